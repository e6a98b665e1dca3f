// Runs one case on a thread of its own. The simulation blocks its thread, and a service whose log
// nobody reads would stall.

import { parentPort, workerData } from 'node:worker_threads';
import { runController } from './controller-process.js';

parentPort?.postMessage(await runController(...(workerData as Parameters<typeof runController>)));
