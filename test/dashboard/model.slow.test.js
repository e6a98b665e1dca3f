/* global document, getComputedStyle, innerWidth */
import t from 'tap';
import { has } from '../helpers/assertions.js';
import { NEEDS_BROWSER, visit } from '../helpers/browser.js';
import { CROSS, crossData, seeded, times } from '../helpers/data.js';
import { serve } from '../helpers/service.js';

const data = crossData(3000);

t.test(
  'a model is shown live, with its names as text, on a narrow screen',
  NEEDS_BROWSER,
  async (t) => {
    const api = await serve(t);
    const markup = '<img src=x onerror=alert(1)>';
    await api.post('/models', {
      id: 'arm',
      ...CROSS,
      name: markup,
      inputs: [markup, 'b'],
      outputs: [`${markup}!`],
    });
    const { page, faults, sees, colours } = await visit(t, api, '#arm', {
      viewport: { width: 360, height: 700 },
    });
    await sees('#title', markup);
    await sees('#map-note', 'No field covers');
    const blank = await colours('map');
    await api.post('/models/arm/update', data);
    await sees('#facts', '3,000 samples');
    await sees('#map-note', 'fields reach this plane');
    t.ok((await colours('map')) > blank + 500, 'the heat map is painted');
    await api.post('/models/arm/update', {
      x: data.x.map(([a, b]) => [1000 * a, 1000 * b]),
      y: data.y,
    });
    await sees('#outputs', 'Most samples are not covered');
    await sees('#hints li', '“Train a new model”');
    t.notMatch(await page.locator('#hints').textContent(), /POST|[{}"]/);
    await sees('#hints li', /“Settings” +normIn \d+,\d+; normOut [\d.]+; initD 2\.$/);
    t.same(
      await page.evaluate(() => [
        document.querySelectorAll('main img').length,
        document.documentElement.scrollWidth <= innerWidth,
      ]),
      [0, true],
    );
    t.same(faults, []);
  },
);

t.test(
  'each output opens on the inputs that matter to it, and plots tell their values',
  NEEDS_BROWSER,
  async (t) => {
    const api = await serve(t);
    const { page, faults, sees, press } = await visit(t, api);
    await page.locator('#create [name=model]').fill('arm');
    await page.locator('#create').getByLabel('Inputs').fill('5');
    await page.locator('#create').getByLabel('Outputs').fill('2');
    await press('Create');
    await sees('#facts', 'auto learner');
    const random = seeded(1);
    const x = times(800, () => times(5, () => 2 * random() - 1));
    const y = x.map((row) => [5 * row[3] + row[1] ** 2 + random(), 3 * row[4] + row[0]]);
    await api.post('/models/arm/update', { x, y });
    await sees('#map[aria-label^="Prediction over x4 and x2"]');
    await sees('#relevance li:first-child', /x4\d\d\.\d%/);

    await sees('#slice[aria-label^="Prediction along x4"]');
    const label = () => page.locator('#slice').getAttribute('aria-label');
    const top = Number(/to (\S+),/.exec(await label())[1]);
    const { meanX, varX } = await api.get('/models/arm');
    const edge = meanX.with(3, meanX[3] + 2.18 * Math.sqrt(varX[3]));
    const there = await api.post('/models/arm/predict', { x: edge, include: ['conf'] });
    t.ok(top > there.y[0] + 2 * there.conf[0], 'the band is within the axis');
    const before = await label();
    await page.getByLabel('Hold x2 at').fill('0.7');
    await sees(`#slice:not([aria-label="${before}"])`);

    await page.locator('#outputs tbody tr', { hasText: 'y2' }).click();
    await sees('#map[aria-label^="Prediction over x5 and x1"]');
    for (const [id, values] of Object.entries({
      curve: /sample\d+y2[\d.e-]+/,
      coverage: /covered\d+/,
      growth: /fields\d+/,
      scatter: /actual.*predicted.*error/,
      latest: /actual.*predicted/,
      slice: /x5.*y2.*deviation/,
      map: /x5.*x1.*y2/,
    })) {
      await page.locator(`#${id} .u-over`).hover();
      await sees(`#${id} .tooltip`, values);
    }
    t.same(faults, []);
  },
);

t.test("relevance is a share of the output's variation", NEEDS_BROWSER, async (t) => {
  const api = await serve(t);
  await api.post('/models', { id: 'arm', nIn: 2, nOut: 1, learner: 'auto', inputs: ['a', 'b'] });
  await api.post('/models/arm/update', {
    x: data.x,
    y: data.x.map(([a, b]) => a + 0.2 * Math.sin(10 * b)),
  });
  const { sees } = await visit(t, api, '#arm');
  // The variances are 1/3 and 0.02, so a has 94%.
  await sees('#relevance li:first-child', /^a9[2-6]\.\d%/);
});

t.test('the plots open where a model of narrow fields has them', NEEDS_BROWSER, async (t) => {
  const api = await serve(t);
  await api.post('/models', { id: 'arm', nIn: 3, nOut: 1, initD: 20_000, updateD: false });
  const x = times(4000, (i) => [Math.cos(i % 40), Math.sin(i % 40), Math.sin(2 * (i % 40))]);
  const random = seeded(1);
  const shaken = x.map((row) => row.map((value) => value + 0.004 * random()));
  await api.post('/models/arm/update', { x: shaken, y: shaken.map(([a, b]) => a * b) });
  const { sees, colours } = await visit(t, api, '#arm');
  await sees('#map-note', /reach(es)? this plane/);
  await sees('#slice[aria-label^="Prediction along"]');
  t.ok((await colours('map')) > 500, 'the heat map is painted');
});

t.test('it says when an output got worse, and the curve zooms', NEEDS_BROWSER, async (t) => {
  const api = await serve(t);
  await api.post('/models', { id: 'arm', ...CROSS });
  await api.post('/models/arm/update', crossData(12_800));
  const changed = crossData(500, 2);
  await api.post('/models/arm/update', { x: changed.x, y: changed.y.map((y) => Number(y) + 1) });
  const { page, faults, sees, press } = await visit(t, api, '#arm');
  await sees('#outputs', /× worse since sample 12,800/);
  await page.getByLabel('Log samples').check();
  const { x, y, width } = await page.locator('#curve .u-over').boundingBox();
  await page.mouse.move(x + width / 2, y + 50);
  await page.mouse.down();
  await page.mouse.move(x + 0.75 * width, y + 50, { steps: 3 });
  await page.mouse.up();
  // Half of the way to 13,300 on a logarithmic axis is 115.
  await sees('#curve[aria-label*="from sample 11"]');
  await press('Show all');
  await sees('#curve[aria-label*="from sample 1,"]');
  t.same(faults, []);
});

t.test('settings are shown, and those that can change are saved', NEEDS_BROWSER, async (t) => {
  const api = await serve(t);
  await api.post('/models', { id: 'arm', ...CROSS });
  await api.post('/models/arm/update', data);
  const { page, faults, sees, press } = await visit(t, api, '#arm');
  const setting = (name) => page.locator(`#settings [name=${name}]`);
  t.same(
    [
      await setting('initD').inputValue(),
      await setting('initAlpha').inputValue(),
      await setting('normIn').isDisabled(),
    ],
    ['50', '250', true],
  );
  t.equal(await setting('keepSamples').count(), 0);
  await setting('wGen').fill('7');
  await press('Save');
  await sees('#settings-problem', /^wGen is 7/);
  await setting('wGen').fill('0.3');
  await setting('initD').fill('10, 20');
  await setting('inputs').fill('angle, speed');
  await setting('outputLimits').fill('0, null');
  await setting('meta').selectOption('true');
  await api.patch('/models/arm', { name: 'from another client' });
  await sees('#title', 'from another client');
  await press('Save');
  await sees('#marks', 'changed settings');
  await sees('#status', 'Saved');
  has(t, (await api.get('/models/arm')).settings, {
    name: 'from another client',
    wGen: 0.3,
    outputLimits: [[0, null]],
    meta: true,
    inputs: ['angle', 'speed'],
    initD: [
      [10, 0],
      [0, 20],
    ],
  });
  await sees('#along', 'angle');
  t.same(faults, []);
});

t.test('it asks for a key, and works by keyboard', NEEDS_BROWSER, async (t) => {
  const api = await serve(t, { apiKeys: 'full', readKeys: 'read' });
  const { page, faults, sees } = await visit(t, api);
  const enterKey = async (reason, key) => {
    await sees('dialog[open]', reason);
    await page.keyboard.type(`${key}\n`);
  };
  await enterKey('needs a key', 'wrong');
  await enterKey('not one of its keys', 'read');
  await sees('#empty');
  for (
    let presses = 0;
    presses < 30 && !(await page.evaluate(() => document.activeElement.closest('#create')));
    presses++
  )
    await page.keyboard.press('Tab');
  await page.keyboard.type('typed\n');
  await enterKey('may only read', 'full');
  await sees('#title', 'typed');
  await sees('nav a[aria-current=page]', 'typed');
  t.same(faults, []);
});

t.test('a thousand models are paged and searched, in the dark', NEEDS_BROWSER, async (t) => {
  const api = await serve(t, { sync: 'interval' });
  for (let from = 1000; from < 2000; from += 10)
    await Promise.all(
      times(10, (i) =>
        api.post('/models', { id: `m${from + i}`, nIn: 1, nOut: 1, learner: 'classic' }),
      ),
    );
  const { page, faults, sees, press } = await visit(t, api, '', { colorScheme: 'dark' });
  await sees('#listed', '1–50 of 1,000');
  await press('Next models');
  await sees('#models li:first-child', 'm1050');
  await page.getByLabel('Find a model').fill('987');
  await sees('#listed', /^1 model$/);
  await page.locator('#models a').click();
  await sees('#title', 'm1987');

  const brightness = () =>
    page.evaluate(() => Number(/\d+/.exec(getComputedStyle(document.body).backgroundColor)));
  t.ok((await brightness()) < 50);
  await page.emulateMedia({ colorScheme: 'light' });
  t.ok((await brightness()) > 200);
  t.same(faults, []);
});

t.test('the API browser has our name and logo', NEEDS_BROWSER, async (t) => {
  const { page, faults, sees } = await visit(t, await serve(t), 'docs');
  await sees('.opblock-summary-path', '/models/{id}/history');
  const logo = await page.locator('.topbar img').getAttribute('src');
  t.match(Buffer.from(logo.split(',')[1], 'base64').toString(), '>LWPR<');
  t.same(faults, []);
});
