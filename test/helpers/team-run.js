// Learns on two threads that divide one output's fields, and prints whether a team formed, and
// whether one thread agrees.
import { pino } from 'pino';
import { Batch } from '#src/lwpr/batch.js';
import { Pool } from '#src/pool/pool.js';
import { learnerOf, packed, sameBytes, smoothData, trained } from './data.js';
import { countThreads } from './pool.js';

const settings = { nIn: 12, nOut: 1, initD: 0.8, wGen: 0.5 };
const data = smoothData(settings, 2500);
const pool = new Pool(2, pino({ level: 'silent' }), 2);
const model = learnerOf(settings);
const batch = Batch.toLearn(packed(data), settings, {});
const threadCounts = countThreads(model);
while (batch.remaining) await pool.runSlice(model, [batch]);
await pool.close();
console.log(threadCounts.has(2), sameBytes(model.toFile(), trained(settings, data).toFile()));
