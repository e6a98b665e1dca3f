import t from 'tap';
import { has } from '../helpers/assertions.js';
import { ROOT, run } from '../helpers/service.js';

// The delays sweep the time in which workers load their code, however fast the machine is.
const PROGRAM = `
  import { setTimeout as sleep } from 'node:timers/promises';
  import { pino } from 'pino';
  import { Pool } from '#src/pool/pool.js';
  const log = pino({ level: 'error' });
  const start = performance.now();
  const first = new Pool(2, log);
  await first.check();
  const loadMs = performance.now() - start;
  await first.close();
  for (let i = 0; i < 60; i++) {
    const pool = new Pool(2, log);
    await sleep(loadMs * (0.5 + i / 100));
    await pool.close();
  }
  console.log('closed');
`;

t.test('a pool may close while its workers are still starting', async (t) => {
  const command = [process.execPath, '--input-type=module', '--eval', PROGRAM];
  has(t, await run(t, command, { cwd: ROOT }), { code: 0, stdout: 'closed\n' });
});
