/* global document, innerWidth, DataTransfer, DragEvent */
import fs from 'node:fs';
import { delimiter, join } from 'node:path';
import { chromium } from 'playwright-core';
import t from 'tap';
import { CROSS, crossData, csvOf, sameBytes, trained } from '../helpers/data.js';
import { serve } from '../helpers/service.js';

const executablePath =
  process.env.CHROMIUM ??
  process.env.PATH.split(delimiter)
    .flatMap((folder) =>
      ['chromium', 'chromium-browser', 'google-chrome'].map((name) => join(folder, name)),
    )
    .find((path) => fs.existsSync(path));
const options = { skip: !executablePath && 'needs Chromium on PATH or in CHROMIUM' };
const data = crossData(3000);

async function visit(t, api, hash = '', viewport = undefined) {
  const browser = await chromium.launch({
    executablePath,
    args: ['--disable-background-networking'],
  });
  t.teardown(() => browser.close());
  const page = await browser.newPage({ viewport });
  const faults = [];
  page.on('pageerror', (error) => faults.push(error.message));
  page.on(
    'console',
    (message) => /Content Security/.test(message.text()) && faults.push(message.text()),
  );
  page.on('request', (request) => !request.url().includes(api.url) && faults.push(request.url()));
  page.on('dialog', (dialog) => dialog.accept());
  await page.goto(`${api.url}/${hash}`);
  const sees = (selector, hasText) =>
    t.resolves(
      page.locator(selector, { hasText }).first().waitFor({ timeout: 60_000 }),
      `${selector}: ${hasText}`,
    );
  return { page, faults, sees };
}

/** How many colours a chart's canvas has. */
const colours = (page, id) =>
  page.evaluate((id) => {
    const canvas = document.querySelector(`#${id} canvas`);
    return new Set(
      new Uint32Array(
        canvas.getContext('2d').getImageData(0, 0, canvas.width, canvas.height).data.buffer,
      ),
    ).size;
  }, id);

t.test('from the empty state, a dropped CSV becomes a trained model', options, async (t) => {
  const api = await serve(t);
  const { page, faults, sees } = await visit(t, api);
  await sees('#empty', 'lwpr demo');
  const drop = (text) =>
    page.evaluate((text) => {
      const dataTransfer = new DataTransfer();
      dataTransfer.items.add(new File([text], 'my log.csv'));
      document.querySelector('#tune').dispatchEvent(new DragEvent('drop', { dataTransfer }));
    }, text);
  await page.getByLabel('Seconds to tune').fill('3');
  await drop('a,b,z\n1,2,3\n1,,3\n');
  await page.getByRole('button', { name: 'Tune and train' }).click();
  await sees('#problem', 'line 3, column 2');
  await drop(csvOf(data, 'a,b,z'));
  await page.getByRole('button', { name: 'Tune and train' }).click();
  await sees('#status', 'Trained my-log');
  await sees('#map-note', 'fields reach it');
  t.ok((await api.get('/models/my-log')).progress.nmse[0] < 0.1);
  t.same(faults, []);
});

t.test('a model is shown live, with its names as text, on a narrow screen', options, async (t) => {
  const api = await serve(t);
  const markup = '<img src=x onerror=alert(1)>';
  await api.post('/models', { id: 'arm', ...CROSS, name: markup, inputs: [markup, 'b'] });
  const { page, faults, sees } = await visit(t, api, '#arm', { width: 360, height: 700 });
  await sees('#title', markup);
  await sees('#map-note', 'No field covers');
  const blank = await colours(page, 'map');
  await api.post('/models/arm/update', data);
  await sees('#facts', '3,000 samples');
  await sees('#map-note', 'Purple is');
  t.ok((await colours(page, 'map')) > blank + 500, 'the heat map is painted');
  await page.getByLabel('along').first().selectOption('b');
  await sees('#slice[aria-label^="Prediction along b: from"]');
  await page.locator('#held input').first().fill('50');
  await page.keyboard.press('Tab');
  await sees('#slice[aria-label$=" 0% covered"]');
  await api.post('/models/arm/update', {
    x: data.x.map(([a, b]) => [1000 * a, 1000 * b]),
    y: data.y,
  });
  await sees('#hints li', 'lwpr tune');
  t.same(
    await page.evaluate(() => [
      document.images.length,
      document.documentElement.scrollWidth <= innerWidth,
    ]),
    [0, true],
  );
  t.same(faults, []);
});

t.test('it asks for a key, and works by keyboard', options, async (t) => {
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

t.test('files and snapshots', options, async (t) => {
  const api = await serve(t);
  const file = trained(CROSS, data).toFile();
  const { page, faults, sees } = await visit(t, api);
  await page.locator('#import [type=file]').setInputFiles({
    name: 'old.bin',
    mimeType: 'text/plain',
    buffer: Buffer.concat([file, Buffer.from('!')]),
  });
  await page.getByRole('button', { name: 'Import', exact: true }).click();
  await sees('#status', 'after the end mark');
  await page.getByLabel('Snapshot name').fill('good');
  await page.keyboard.press('Enter');
  await sees('#snapshots li', 'good, at 3,000 samples');
  await api.post('/models/old/update', data);
  await sees('#facts', '6,000 samples');
  await page.getByRole('button', { name: 'Restore good' }).click();
  await sees('#facts', '3,000 samples');
  const [download] = await Promise.all([
    page.waitForEvent('download'),
    page.getByRole('button', { name: 'Download binary' }).click(),
  ]);
  t.ok(sameBytes(fs.readFileSync(await download.path()), file));
  await page.getByRole('button', { name: 'Delete the model' }).click();
  await sees('#empty');

  await page.goto(`${api.url}/docs`);
  await sees('.opblock-summary-path', '/models/{id}/predict');
  t.same(faults, []);
});

t.test(
  'a model that is created there needs no settings, and shows what matters',
  options,
  async (t) => {
    const api = await serve(t);
    const { page, faults, sees } = await visit(t, api);
    await page.locator('#create [name=model]').fill('arm');
    await page.getByRole('button', { name: 'Create' }).click();
    await sees('#facts', 'auto learner');
    await api.post('/models/arm/update', { x: data.x.map(([a, b]) => [1000 * a, b]), y: data.y });
    await sees('#relevance', /What matters: x2 \d+%, x1 \d+%/);
    await sees('#map-note', 'fields reach it');
    await sees('#slice[aria-label$=" 100% covered"]');
    t.same(faults, []);
  },
);
