import t from 'tap';
import { Lwpr } from '#src/index.js';
import { has } from '../helpers/assertions.js';
import {
  CROSS,
  crossData,
  near,
  referenceCase,
  referenceFile,
  sameBytes,
  trained,
} from '../helpers/data.js';

const model = trained({ ...CROSS, name: 'Müller' }, crossData(30));
const xml = Buffer.from(model.toFile('xml')).toString();
const read = (text) => Lwpr.fromFile(Buffer.from(text));
const lineOf = (text) => xml.slice(0, xml.indexOf(text)).split('\n').length;

t.test("the C library's XML predicts what its six decimals allow", (t) => {
  for (const name of ['cross', 'scaled-outputs']) {
    const { queries, expected, fields } = referenceCase(name);
    const { model, warnings } = Lwpr.fromFile(referenceFile(`${name}.xml`));
    t.same([model.fields, warnings], [fields, []]);
    near(t, model.predict(queries).y, expected.y, 1e-4, name);
  }
  t.end();
});

t.test('any name is written as ASCII and comes back', (t) => {
  const name = ` <a b="c">&amp; 'é' 🤖\n\ttab `;
  const bytes = new Lwpr({ ...CROSS, name }).toFile('xml');
  t.ok(bytes.every((byte) => byte < 128));
  t.equal(Lwpr.fromFile(bytes).model.settings.name, name);
  t.end();
});

t.test('a file as editors save it reads the same as a clean one', (t) => {
  const plain = xml.replace('&#252;', 'ü');
  const forms = {
    'UTF-8 with a mark': Buffer.from(`\ufeff${plain}`),
    CRLF: Buffer.from(xml.replaceAll('\n', '\r\n')),
    'UTF-16LE': Buffer.from(`\ufeff${plain}`, 'utf16le'),
    'UTF-16BE': Buffer.from(`\ufeff${plain}`, 'utf16le').swap16(),
    'UTF-16 without a mark': Buffer.from(plain, 'utf16le'),
    'Latin-1': Buffer.from(plain, 'latin1'),
    'blank lines and comments': Buffer.from(
      `\n\n${xml.replace('<SubModel', '<!-- note --><SubModel')}\n`,
    ),
    'no optional attributes': Buffer.from(xml.replace(/ (numRFS|kernel)='\w+'/g, '')),
  };
  for (const [form, bytes] of Object.entries(forms)) {
    const result = Lwpr.fromFile(bytes);
    t.ok(sameBytes(result.model.toFile(), model.toFile()) && !result.warnings.length, form);
  }
  t.end();
});

t.test('a name that the C library left unescaped is read, with a warning', (t) => {
  for (const name of ["Bob's arm", 'R&D <2>']) {
    t.match(read(xml.replace('M&#252;ller', name)), {
      model: { settings: { name } },
      warnings: [/not escaped/],
    });
  }
  t.end();
});

t.test('a missing setting keeps its default, and what is unknown is a warning', (t) => {
  const text = xml
    .replace(
      /<scalar name='w_gen'>.*/,
      "<scalar name='colour'> 3 </scalar><notes><b>hi</b></notes>",
    )
    .replace(/<matrix name='init_M'[^]*?<\/matrix>/, '')
    .replace('Gaussian', 'Tricube');
  const result = read(text);
  has(t, result.model.settings, { wGen: 0.1, kernel: 'gaussian' });
  t.match(result.warnings, [
    /line 2: the kernel/,
    /unknown element <scalar name='colour'>/,
    /<notes>/,
  ]);
  result.model.configure({ wGen: 0.2 });
  t.ok(sameBytes(result.model.toFile(), model.toFile()), 'init_M is derived from init_D');
  t.end();
});

t.test('an error gives the line', (t) => {
  const beta0 = /(?<=name='beta0'> )\S+/;
  const line = lineOf("name='beta0'");
  const cases = [
    ...['nan', '-nan', 'inf', '1.#QNAN'].map((word) => [
      xml.replace(beta0, word),
      `line ${line}: beta0 holds .* ruined`,
    ]),
    ...['0,5', '0x10', '1e999'].map((word) => [
      xml.replace(beta0, word),
      `line ${line}: beta0 holds .* not a finite number`,
    ]),
    [xml.replace(beta0, '1 2'), `line ${line}: beta0 has 2 values; it must have 1`],
    [xml.replace("length='2'", "length='9'"), "line 4: mean_x must have length='2'"],
    [xml.replace(/numRFS='\d+'/, "numRFS='999999999'"), 'line \\d+: numRFS is 999999999'],
    [
      xml.replace(/<scalar name='beta0'>.*/, ''),
      'line \\d+: the field that ends here has no beta0',
    ],
    [xml.replace("nIn='2'", "nIn='99999999'"), 'line 2: nIn is 99999999'],
    [xml.slice(0, xml.indexOf("name='beta0'")), `line ${line}: the XML is cut off`],
    ['<html></html>', 'line 1: the root element is <html>'],
  ];
  for (const [text, message] of cases)
    t.throws(() => read(text), { code: 'LWPR_INVALID_FILE', message: new RegExp(message) });
  t.end();
});

t.test('no entity is expanded or fetched', (t) => {
  const secret = `${t.testdir({ secret: 'hidden' })}/secret`;
  for (const entity of [`SYSTEM "file://${secret}"`, '"text"']) {
    const text = xml
      .replace('<LWPR', `<!DOCTYPE LWPR [<!ENTITY e ${entity}>]><LWPR`)
      .replace('M&#252;ller', '&e;');
    t.throws(() => read(text), { code: 'LWPR_INVALID_FILE', message: /undefined entity/ });
  }
  t.end();
});
