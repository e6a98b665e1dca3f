// What a dropped file may do to a model, and what comes back from it.
import fs from 'node:fs';
import t from 'tap';
import { NEEDS_BROWSER, visit } from '../helpers/browser.js';
import { CROSS, crossData, csvOf, sameBytes, times, trained } from '../helpers/data.js';
import { serve } from '../helpers/service.js';

const NAMED = { ...CROSS, inputs: ['a', 'b'], outputs: ['z'] };
const data = crossData(500);

async function visitArm(t, settings = NAMED, flags = {}) {
  const api = await serve(t, flags);
  await api.post('/models', { id: 'arm', ...settings });
  await api.post('/models/arm/update', data);
  const browser = await visit(t, api, '#arm');
  await browser.sees('#facts', '500 samples');
  return { api, ...browser };
}

t.test('only a file that fits the model is offered for teaching', NEEDS_BROWSER, async (t) => {
  const api = await serve(t);
  const { page, faults, sees, press, drop } = await visit(t, api);
  await drop('stamp.csv', fs.readFileSync(new URL('../fixtures/cases/stamp.csv', import.meta.url)));
  await press('Train');
  await sees('#status', 'Taught stamp');
  for (const [header, button] of [
    ['cement,water,age,strength', 'Train'],
    ['cement,strength', 'Train'],
    ['q,temp', 'Predict'],
    ['timestamp,q', 'Predict'],
    ['tau,q', 'Teach'],
  ]) {
    const rows = times(20, (i) => header.split(',').map((_, j) => Math.sin(i * (j + 1))));
    await drop('other.csv', [header, ...rows].join('\n'));
    await sees('#preview', header.split(',')[0]);
    await sees('#go:enabled', button);
    await press('Close');
    await page.locator('#chooser').waitFor({ state: 'hidden' });
  }
  t.strictSame(faults, []);
});

t.test('teaching a file can be undone', NEEDS_BROWSER, async (t) => {
  const { api, page, faults, sees, press, drop } = await visitArm(t, NAMED, { maxSnapshots: 1 });
  const wrong = csvOf({ x: data.x, y: data.y.map(() => [100]) }, 'a,b,z');
  await drop('wrong.csv', wrong);
  await press('Teach');
  await sees('#facts', '1,000 samples');
  await sees('#status', 'Taught arm');
  // As a cancelled job leaves it.
  const unfinished =
    'Not finished: teaching it the 500 rows of wrong.csv, which began at sample 500';
  await api.patch('/models/arm', { notes: ['Mine', unfinished] });
  await press('Undo');
  await sees('#status', 'Restored');
  await sees('#facts', '500 samples');
  t.strictSame((await api.get('/models/arm')).settings.notes, ['Mine']);
  t.ok(sameBytes(await api.get('/models/arm/file'), trained(NAMED, data).toFile()));

  await drop('wrong.csv', wrong);
  await press('Teach');
  await sees('#chooser-problem', 'untick “Take a snapshot first”');
  t.equal((await api.get('/models/arm')).nData, 500, 'nothing is taught without the snapshot');
  await page.getByLabel('Take a snapshot first').uncheck();
  await press('Teach');
  await sees('#status', 'Taught arm');
  t.notOk(await page.locator('#undo').isVisible());
  t.strictSame(faults, []);
});

t.test('a missing input is named, and no other column stands in', NEEDS_BROWSER, async (t) => {
  const { page, faults, sees, press, drop, download } = await visitArm(t);
  await drop('later.csv', csvOf({ x: data.x }, 'a,temp'));
  await sees('#chosen', /1 missing\s*b/);
  await press('Predict');
  await sees('#chooser-problem', "no column for the model's input b");
  await page.getByLabel('Role of temp').selectOption('input');
  await press('Predict');
  t.match(String(await download('Download as CSV')), /^a,temp,z,/, 'a choice keeps its name');
  t.strictSame(faults, []);
});

t.test('predictions keep the ignored columns, as they were written', NEEDS_BROWSER, async (t) => {
  const { faults, press, drop, download } = await visitArm(t);
  const kept = times(300, (i) => `1700000000.${String(i).padStart(9, '0')},"up, ${i}"`);
  await drop('log.csv', ['time,mode,a,b', ...kept.map((one, i) => [one, data.x[i]])].join('\n'));
  await press('Predict');
  const [header, ...rows] = String(await download('Download as CSV'))
    .trim()
    .split('\n');
  t.equal(header, 'time,mode,a,b,z,conf_z,covered_z');
  t.strictSame(
    rows.map((row) => row.split(',').slice(0, -3).join()),
    kept.map((one, i) => `${one},${data.x[i]}`),
  );
  t.strictSame(faults, []);
});

t.test("only an auto model's XML comes with a warning", NEEDS_BROWSER, async (t) => {
  const { api, page, questions, sees, download } = await visitArm(t);
  await download('Download XML');
  t.strictSame(questions, []);
  await api.post('/models', { id: 'auto', nIn: 2, nOut: 1, learner: 'auto' });
  await page.goto(`${api.url}/#auto`);
  await sees('#facts', 'auto learner');
  await download('Download XML');
  t.match(questions.join(), 'can never learn again');
});

t.test('a model file leads to Import wherever it is dropped', NEEDS_BROWSER, async (t) => {
  const { api, page, faults, sees, press, drop } = await visitArm(t);
  const model = trained(CROSS, data);
  await drop('log.csv', csvOf(data, 'a,b,z'));
  await sees('#go:enabled', 'Teach');
  await drop('first.lwpr', model.toFile());
  await sees('#status', 'first.lwpr is taken for a model file');
  await drop('second', model.toFile('xml'));
  await sees('#status', 'second is taken for a model file');
  t.equal(await page.locator('#import [name=model]').inputValue(), 'second');
  await press('Import');
  await sees('#title', 'second');
  t.equal((await api.get('/models/second')).nData, 500);
  t.strictSame(faults, []);
});
