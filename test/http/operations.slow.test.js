import fs from 'node:fs';
import { join } from 'node:path';
import t from 'tap';
import { has } from '../helpers/assertions.js';
import { CROSS, crossData } from '../helpers/data.js';
import { document } from '../helpers/openapi.js';
import { ROOT, launch, listening, refused, run, scratch, serve } from '../helpers/service.js';

t.test('metrics tell of requests, samples, the pool, the store and each model', async (t) => {
  const api = await serve(t, { checkpointBytes: 1 });
  await api.post('/models', { id: 'arm', ...CROSS, name: '"} 1\nforged 1' });
  await api.post('/models/arm/update', crossData(2000));
  await api.send('GET', '/models/none');
  const { fields, memoryBytes, progress } = await api.get('/models/arm');
  const text = String(await api.get('/metrics'));
  const expected = [
    'lwpr_http_requests_total{method="POST",route="/models/:id/update",status="200"} 1',
    'lwpr_http_requests_total{method="GET",route="/models/:id",status="404"} 1',
    'lwpr_http_request_duration_seconds_count{method="GET",route="/models/:id"} 2',
    'lwpr_samples_learned_total 2000',
    'lwpr_queue_requests{queue="updates"} 0',
    'lwpr_pool_threads 2',
    '# TYPE lwpr_checkpoint_seconds histogram',
    `lwpr_model_fields{model="arm",output="0"} ${fields[0]}`,
    `lwpr_model_memory_bytes{model="arm"} ${memoryBytes}`,
    `lwpr_model_nmse{model="arm",output="0"} ${progress.nmse[0]}`,
  ];
  t.same(
    expected.filter((line) => !text.split('\n').includes(line)),
    [],
  );
  t.match(text, /^lwpr_journal_flush_seconds_count [1-9]/m);
  t.notMatch(text, 'forged');
  await api.delete('/models/arm');
  t.notMatch(String(await api.get('/metrics')), 'model="arm"');
});

t.test('readiness fails when the pool cannot work', async (t) => {
  const copy = scratch(t);
  for (const name of ['dist', 'package.json'])
    fs.cpSync(join(ROOT, name), join(copy, name), { recursive: true });
  fs.symlinkSync(join(ROOT, 'node_modules'), join(copy, 'node_modules'));
  fs.rmSync(join(copy, 'dist/workers/compute.js'));
  const api = await listening(
    launch(t, [process.execPath, 'dist/src/cli/main.js', 'serve', '--port', '0'], { cwd: copy }),
  );
  await api.post('/models', { id: 'arm', ...CROSS });
  refused(
    t,
    await api.send('POST', '/models/arm/update', crossData(100)),
    503,
    'LWPR_WORKER_FAILED',
  );
  refused(t, await api.send('GET', '/readyz'), 503, 'LWPR_WORKER_FAILED');
  t.equal((await api.send('GET', '/healthz')).status, 200);
});

t.test('the committed OpenAPI document and tables are those of the code', async (t) => {
  t.strictSame(await (await serve(t)).get('/openapi.json'), document);
  has(t, await run(t, [process.execPath, 'scripts/generate.js', '--check'], { cwd: ROOT }), {
    code: 0,
    stderr: '',
  });
});
