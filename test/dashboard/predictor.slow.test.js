import t from 'tap';
import { NEEDS_BROWSER, visit } from '../helpers/browser.js';
import { CROSS, crossData, sameBytes } from '../helpers/data.js';
import { serve } from '../helpers/service.js';

t.test('a predictor is downloaded, and refused when it is dropped', NEEDS_BROWSER, async (t) => {
  const api = await serve(t);
  await api.post('/models', { id: 'plain', ...CROSS });
  await api.post('/models', { id: 'arm', nIn: 2, nOut: 1, learner: 'auto' });
  await api.post('/models/arm/update', crossData(200));
  const { page, faults, sees, press, drop, download } = await visit(t, api, '#arm');
  await sees('#own-state-note', 'predictor reveal some of the samples');
  const started = page.waitForEvent('download');
  const file = await download('Download predictor');
  t.equal((await started).suggestedFilename(), 'arm.predictor');
  t.ok(sameBytes(file, await api.get('/models/arm/predictor')));

  await page.goto(`${api.url}/#plain`);
  await sees('#facts', 'classic learner');
  t.notOk(await page.locator('#own-state-note').isVisible());

  await drop('other.predictor', file);
  await press('Import');
  await sees('#problem', 'predictor file, which cannot be opened as a model; give the binary');
  t.same(faults, []);
});
