import fs from 'node:fs';
import t from 'tap';
import { figure } from '#src/dashboard/format.js';
import { ErrorSums } from '#src/lwpr/error-sums.js';
import { NEEDS_BROWSER, visit } from '../helpers/browser.js';
import { CROSS, crossData, csvOf, sameBytes, smoothData, times, trained } from '../helpers/data.js';
import { serve } from '../helpers/service.js';

const AUTO = { nIn: 2, nOut: 1, learner: 'auto' };
const example = (name) => fs.readFileSync(new URL(`../fixtures/cases/${name}`, import.meta.url));

t.test(
  'from an empty page to the table of outputs, and a curve that outlives a reload',
  NEEDS_BROWSER,
  async (t) => {
    const api = await serve(t);
    const { page, faults, sees, press, drop, colours } = await visit(t, api);
    await sees('#empty', 'lwpr demo');
    const x = times(1500, (i) => [Math.sin(i / 20), Math.cos(i / 31)]);
    const y = x.map(([a, b]) => [Math.sin(3 * a), 10 * a * b]);
    const lines = x.map((row, i) =>
      [i / 100 + (i < 1100 ? 0 : 60), 'run', row, y[i], i % 7].join(),
    );
    await drop('my log.csv', ['time,mode,q1,q2,tau1,tau2,spare', ...lines].join('\n'));
    await sees('#preview td', String(x[0][0]));
    const roles = await page
      .locator('#preview select')
      .evaluateAll((all) => all.map(({ value }) => value));
    t.same(roles, ['ignore', 'ignore', 'input', 'input', 'output', 'output', 'input']);
    await page.getByLabel('Role of spare').selectOption('ignore');
    await sees('#chosen', '3 ignored');
    await press('Train');
    await sees('#status', 'Taught my-log the 1,500 rows');

    const twin = trained({
      nIn: 2,
      nOut: 2,
      learner: 'auto',
      inputs: ['q1', 'q2'],
      outputs: ['tau1', 'tau2'],
    });
    twin.update(x.slice(0, 1100), y.slice(0, 1100), { source: 'dashboard' });
    twin.refit();
    const predicted = x.slice(1100).flatMap((row) => twin.predict(row).y);
    const { nmse } = new ErrorSums(2).add(predicted, y.slice(1100).flat());
    await sees('#notes', 'The rows form paths, so the score is on the last of 2 runs (400 rows)');
    await sees(
      '#notes',
      `held-out nMSE was ${nmse.map((one) => figure(one)).join(', ')}, and a line's`,
    );
    for (let row = 1100; row < 1500; row++) twin.update(x[row], y[row], { source: 'dashboard' });
    twin.refit();
    twin.configure({ notes: (await api.get('/models/my-log')).settings.notes });
    t.ok(
      sameBytes(await api.get('/models/my-log/file'), twin.toFile()),
      'one pass in order, with a refit after each part',
    );

    await page.reload();
    await sees('#notes', 'held-out nMSE was');
    const { points } = await api.get('/models/my-log/history');
    await sees(`#curve[aria-label*="of tau1 at ${points.length} points from sample 1,"]`);
    t.ok((await colours('curve')) > 100, 'it is painted');
    await sees('#marks', 'refitted');
    const recent = await api.get('/models/my-log/recent');
    const [name, ...figures] = await page
      .locator('#outputs tbody tr:nth-child(2) > *')
      .allTextContents();
    t.equal(name, 'tau2');
    t.same(
      figures.slice(0, 3).map((text) => Number(text.replace('worst', ''))),
      [recent.nmse, recent.rmse, recent.lineNmse].map((list) => Number(list[1].toPrecision(3))),
    );
    t.match(figures.at(-1), /× better than a line/);
    t.equal(await page.locator('#outputs polyline').count(), 2);
    t.same(faults, []);
  },
);

t.test('advice names the controls, and works when followed', NEEDS_BROWSER, async (t) => {
  const api = await serve(t);
  await api.post('/models', { id: 'taken', ...AUTO });
  const { page, faults, sees, press, drop } = await visit(t, api);
  await drop('taken.csv', example('two-rates.csv'));
  await sees('#chosen', '1 output');
  await page.getByLabel('Role of /arm/tau').selectOption('input');
  await press('Train');
  await sees('#chooser-problem', 'Choose “output” above at least one column');
  await page.getByLabel('Role of /arm/tau').selectOption('output');
  await press('Train');
  await sees('#chooser-problem', 'Give another “Model id”');
  await page.locator('#chooser').getByLabel('Model id').fill('rates');
  await press('Train');
  await sees('#chooser-problem', 'with “Fill gaps”');
  await page.getByLabel('Fill gaps').check();
  await press('Train');
  await sees('#status', 'Taught rates');

  await drop('bad.csv', '1;2,5\n2;x\n3;4,5\n');
  await page.getByLabel('Teach it to').check();
  await press('Teach');
  await sees('#chooser-problem', /Line 2, column 2.*“Skip bad rows”/);
  await page.getByLabel('Skip bad rows').check();
  await press('Teach');
  await sees('#status', 'the 2 rows of bad.csv. Skipped 1 bad row');
  await drop('log.parquet', 'PAR1\0\0');
  await sees('#chooser-problem', 'the Parquet file is cut off');
  t.same(faults, []);
});

