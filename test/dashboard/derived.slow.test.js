import t from 'tap';
import { NEEDS_BROWSER, visit } from '../helpers/browser.js';
import { times } from '../helpers/data.js';
import { fixture } from '../helpers/logs.js';
import { serve } from '../helpers/service.js';

const logOf = (count) =>
  ['q,tau', ...times(count, (i) => [Math.sin(i / 20), Math.cos(i / 20)])].join('\n');

t.test(
  'a model is trained with derived columns, and later files get them too',
  NEEDS_BROWSER,
  async (t) => {
    const api = await serve(t);
    const { page, sees, press, drop } = await visit(t, api);
    await drop('swing.csv', logOf(400));
    await sees('#derive-offer', 'choose “derive”');
    await page.getByLabel('Role of q').selectOption('derive');
    await sees('#chosen', '2 more, derived from');
    await press('Train');
    await sees('#chooser-problem', 'with “Rows per second”');
    await page.getByLabel('Rows per second').fill('20');
    await page.getByLabel('Rows per second').blur();
    await page.locator('#go:enabled').waitFor();
    await press('Train');
    await sees('#status', 'Taught swing the 394 rows');
    const { settings } = await api.get('/models/swing');
    t.strictSame([settings.inputs, settings.derivation.rate], [['q', 'q_dot', 'q_ddot'], 20]);

    await drop('later.csv', logOf(100));
    await sees('#chosen', '1 input');
    await press('Teach');
    await sees('#status', 'Taught swing the 94 rows');

    await drop('later.csv', logOf(100));
    await page.getByLabel('Predict it with').check();
    await page.locator('#go:enabled').click();
    await sees('#scores-title', 'Predicted 100 rows');
    const nmse = Number(await page.locator('#scores tbody td').first().textContent());
    t.ok(nmse < 1e-3, `${nmse}`);
  },
);

t.test('a bag is offered with its positions and efforts', NEEDS_BROWSER, async (t) => {
  const api = await serve(t);
  const { sees, press, drop } = await visit(t, api);
  await drop('arm.bag', fixture('recordings/none.bag'));
  await sees('#chosen', '/joint_states/effort');
  await press('Train');
  await sees('#status', 'Taught arm the 100 rows');
  const { inputs, outputs } = (await api.get('/models/arm')).settings;
  const joints = (member) =>
    ['elbow', 'shoulder'].map((joint) => `/joint_states/${member}/${joint}`);
  t.strictSame([inputs, outputs], [joints('position'), joints('effort')]);
});
