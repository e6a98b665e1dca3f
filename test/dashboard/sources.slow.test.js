import t from 'tap';
import { AUTO, pathData } from '../helpers/auto.js';
import { NEEDS_BROWSER, visit } from '../helpers/browser.js';
import { CROSS, csvOf } from '../helpers/data.js';
import { serve } from '../helpers/service.js';
import { LESSONS, countsOf } from '../helpers/sources.js';

t.test("an auto model's page lists its sources", NEEDS_BROWSER, async (t) => {
  const api = await serve(t);
  await api.post('/models', { id: 'arm', ...AUTO });
  await api.post('/models', { id: 'cross', ...CROSS });
  for (const lesson of LESSONS) await api.post('/models/arm/update', lesson);
  const { page, faults, sees } = await visit(t, api, '#arm');
  await sees('#sources tr', /^\/left_arm30/);
  await sees('#sources tr', /^\(unnamed\)400/);
  await page.goto(`${api.url}/#cross`);
  await t.resolves(page.locator('#sources-card').waitFor({ state: 'hidden' }));
  t.strictSame(faults, []);
});

t.test('it teaches a file as a source of its own, and scores as none', NEEDS_BROWSER, async (t) => {
  const api = await serve(t);
  const { page, sees, press, drop } = await visit(t, api);
  const asked = [];
  page.on('request', (request) => request.url().includes('/predict?') && asked.push(request.url()));
  await drop('log.csv', csvOf(pathData(500), 'a,b,c,z'));
  await press('Train');
  await sees('#notes', 'held-out nMSE');
  t.strictSame(countsOf(await api.get('/models/log')), [['dashboard', 500]]);
  t.match(asked, [/source=untaught-/]);
});
