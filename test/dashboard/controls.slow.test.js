// Dialogs, keys, the list of models, and the keyboard's focus.
/* global document */
import t from 'tap';
import { NEEDS_BROWSER, visit } from '../helpers/browser.js';
import { CROSS, crossData, csvOf, smoothData, times } from '../helpers/data.js';
import { serve } from '../helpers/service.js';

/** Whether nothing covers the element's middle, and that is on the screen. */
const isInSight = (page, selector) =>
  page.locator(selector).evaluate((element) => {
    const { x, y, width, height } = element.getBoundingClientRect();
    return element.contains(document.elementFromPoint(x + width / 2, y + height / 2));
  });

t.test("the file dialog's errors are in sight, and lose no choice", NEEDS_BROWSER, async (t) => {
  const api = await serve(t, { maxTuningSeconds: 100 });
  const { page, faults, sees, press, drop } = await visit(t, api);
  const header = [...times(21, (j) => `q${j}`), 'tau'].join();
  await drop('wide.csv', csvOf(smoothData({ nIn: 21, nOut: 1 }, 200), header));
  await page.getByLabel('Role of q3', { exact: true }).selectOption('ignore');
  await page.locator('#chooser').getByLabel('Learner').selectOption('classic');
  for (const [width, height, seconds, refusal] of [
    [1366, 650, '0', 'must be a number above 0'],
    [360, 640, '101', 'Change “Seconds to tune”'],
    [640, 360, 'soon', 'must be a number above 0'],
  ]) {
    await page.setViewportSize({ width, height });
    await page.getByLabel('Seconds to tune').fill(seconds);
    await page.locator('#chooser-title').scrollIntoViewIfNeeded();
    await press('Train');
    await sees('#chooser-problem', refusal);
    t.ok(await isInSight(page, '#chooser-problem'), `at ${width}×${height}`);
  }
  await sees('#chosen', '1 ignored');
  t.strictSame(faults, []);
});

t.test('a key is tried first, and can be changed and forgotten', NEEDS_BROWSER, async (t) => {
  const api = await serve(t, { apiKeys: 'full', readKeys: 'read' });
  const authorization = 'Bearer full';
  await api.post('/models', { id: 'arm', ...CROSS }, { authorization });
  const { page, faults, questions, sees, press } = await visit(t, api, '#arm');
  const enter = async (key) => {
    await page.getByLabel('Key', { exact: true }).fill(key);
    await press('Use this key');
  };
  const cancel = () => page.locator('#key-cancel').click();
  await cancel();
  await sees('#connection', 'needs a key');
  await press('Enter a key');
  await enter(' read ');
  await sees('#title', 'arm');
  await sees('#read-only');

  await press('Change key');
  await enter('raed');
  await sees('#key-problem', 'not one of its keys');
  await cancel();
  await page.reload();
  await sees('#title', 'arm');

  await press('Delete the model');
  await sees('#key-reason', 'may only read');
  await cancel();
  await sees('#problem', 'Nothing was changed');
  t.strictSame(questions, [], 'it was not asked to confirm');

  await press('Sign out');
  await sees('dialog[open]', 'needs a key');
  t.notOk(await page.locator('#title').isVisible());
  t.strictSame(faults, []);
});

t.test('the list is in natural order, and is searched by name too', NEEDS_BROWSER, async (t) => {
  const api = await serve(t);
  for (const [id, name] of Object.entries({ 'arm-10': 'Left Kuka', 'arm-2': '', 'arm-1': '' }))
    await api.post('/models', { id, name, ...CROSS });
  const { page, sees } = await visit(t, api);
  await sees('#models li:nth-child(3)');
  const ids = () => page.locator('#models b').allTextContents();
  t.strictSame(await ids(), ['arm-1', 'arm-2', 'arm-10']);
  await page.getByLabel('Find a model').fill('kuka');
  await sees('#listed', /^1 model$/);
  t.strictSame(await ids(), ['arm-10']);
});

t.test('the worst output is marked, and a delete keeps the focus', NEEDS_BROWSER, async (t) => {
  const api = await serve(t);
  const { x, y } = crossData(2000);
  await api.post('/models', { id: 'arm', ...CROSS, nOut: 3 });
  await api.post('/models/arm/update', { x, y: y.map(([z], i) => [z, i % 7, 2 * z]) });
  await api.post('/models/arm/snapshots', { name: 'old' });
  const { page, faults, sees, press } = await visit(t, api, '#arm');
  await sees('#outputs tr:has(.worst)', 'y2');
  t.equal(await page.locator('.worst').count(), 1);
  await sees('#model p', 'The nMSE is the mean squared error');

  await press('Delete old');
  await sees('#snapshot input:focus');
  await press('Delete the model');
  await sees('#start-title:focus');
  t.strictSame(faults, []);
});
