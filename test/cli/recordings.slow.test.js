import fs from 'node:fs';
import { join } from 'node:path';
import t from 'tap';
import { fixture } from '../helpers/logs.js';
import { jointState, mcapOf } from '../helpers/recordings.js';
import { CLI, ROOT, lwpr, run, scratch } from '../helpers/service.js';

const at = (name) => join(ROOT, 'test/fixtures/recordings', name);
const ARM = ['--inputs', '*position*', '--outputs', '*effort*', '--learner', 'auto'];

t.test('trains on a folder, and predicts the same from every kind of bag', async (t) => {
  const cwd = scratch(t);
  const folder = join(cwd, 'run_1.5');
  fs.mkdirSync(folder);
  fs.copyFileSync(at('first-half/first-half.mcap'), join(folder, 'run_9.mcap'));
  fs.copyFileSync(at('second-half/second-half.mcap'), join(folder, 'run_10.mcap'));
  const trained = await lwpr(t, ['train', 'run_1.5/', ...ARM], { cwd });
  t.equal(trained.code, 0, trained.stderr);
  t.notMatch(trained.stderr, /out of order|cut off/);

  const predict = async (path, input) =>
    String((await lwpr(t, ['predict', 'run_1.5.bin', path], { cwd, input })).stdout);
  const expected = await predict(at('none.bag'));
  t.equal(expected.trim().split('\n').length, 101);
  t.equal(await predict(folder), expected);
  t.equal(await predict(at('zstd-file')), expected);
  t.equal(await predict('-', fixture('recordings/lz4.bag')), expected);

  fs.writeFileSync(join(folder, 'run_11.mcap'), '');
  t.match((await lwpr(t, ['predict', 'run_1.5.bin', folder], { cwd })).stderr, /cut off/);
});

t.test('reads Parquet from a file or a pipe, and refuses other folders', async (t) => {
  const cwd = scratch(t);
  const flags = ['--inputs', 'observation.state', '--outputs', 'action', '--learner', 'auto'];
  await lwpr(t, ['train', at('zstd.parquet'), ...flags], { cwd });
  const input = fixture('recordings/snappy.parquet');
  const { stdout } = await lwpr(t, ['predict', 'zstd.bin', '-'], { cwd, input });
  t.match(String(stdout), /^action_1,action_2/);
  t.match((await lwpr(t, ['train', at('sqlite')], { cwd })).stderr, /SQLite.*rosbags-convert/);
  t.match((await lwpr(t, ['train', cwd], { cwd })).stderr, /a folder, and not a ROS 2 bag/);
});

t.test('holds none of the images in memory', async (t) => {
  const cwd = scratch(t);
  const megabytes = 400;
  const data = Buffer.alloc(1 << 20);
  const messages = Array.from({ length: megabytes }, (_, i) => [
    jointState(i / 50, { position: [Math.sin(i / 9)], effort: [Math.sin(i / 9) ** 2] }),
    { topic: '/camera', t: i / 50, type: 'sensor_msgs/Image', definition: 'uint8[] data', data },
  ]).flat();
  const fd = fs.openSync(join(cwd, 'big.mcap'), 'w');
  let size = 0n;
  const write = async (bytes) => void (size += BigInt(fs.writeSync(fd, bytes)));
  await mcapOf(messages, { writable: { write, position: () => size } });
  fs.closeSync(fd);
  const report =
    'data:text/javascript,process.on("exit",()=>console.error("peak",process.resourceUsage().maxRSS))';
  const command = [process.execPath, '--import', report, CLI, 'train', 'big.mcap', ...ARM];
  const { code, stderr } = await run(t, command, { cwd });
  t.equal(code, 0);
  const peak = Number(/peak (\d+)/.exec(stderr)[1]) / 1024;
  t.ok(peak < 0.75 * megabytes, `${peak} MiB`);
});
