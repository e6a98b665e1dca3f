// What a release exported is still there. test/types checks its types.
import t from 'tap';
import * as lwpr from '#src/index.js';
import { readRecording } from '../helpers/transcript.js';

const { members, errors } = readRecording('exports');

t.test('every class has its members', (t) => {
  for (const [name, { statics, instance }] of Object.entries(members)) {
    const missing = [
      ...statics.filter((member) => !(member in lwpr[name])),
      ...instance.filter((member) => !(member in lwpr[name].prototype)),
    ];
    t.same(missing, [], name);
  }
  t.end();
});

t.test('every error code has its status', (t) => {
  for (const [code, status] of Object.entries(errors))
    t.equal(new lwpr.LwprError(code, '').statusCode, status, code);
  t.end();
});
