import fs from 'node:fs';
import { gzipSync } from 'node:zlib';
import t from 'tap';
import { seeded, times } from '../helpers/data.js';
import { refused, serve } from '../helpers/service.js';

const api = await serve(t, { apiKeys: 'full', readKeys: 'read', maxBodyBytes: 1 << 20 });
const send = (route, file, key = 'read') =>
  api.send('POST', `/dashboard/${route}`, Buffer.from(file), { authorization: `Bearer ${key}` });
const fixture = (name) => fs.readFileSync(new URL(`../fixtures/${name}`, import.meta.url));
const LETTERS = { input: 'i', output: 'O', ignore: '-' };
const rolesOf = async (file) =>
  (await send('preview', file)).body.columns.map(({ role }) => LETTERS[role]).join('');

t.test('outputs are guessed from the names', async (t) => {
  const random = seeded(1);
  for (const [header, roles] of Object.entries({
    'pos1,pos2,vel1,vel2,torque1,torque2': 'iiiiOO',
    'tau_0,tau_1,tau_ext_0,tau_ext_1,q_0': 'OOiii',
    'hip angle,hip torque,kneeTorque,knee angle': 'iOOi',
    'a,b1,b2,c1,c2': 'iiiOO',
    'x1,x2,x3': 'iiO',
    'x,y,z': 'iiO',
    'torque1,torque2': 'iO',
    'force,torque,output': 'iiO',
  })) {
    const rows = times(20, () => times(roles.length, random));
    t.equal(await rolesOf([header, ...rows].join('\n')), roles, header);
  }
});

t.test('times and text are ignored, in any format', async (t) => {
  for (const [name, roles] of Object.entries({
    'cases/ros.csv': '-iiO',
    'cases/text.csv': 'ii-O',
    'cases/id.csv': '-iiO',
    'cases/xy.npy': 'iiO',
    'arrays/xy.npz': 'Oii',
    'arrays/columns.mat': 'iiO',
  })) {
    t.equal(await rolesOf(fixture(name)), roles, name);
    t.equal(await rolesOf(gzipSync(fixture(name))), roles, `${name}.gz`);
  }
});

t.test('seconds with nanoseconds, and the column of runs, are ignored', async (t) => {
  const log = times(50, (i) => [1.7e9, 1e7 * i, i >> 4, Math.sin(i), Math.cos(i)]).join('\n');
  const { columns } = (await send('preview?runs=3', log)).body;
  t.same(
    columns.map(({ role, reason }) => reason ?? role),
    ['the time', 'the time', 'the runs', 'input', 'output'],
  );
});

t.test('a column that rises only at first, or the input of a sweep, stays', async (t) => {
  const log = times(3000, (i) => [i, Math.sin(i / 1000), Math.sin(i), Math.cos(i)]);
  t.equal(await rolesOf(log.join('\n')), '-iiO');
  t.equal(await rolesOf(times(50, (i) => [Math.sin(i), Math.cos(i), i * i]).join('\n')), 'iiO');
  t.equal(await rolesOf(times(50, (i) => [i, i * i]).join('\n')), 'iO');
});

t.test('positions mean the columns of the preview', async (t) => {
  for (const name of ['arrays/xy.npz', 'arrays/mixed.mat', 'arrays/split.npz', 'cases/ros.csv']) {
    const { columns, rows } = (await send('preview', fixture(name))).body;
    const { body } = await send('rows?inputs=3,1&outputs=2', fixture(name));
    const start = 8 + body.readDoubleLE();
    const { shape } = JSON.parse(body.subarray(8, start));
    t.same(
      [...shape.inputs, ...shape.outputs],
      [2, 0, 1].map((i) => columns[i].name),
      name,
    );
    t.same(
      times(3, (i) => body.readDoubleLE(start + 8 * i)),
      [2, 0, 1].map((i) => Number(rows[0][i])),
    );
  }
});

t.test('refusals speak of controls', async (t) => {
  const invalid = async (route, file, message) =>
    refused(t, await send(route, file), 400, 'LWPR_INVALID_INPUT', message);
  await invalid('preview', '', /empty/);
  await invalid(
    'preview',
    '1,234;2\n3,456;4\n',
    /say “Decimal mark: point” or “Decimal mark: comma”/,
  );
  await invalid('preview?transpose=true', '1,2\n', /^“Samples: in columns” is for/);
  await invalid('preview', times(3000, () => 1).join(), /3000 columns/);
  await invalid(
    'rows?inputs=1&outputs=2',
    'a,b,c\nx,1,2\ny,3,4\n',
    /leave it out with “ignore” above the column/,
  );
  t.match(await send('rows?inputs=1', gzipSync('1.00000000000000\n'.repeat(1e5))), { status: 413 });
  refused(t, await send('preview', '1,2', 'wrong'), 401, 'LWPR_UNAUTHORIZED');
});
