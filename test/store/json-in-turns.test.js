import assert from 'node:assert';
import fc from 'fast-check';
import t from 'tap';
import { jsonInTurns } from '#src/store/json-in-turns.js';
import { times } from '../helpers/data.js';
import { holds } from '../helpers/settings.js';

const textOf = async (value) => Buffer.concat(await jsonInTurns(value)).toString();

t.test("it gives JSON.stringify's text, which a manifest's checksum is checked against", (t) =>
  holds(
    t,
    [fc.object({ withDate: true, withNullPrototype: true, stringUnit: 'binary', maxDepth: 4 })],
    async (value) => assert.equal(await textOf(value), JSON.stringify(value)),
    300,
  ),
);

t.test('other work goes on while it makes a long one', async (t) => {
  const notes = { none: undefined, keys: times(10_000, (i) => [`clé ${i}`, undefined, i / 7]) };
  let [turns, isDone] = [0, false];
  const count = () => isDone || (turns++, setImmediate(count));
  count();
  const text = await textOf(notes).finally(() => (isDone = true));
  t.equal(text, JSON.stringify(notes));
  t.ok(turns > 10, `${turns} turns`);
});
