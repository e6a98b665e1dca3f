import fs from 'node:fs';
import { join } from 'node:path';
import t from 'tap';
import { has } from '../helpers/assertions.js';
import { times } from '../helpers/data.js';
import { CLI, ROOT, lwpr, run, scratch } from '../helpers/service.js';

const fixture = (path) => join(ROOT, 'test/fixtures', path);

function workplace(t) {
  const cwd = scratch(t);
  const inspect = async (...args) =>
    JSON.parse((await lwpr(t, ['inspect', ...args, '--json'], { cwd })).stdout);
  /** Runs a printed command in a shell, and gives the model's settings. */
  const follow = async ({ command }) => {
    const line = `${command.replace('lwpr', `"${process.execPath}" "${CLI}"`)} --json`;
    return JSON.parse((await run(t, ['sh', '-c', line], { cwd })).stdout).settings;
  };
  return { cwd, inspect, follow };
}

t.test('a table gets its rows, rate and runs, and a command that works', async (t) => {
  const { cwd, inspect, follow } = workplace(t);
  const rows = times(300, (i) => {
    const q = [Math.sin(i / 20), Math.cos(i / 31)];
    return [i / 50, i < 200 ? 'a' : 'b', q, i === 250 ? 'lost' : q[0] * q[1], q[1] ** 2];
  });
  fs.writeFileSync(join(cwd, "jo's log.csv"), ['t,trial,q1,q2,tau1,tau2', ...rows].join('\n'));
  const summary = await inspect("jo's log.csv");
  has(t, summary, { rows: 299, runs: 2 });
  t.equal(Math.round(summary.rate), 50);
  t.strictSame(
    summary.columns.map(({ role }) => role),
    ['ignore', 'ignore', 'input', 'input', 'output', 'output'],
  );
  t.match(summary.warnings.join(), 'line 252, column 5');
  const { inputs, outputs } = await follow(summary);
  t.strictSame(
    [inputs.join(), outputs.join()],
    ['q1,q2,q1_dot,q2_dot,q1_ddot,q2_ddot', 'tau1,tau2'],
  );
  const { stdout } = await lwpr(t, ['inspect', "jo's log.csv"], { cwd });
  t.match(stdout, /5 +tau1 +output\n[^]*rows +299\n[^]*runs +2\n/);
  t.ok(stdout.includes(summary.command));
});

t.test('a recording gets its topics, and an array file its variables', async (t) => {
  const { inspect, follow } = workplace(t);
  const bag = await inspect(fixture('recordings/none.bag'));
  const states = bag.topics.find(({ name }) => name === '/joint_states');
  has(t, states, { type: 'sensor_msgs/JointState', messages: 100, isRead: true });
  t.equal(Math.round(states.rate), Math.round(bag.rate));
  const { inputs, outputs } = await follow(bag);
  const joints = (member, ending = '') =>
    ['elbow', 'shoulder'].map((joint) => `/joint_states/${member}/${joint}${ending}`);
  t.strictSame(
    inputs,
    ['', '_dot', '_ddot'].flatMap((ending) => joints('position', ending)),
  );
  t.strictSame(outputs, joints('effort'));
  t.equal((await inspect(fixture('recordings/zstd-file'))).rows, bag.rows, 'a folder');

  const { command } = await inspect(fixture('recordings/zstd.parquet'));
  t.match(command, '--inputs observation.state --outputs action --runs episode_index');

  const arrays = await inspect(fixture('arrays/trajectory.npz'));
  t.strictSame(arrays.variables, ['x (3×12)', 'u (2×11)']);
  t.strictSame((await follow(arrays)).outputs, ['x_1_change', 'x_2_change', 'x_3_change']);
});

t.test('a log that gives no model says why', async (t) => {
  const { cwd, inspect } = workplace(t);
  fs.writeFileSync(join(cwd, 'one.csv'), 'a\n1\n5\n2\n');
  const { command, warnings } = await inspect('one.csv');
  t.strictSame(
    [command, warnings],
    [null, ['a model needs two columns of numbers, an input and an output']],
  );
  t.match(await lwpr(t, ['inspect', '.'], { cwd }), { code: 1, stderr: 'not a ROS 2 bag' });
});