t.test('a file is taught to a model by its names, or predicted', NEEDS_BROWSER, async (t) => {
  const api = await serve(t);
  const settings = { ...CROSS, inputs: ['a', 'b'], outputs: ['z'] };
  await api.post('/models', { id: 'arm', ...settings });
  const { page, faults, sees, press, drop, download } = await visit(t, api, '#arm');
  const data = crossData(2000);
  const swapped = csvOf({ x: data.x.map(([a, b]) => [b, a]), y: data.y }, 'b,a,z');
  await sees('#title', 'arm');
  await drop('swapped.csv', swapped);
  await press('Teach');
  await sees('#status', 'Taught arm');
  const twin = trained(settings, data);
  t.ok(sameBytes(await api.get('/models/arm/file'), twin.toFile()));

  const [picker] = await Promise.all([page.waitForEvent('filechooser'), press('Predict a file')]);
  await picker.setFiles({
    name: 'swapped.csv',
    mimeType: 'text/csv',
    buffer: Buffer.from(swapped),
  });
  await press('Predict');
  await sees('#scores tbody tr', /^z0\.0\d+0\.\d+100%$/);
  const [header, ...rows] = String(await download('Download as CSV'))
    .trim()
    .split('\n');
  const { y, conf } = twin.predict(data.x[1999], { include: ['conf'] });
  t.same(
    [header, rows.length, rows[1999]],
    ['a,b,z,conf_z,covered_z,actual_z', 2000, [data.x[1999], y, conf, 1, data.y[1999]].join()],
  );
  t.equal((await api.get('/models/arm')).nData, 2000);
  t.same(faults, []);
});

t.test(
  'training can be cancelled, and a classic model is tuned first',
  NEEDS_BROWSER,
  async (t) => {
    const api = await serve(t);
    const { page, faults, sees, press, drop } = await visit(t, api);
    const shape = { nIn: 8, nOut: 1 };
    await drop(
      'long.csv',
      csvOf(smoothData(shape, 60_000), [...times(8, (j) => `q${j}`), 'tau'].join()),
    );
    await press('Train');
    await sees('#job', /before scoring: [1-9][\d,]* of 48,000 rows/);
    await press('Cancel');
    await sees('#status', 'Cancelled after');
    const { nData } = await api.get('/models/long');
    t.ok(nData < 60_000);
    await sees('#status', `${nData.toLocaleString('en-US')} of 60,000 rows`);
    await page.reload();
    await sees('#notes', 'Not finished: teaching it the 60,000 rows of long.csv');
    await sees('#models', 'unfinished');

    await drop('cross.csv', csvOf(smoothData({ nIn: 1, nOut: 1 }, 300), 'a,z'));
    await page.getByLabel('Train a new model').check();
    await page.locator('#chooser').getByLabel('Learner').selectOption('classic');
    await page.getByLabel('Seconds to tune').fill('3000');
    await press('Train');
    await sees('#notes', 'held-out nMSE');
    const { settings, progress } = await api.get('/models/cross');
    t.same([settings.learner, settings.outputs, progress.nmse[0] < 0.1], ['classic', ['z'], true]);
    t.same(faults, []);
  },
);

t.test('model files and snapshots', NEEDS_BROWSER, async (t) => {
  const api = await serve(t);
  const data = crossData(3000);
  const file = trained(CROSS, data).toFile();
  const { page, faults, sees, press, drop, download } = await visit(t, api);
  await drop('old.bin', Buffer.concat([file, Buffer.from('!')]));
  await press('Import');
  await sees('#status', 'after the end mark');
  await sees('#outputs', 'No samples since the import');
  await page.getByLabel('Snapshot name').fill('good');
  await page.keyboard.press('Enter');
  await sees(
    '#snapshots li',
    new RegExp(
      `${new Date().getFullYear()}.* 3,000 samples · ${Number((file.length / 1000).toPrecision(3))}\\skB`,
    ),
  );
  await api.post('/models/old/update', data);
  await sees('#facts', '6,000 samples');
  await api.post('/models/old/snapshots', { name: 'abandoned' });
  await press('Restore good');
  await sees('#facts', '3,000 samples');
  await sees('#marks', /snapshot.*restored/);
  t.ok(sameBytes(await download('Download binary'), file));
  await api.post('/models/old/update', crossData(4000));
  await api.delete('/models/old/snapshots/good');
  await sees('#marks', /128importedrestored$/);
  await press('Delete the model');
  await sees('#empty');
  t.same(faults, []);
});

t.test("an empty model remembers its first file's names", NEEDS_BROWSER, async (t) => {
  const api = await serve(t);
  await api.post('/models', { id: 'arm', nIn: 1, nOut: 2 });
  const { faults, sees, press, drop } = await visit(t, api, '#arm');
  await sees('#title', 'arm');
  await drop('small.csv', example('small.csv'));
  await sees('#chosen', '2 outputs');
  await api.patch('/models/arm', { nIn: 2, nOut: 1 });
  await press('Teach');
  await sees('#chooser-problem', 'have changed meanwhile');
  await press('Teach');
  await sees('#status', 'Taught arm');
  await drop('swapped.csv', example('swapped.csv'));
  await sees('#chosen', 'angle, speed');
  t.same(faults, []);
});
