// The page on a slow or broken network.
import { setTimeout as sleep } from 'node:timers/promises';
import t from 'tap';
import { NEEDS_BROWSER, visit } from '../helpers/browser.js';
import { CROSS, crossData, csvOf, sameBytes, trained } from '../helpers/data.js';
import { serve, until } from '../helpers/service.js';

const NAMED = { ...CROSS, inputs: ['a', 'b'], outputs: ['z'] };

/** Holds back the requests that match, until the returned function is called. */
async function hold(page, pattern) {
  let release;
  const released = new Promise((resolve) => (release = resolve));
  await page.route(pattern, (route) => released.then(() => route.continue()));
  return release;
}

async function visitArm(t) {
  const api = await serve(t);
  await api.post('/models', { id: 'arm', ...NAMED });
  await api.post('/models', { id: 'other', ...NAMED });
  const browser = await visit(t, api, '#arm');
  await browser.sees('#title', 'arm');
  return { api, ...browser };
}

t.test("while a model loads, the last one's buttons are gone", NEEDS_BROWSER, async (t) => {
  const { page, faults, sees } = await visitArm(t);
  const release = await hold(page, /models\/other/);
  await page.locator('#models a', { hasText: 'other' }).click();
  await sees('#loading', 'Opening other');
  t.notOk(await page.locator('#delete').isVisible());
  release();
  await sees('#title', 'other');
  t.strictSame(faults, []);
});

t.test('work shows, and messages do not move the page', NEEDS_BROWSER, async (t) => {
  const { api, page, faults, questions, sees, press } = await visitArm(t);
  const button = page.getByRole('button', { name: 'Take a snapshot' });
  await button.scrollIntoViewIfNeeded();
  const place = await button.boundingBox();
  let release = await hold(page, /snapshots$/);
  await button.dblclick();
  await sees('#status', 'Taking a snapshot…');
  await sees('#working');
  t.strictSame(await button.boundingBox(), place);
  release();
  await sees('#status', 'Took the snapshot');
  await button.dblclick({ delay: 150 });
  await sees('#snapshots li:nth-child(2)');
  const { snapshots } = await api.get('/models/arm/snapshots');
  t.strictSame([snapshots.length, questions], [2, []], 'a double click counts once');

  release = await hold(page, /restore$/);
  await press(`Restore ${snapshots[0].name}`);
  await sees('#status', 'Restoring');
  release();
  await sees('#status', 'Restored');
  t.strictSame(faults, []);
});

t.test('a silent service is reported until it answers', NEEDS_BROWSER, async (t) => {
  const { page, sees } = await visitArm(t);
  const release = await hold(page, /models/);
  await sees('#connection', 'stopped answering');
  release();
  await t.resolves(page.locator('#connection').waitFor({ state: 'hidden' }));
});

t.test('teaching outlasts a lost reply and a time offline', NEEDS_BROWSER, async (t) => {
  const { api, page, faults, sees, press, drop } = await visitArm(t);
  const data = crossData(3000);
  let updates = 0;
  await page.route(/update/, async (route) => {
    if (++updates !== 3) return route.continue();
    const { url, headers, postDataBuffer } = route.request();
    const [path, all, body] = [url, headers, postDataBuffer].map((get) =>
      get.call(route.request()),
    );
    await api.post(path.replace(api.url, ''), body, { 'idempotency-key': all['idempotency-key'] });
    await page.context().setOffline(true);
    await route.abort();
  });
  await drop('log.csv', csvOf(data, 'a,b,z'));
  await press('Teach');
  await sees('#job-waiting');
  await sees('#connection', 'does not answer');
  await until(() => updates > 5, 'more attempts');
  t.match((await api.get('/models/arm')).settings.notes.join(), 'Not finished');
  await page.context().setOffline(false);
  await sees('#status', 'Taught arm the 3,000 rows');
  t.ok(sameBytes(await api.get('/models/arm/file'), trained(NAMED, data).toFile()));
  t.equal((await api.get('/models/arm')).settings.notes, null);
  t.strictSame(faults, []);
});

t.test('latency does not shrink the requests', NEEDS_BROWSER, async (t) => {
  const { page, sees, press, drop } = await visitArm(t);
  const sizes = [];
  await page.route(/update/, async (route) => {
    sizes.push(Number(/rows=(\d+)/.exec(route.request().url())[1]));
    await sleep(350);
    await route.continue();
  });
  await drop('log.csv', csvOf(crossData(2000), 'a,b,z'));
  await press('Teach');
  await sees('#status', 'Taught arm');
  t.ok(sizes.length < 20, `${sizes}`);
});

t.test('a tuning that a reload leaves behind can be stopped', NEEDS_BROWSER, async (t) => {
  const api = await serve(t);
  const { page, faults, sees, press, drop } = await visit(t, api);
  await drop('cross.csv', csvOf(crossData(30_000), 'a,b,z'));
  await page.locator('#chooser').getByLabel('Learner').selectOption('classic');
  await page.getByLabel('Seconds to tune').fill('600');
  await press('Train');
  await sees('#job', 'Tuning');
  await page.reload();
  await sees('#tunings', 'A tuning is');
  await press('Stop the tuning');
  await sees('#status', 'Stopped the tuning');
  const { tunings } = await api.get('/tunings');
  t.notOk(tunings.some(({ status }) => status === 'running'));
  t.strictSame(faults, []);
});
