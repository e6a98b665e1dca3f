// A script that was written against a release keeps working, and the files that it wrote open.
import fs from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import t from 'tap';
import { Lwpr } from '#src/index.js';
import { resolveOptions } from '#src/service/resolve-options.js';
import { sameBytes } from '../helpers/data.js';
import { fixture } from '../helpers/releases.js';
import { lwpr, scratch } from '../helpers/service.js';
import { losses, readRecording, releaseFixture } from '../helpers/transcript.js';

const { flags, defaults, environment, runs } = readRecording('cli');

t.test('every released flag is there', async (t) => {
  for (const [command, usages] of Object.entries(flags)) {
    const { stdout } = await lwpr(t, [command, '--help']);
    const current = stdout.match(/(?<=^ {2})--[\w-]+( <)?/gm);
    t.same(
      usages.filter((usage) => !current.includes(usage)),
      [],
      command,
    );
  }
});

t.test("the service's defaults and variables mean the same", (t) => {
  t.same(losses(resolveOptions({}), defaults), []);
  t.same(losses(resolveOptions({}, environment.variables), environment.options), []);
  t.end();
});

t.test('recorded commands give the recorded results', async (t) => {
  const cwd = scratch(t);
  fs.cpSync(releaseFixture('files'), cwd, { recursive: true });
  for (const { args, code, stdout } of runs) {
    const result = await lwpr(t, args, { cwd });
    const parsed = (text) =>
      args.includes('--json') && text ? text.trim().split('\n').map(JSON.parse) : text;
    t.same(losses([result.code, parsed(result.stdout)], [code, parsed(stdout)]), [], `${args}`);
  }
  const read = (name) => fs.readFileSync(join(cwd, name));
  t.ok(sameBytes(read('again.bin'), read('arm.bin')), 'training writes the same file');
});

t.test(
  "a classic model of release 0.3 has its limits from MODEL.json, and a copy's file holds them",
  async (t) => {
    const copy = join(scratch(t), 'copy.bin');
    await lwpr(t, ['convert', fileURLToPath(fixture('0.3/files/limited.bin')), copy]);
    t.strictSame(Lwpr.fromFile(fs.readFileSync(copy)).model.settings.outputLimits, [[-0.5, 0.5]]);
  },
);
