// Tells a data file's format from its first bytes, since names and content types are often wrong.

import { asBuffer } from '../base/bytes.js';
import { invalidInput } from '../base/errors.js';
import { NPY_MAGIC } from '../formats/arrays/npy.js';
import { NOT_A_MODEL, PREDICTOR_MARK } from '../formats/model/predictor.js';
import { BAG_MAGIC } from '../formats/recordings/bag.js';
import { MCAP_MAGIC } from '../formats/recordings/mcap.js';
import { decodeText } from '../formats/text.js';

export const SIGNATURE_BYTES = 1024;

const MAT_TEXT = 'MATLAB 5.0 MAT-file';

const READABLE = {
  gzip: '\x1f\x8b\x08',
  npy: NPY_MAGIC,
  npz: 'PK\x03\x04',
  mcap: MCAP_MAGIC,
  bag: BAG_MAGIC,
  parquet: /^PAR1[^ -~\t\r\n]/,
  zstd: '\x28\xb5\x2f\xfd',
  // The header's text may be anything, so the version and the byte-order mark after it are matched too.
  mat: new RegExp(`^(?:${MAT_TEXT}|[^\\0]{4}[^]{120}(?:\\0\\cAIM|\\cA\\0MI))`),
};

export type DataFormat = keyof typeof READABLE | 'text';

const unpackWith = (command: string): string => `unpack it with ${command} first`;
/** Zstandard is read only around an MCAP file, which has checksums of its own. */
export const OTHER_ZSTD = `this is compressed with Zstandard; ${unpackWith('unzstd')}`;
export const CONVERT_ROS2_BAG =
  'convert its folder with rosbags-convert --src FOLDER --dst log --dst-storage mcap';

/** What a file starts with, what it then is, and how to convert it. */
const OTHERS: [start: string | RegExp, name: string, advice: string][] = [
  [
    /^MATLAB 7\.\d MAT-file/,
    'a MATLAB 7.3 file',
    "load it in MATLAB, and save it again with '-v7'",
  ],
  [
    '\x89HDF\r\n',
    'an HDF5 file',
    'convert it with f = h5py.File(FILE); names = []; f.visit(names.append); ' +
      "numpy.savez('log.npz', **{n: f[n] for n in names if getattr(f[n], 'ndim', 0) in (1, 2)})",
  ],
  [
    /^CDF[\cA\cB\cE]/,
    'a NetCDF file',
    "convert it with xarray.open_dataset(FILE).to_dataframe().to_csv('log.csv')",
  ],
  [
    /^Octave-1-[LB]/,
    "in Octave's binary format",
    "load it in Octave, and save it again with '-v7'",
  ],
  [
    /^(?:ARROW1|FEA1)[^ -~]/,
    'an Arrow or Feather file',
    "convert it with pandas.read_feather(FILE).to_parquet('log.parquet')",
  ],
  [
    /^\x80[\cB-\cE]/,
    'a Python pickle',
    'load it in Python, and write it with numpy.save or to_csv',
  ],
  [/^(?:RD[XA][23]\n|X\n\0\0\0)/, 'an R data file', 'load it in R, and write it with write.csv'],
  ['#ROSBAG V', 'a ROS bag of another version than 2.0', 'only that version can be read'],
  ['\x89MCAP', 'an MCAP file of another version than 0', 'only that version can be read'],
  [
    'SQLite format 3\0',
    'an SQLite database',
    `export a table with sqlite3 -csv -header FILE 'select * from NAME' > log.csv, or if it is a ROS 2 bag, ${CONVERT_ROS2_BAG}`,
  ],
  ['ULog\x01\x12\x35', 'a PX4 ULog', 'convert it with ulog2csv FILE'],
  [
    /^TDSm[^]{0,3}\0/,
    'a LabVIEW TDMS file',
    "convert it with nptdms.TdmsFile(FILE).as_dataframe().to_csv('log.csv')",
  ],
  ['\xd0\xcf\x11\xe0', 'an Excel workbook', 'save the sheet as CSV'],
  [/^BZh\d1AY&SY/, 'compressed with bzip2', unpackWith('bunzip2')],
  ['\xfd7zXZ\0', 'compressed with xz', unpackWith('unxz')],
  ['\x04\x22\x4d\x18', 'compressed with LZ4', unpackWith('unlz4 -m')],
  ['7z\xbc\xaf\x27\x1c', 'a 7-Zip archive', unpackWith('7z x')],
  ['Rar!\x1a\x07', 'a RAR archive', unpackWith('unrar x')],
  [/^[^]{257}ustar[\0 ]/, 'a tar archive', unpackWith('tar xf')],
  ['%PDF-', 'a PDF document', 'copy its table into a CSV file'],
  [/^(?:\x89PNG|\xff\xd8\xff)/, 'a picture', 'give a table of numbers'],
  ['LWPR\xff\xff\xff\xff', 'a model file', 'give a table of numbers here'],
  [
    PREDICTOR_MARK.toString('latin1'),
    NOT_A_MODEL,
    'it is no table either, and only the C runtime reads it',
  ],
  // Level 4 has no signature. It starts with a type, a shape, a flag, and the length of the name that follows.
  [
    /^[\0\n\cT\x28\x32\x33\cA]\0\0\0[^]{8}[\0\cA]\0\0\0[^\0]\0\0\0[A-Za-z]/,
    'a MATLAB level 4 file',
    "load it in MATLAB, and save it again with '-v7'",
  ],
];

