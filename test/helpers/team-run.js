// Learns on two threads that divide one output's fields, and prints whether one thread agrees.
import { pino } from 'pino';
import { Lwpr } from '#src/index.js';
import { Batch } from '#src/lwpr/batch.js';
import { Pool } from '#src/pool/pool.js';
import { packed, sameBytes, smoothData, trained } from './data.js';

const settings = { nIn: 12, nOut: 1, initD: 0.8, wGen: 0.5 };
const data = smoothData(settings, 2500);
const pool = new Pool(2, pino({ level: 'silent' }), 2);
const model = new Lwpr(settings);
const batch = Batch.toLearn(packed(data), settings, {});
while (batch.remaining) await pool.runSlice(model, [batch]);
await pool.close();
console.log(sameBytes(model.toFile(), trained(settings, data).toFile()));
