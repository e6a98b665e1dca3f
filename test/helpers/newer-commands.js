import { crc32 } from 'node:zlib';
import { AUTO } from './auto.js';
import { command, updateCommand } from './commands.js';
import { learnerOf } from './data.js';

const STATE_MARK = 'lwpr-auto-state\n';
export const SHAPE = { nIn: 3, nOut: 1 };

/** An empty auto model's file, after `edit` has changed its state, from the version on. */
export function editedFile(edit) {
  const file = Buffer.from(learnerOf(AUTO).toFile());
  const state = file.subarray(file.lastIndexOf(STATE_MARK) + STATE_MARK.length);
  edit(state);
  state.writeUInt32LE(crc32(state.subarray(8)), 4);
  return file;
}

export const NEWER_FILES = [
  [editedFile((state) => state.writeUInt32LE(9)), /version 9/],
  [
    editedFile((state) => state.write('leadband', state.indexOf('deadband'))),
    /unknown setting 'leadband'/,
  ],
];

const supplement = learnerOf(AUTO).extraState;
const row = Float64Array.of(1, 2, 3, 4);
const file = editedFile(() => undefined);
const configure = (settings) =>
  command({ op: 'configure', settings: { ...SHAPE, ...settings }, changes: {}, after: 1 });

/** Commands that a later release might store for a model of `SHAPE`, and what the refusal names. */
export const NEWER_COMMANDS = [
  [command({ op: 'forget' }), /unknown command 'forget'/],
  [configure({ forgetting: 0.5 }), /unknown setting 'forgetting'/],
  [configure({ learner: 'deep' }), /unknown learner "deep"/],
  [updateCommand(Float64Array.of(...row, 1, ...row, 1), SHAPE), /80 bytes, for rows of 4/],
  [updateCommand(row, { ...SHAPE, weights: true }), /unknown key 'weights'/],
  [updateCommand(row, { ...SHAPE, source: 7 }), /whose source is 7/],
  [updateCommand(row.with(3, NaN), SHAPE), /a sample with NaN/],
  [command({ op: 'create', settings: AUTO, method: 9 }), /method 9/],
  [command({ op: 'replace', supplement, method: 9 }, [file]), /method 9/],
  [
    command({ op: 'replace', supplement: { ...supplement, ages: [] } }, [file]),
    /unknown key 'ages'/,
  ],
  ...NEWER_FILES.map(([newer, message]) => [
    command({ op: 'replace', supplement, method: 2 }, [newer]),
    message,
  ]),
];