function startOf(bytes: Uint8Array): string {
  return asBuffer(bytes).toString('latin1', 0, SIGNATURE_BYTES);
}

function hasMark(start: string, mark: string | RegExp): boolean {
  return typeof mark === 'string' ? start.startsWith(mark) : mark.test(start);
}

function readableFormat(start: string): DataFormat | undefined {
  const formats = Object.keys(READABLE) as (keyof typeof READABLE)[];
  return formats.find((format) => hasMark(start, READABLE[format]));
}

function otherFormat(start: string): (typeof OTHERS)[number] | undefined {
  return OTHERS.find(([mark]) => hasMark(start, mark));
}

function isBinary(bytes: Uint8Array): boolean {
  const start = bytes.subarray(0, SIGNATURE_BYTES);
  // A log that was cut off by a crash may end in zeros.
  const text = decodeText(start).replace(/(?<=\n.*)\0+$/, '');
  const controls = text.match(/(?![\s\cZ\x80-\x9f])\p{Cc}/gu) ?? [];
  return controls.length > 1 + text.length / 25;
}

/** Whether the bytes start as a known format does. Raw numbers may do so by chance. */
export function hasSignature(bytes: Uint8Array): boolean {
  const start = startOf(bytes);
  return Boolean(readableFormat(start) ?? otherFormat(start));
}

/** Whether they start with a signature that is too long to come about by chance. */
export function isSurelyArrayFile(bytes: Uint8Array): boolean {
  if (bytes[0] !== 0x93 && bytes[0] !== 0x4d) return false;
  const start = startOf(bytes);
  return start.startsWith(NPY_MAGIC) || start.startsWith(MAT_TEXT);
}

/** Throws for a format that cannot be read, and says how to convert it. */
export function formatOf(firstBytes: Uint8Array): DataFormat {
  const start = startOf(firstBytes);
  const format = readableFormat(start);
  if (format) return format;
  const [, name, advice] = otherFormat(start) ?? [];
  if (name) throw invalidInput(`this is ${name}; ${advice}`);
  if (!isBinary(firstBytes)) return 'text';
  throw invalidInput(
    'this is binary data of an unknown format; save it as CSV, .npy, .npz or .mat. ' +
      "Raw numbers convert with numpy.save('log.npy', numpy.fromfile(FILE, TYPE).reshape(-1, COLUMNS))",
  );
}
