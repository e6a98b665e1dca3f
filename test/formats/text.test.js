import t from 'tap';
import { decodeText } from '#src/formats/text.js';
import { readLogs } from '../helpers/logs.js';

t.test("Windows-1252's own characters are read, which Latin-1 lacks", async (t) => {
  const bytes = Buffer.from('a \x96 b,\x80\n1,2\n4,3\n2,7\n', 'latin1');
  t.match(decodeText(bytes), /^a – b,€\n/);
  const { inputs, outputs } = await readLogs(bytes, { needsOutputs: true });
  t.strictSame([inputs, outputs], [['a – b'], ['€']]);
});

t.test('a name in any script comes back from every Unicode encoding', async (t) => {
  for (const name of ['a', 'Größe', '一号関節', 'угол']) {
    const text = `${name},y\n1,2\n`;
    const wide = Buffer.from(`\ufeff${text}`, 'utf16le');
    for (const bytes of [
      Buffer.from(text),
      Buffer.from(`\ufeff${text}`),
      wide,
      Buffer.from(wide).swap16(),
    ])
      t.equal(decodeText(bytes), text);
  }
});
