// The command line's memory follows a model, however large its file is.
import fs from 'node:fs';
import { join } from 'node:path';
import t from 'tap';
import { smoothData } from '../helpers/data.js';
import { ENV, lwpr, scratch, spawnService } from '../helpers/service.js';

/** Each sample makes a field, which takes 2.6 MB in a file and 35 kB in memory. */
const WIDE = { nIn: 256, nOut: 1, maxFields: 1000, learner: 'classic' };
const PRINT_PEAK = 'process.on("exit",()=>console.error(process.resourceUsage().maxRSS))';
const env = {
  ...ENV,
  NODE_OPTIONS: `--import=data:text/javascript,${encodeURIComponent(PRINT_PEAK)}`,
};

t.test('a download and an upload take less memory than the file has', async (t) => {
  const api = await spawnService(t);
  await api.post('/models', { id: 'wide', ...WIDE });
  await api.post('/models/wide/update', smoothData(WIDE, 200));
  const path = join(scratch(t), 'wide.bin');
  for (const args of [
    ['wide', path],
    [path, 'again', '--upload'],
  ]) {
    const { code, stderr } = await lwpr(t, ['convert', ...args, '--url', api.url], { env });
    t.equal(code, 0);
    const [peak, { size }] = [1024 * Number(stderr), fs.statSync(path)];
    t.ok(peak > 0 && peak < size, `${peak >> 20} MiB for a file of ${size >> 20} MiB`);
  }
  t.equal((await api.get('/models/again')).nData, 200);
});
