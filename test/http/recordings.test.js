import t from 'tap';
import { fixture } from '../helpers/logs.js';
import { refused, serve } from '../helpers/service.js';

const api = await serve(t);
await api.post('/models', { id: 'arm', nIn: 2, nOut: 2 });
const teach = (name, query) =>
  api.send('POST', `/models/arm/update?include=&${query}`, fixture(`recordings/${name}`));

t.test('a recording is a body like any other table', async (t) => {
  refused(
    t,
    await teach('lz4.bag', ''),
    400,
    'LWPR_INVALID_INPUT',
    /\?inputs=\/joint_states\/position/,
  );
  const arm = 'inputs=*position*&outputs=*effort*';
  const bodies = [
    ['bz2.bag', arm],
    ['lz4.bag', ''],
    ['zstd-file/zstd-file.mcap.zstd', ''],
    ['zstd.parquet', 'inputs=observation.state&outputs=action'],
  ];
  for (const [i, [name, query]] of bodies.entries())
    t.equal((await teach(name, query)).body.nData, 100 * (i + 1), name);
});
