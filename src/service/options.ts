// The flags of `lwpr serve`. Its help and docs/configuration.md are both made from this table.

import { totalmem } from 'node:os';
import { MAX_INPUTS, MAX_OUTPUTS } from '../formats/model/records.js';
import { availableCpus } from '../pool/cpus.js';
import { SYNC_MODES } from '../store/disk/journal.js';
import {
  choice,
  keys,
  names,
  natsUrls,
  onOff,
  optionalPath,
  origins,
  seconds,
  size,
  text,
  whole,
  word,
  type Kind,
} from './values.js';

export interface Flag<Value> {
  kind: Kind<Value>;
  /**
   * The default: either text as a user would type it, or a function and its description for help.
   */
  fallback: string | { shown: string; compute: () => Value };
  meaning: string;
}

function flag<Value>(
  kind: Kind<Value>,
  fallback: Flag<Value>['fallback'],
  meaning: string,
): Flag<Value> {
  return { kind, fallback, meaning };
}

function shareOfMemory(shown: string, share: number): Flag<number>['fallback'] {
  const compute = (): number =>
    Math.floor(share * Math.min(totalmem(), process.constrainedMemory() || Infinity));
  return { shown, compute };
}

const GIB = 2 ** 30;

export const FLAG_GROUPS = {
  Service: {
    host: flag(text('address'), '127.0.0.1', 'The address to listen on.'),
    port: flag(whole(0, 65535), '8080', 'The port to listen on. 0 takes a free one.'),
    numThreads: flag(
      whole(1, 256),
      { shown: 'the CPUs', compute: availableCpus },
      "Worker threads for learning and predicting. A container's CPU quota counts.",
    ),
    logLevel: flag(
      choice(['trace', 'debug', 'info', 'warn', 'error', 'fatal', 'silent']),
      'info',
      'Successful updates and predictions log at debug.',
    ),
    logFormat: flag(
      choice(['auto', 'json', 'pretty']),
      'auto',
      'auto is pretty in a terminal, and JSON otherwise.',
    ),
  },
  Storage: {
    dataDir: flag(text('path'), './data', 'Holds models, snapshots and journals.'),
    sync: flag(
      choice(SYNC_MODES),
      'always',
      'always flushes an update before its reply. interval writes it before, and flushes every 100 ms.',
    ),
    checkpointBytes: flag(size(), '16MiB', 'Save a model when its journal has grown by this much.'),
    checkpointSeconds: flag(
      seconds(),
      '5',
      'Save a model when replaying its journal would take about this long.',
    ),
    memoryBudget: flag(
      size(),
      shareOfMemory('a quarter of memory', 1 / 4),
      'Unload idle models while the loaded ones take more.',
    ),
  },
  Access: {
    apiKeys: flag(
      keys(),
      '',
      'Bearer keys with full access. LWPR_API_KEYS_FILE names a file of them.',
    ),
    readKeys: flag(
      keys(),
      '',
      'Bearer keys that may predict and read, which includes the samples that a model keeps. LWPR_READ_KEYS_FILE names a file of them.',
    ),
    predictKeys: flag(
      keys(),
      '',
      'Bearer keys that may only predict and fetch a predictor. LWPR_PREDICT_KEYS_FILE names a file of them.',
    ),
    allowAnonymous: flag(onOff(), 'false', 'Listen beyond loopback without keys.'),
    allowedHosts: flag(
      names(),
      '',
      'Host names with a dot that a service without keys answers to.',
    ),
    corsOrigins: flag(origins(), '', 'Web origins whose pages may call the service.'),
  },
  Cluster: {
    natsUrl: flag(
      natsUrls(),
      '',
      'Keep models in NATS JetStream, shared with other nodes, and not in the data directory. A URL may hold a token or user:password. LWPR_NATS_URL_FILE names a file of them.',
    ),
    natsReplicas: flag(
      whole(1, 5),
      { shown: '3 in a cluster, else 1', compute: () => 0 },
      'Copies that JetStream keeps of what this node creates.',
    ),
    natsPrefix: flag(word(), 'lwpr', 'Starts the name of every stream, bucket and subject.'),
    natsJournalBytes: flag(
      size(),
      { shown: 'by the account', compute: () => 0 },
      "The max_bytes of a new model's stream. There is none unless the NATS account requires one.",
    ),
    natsObjectsBytes: flag(
      size(),
      { shown: 'by the account', compute: () => 0 },
      'Likewise for the object store, which holds every model file, when it is first created.',
    ),
    natsCreds: flag(optionalPath(), '', 'A NATS credentials file.'),
    natsCa: flag(
      optionalPath(),
      '',
      "The authority that signed the servers' certificates. It turns TLS on, as tls:// does.",
    ),
    natsCert: flag(optionalPath(), '', "This node's certificate, if the servers ask for one."),
    natsKey: flag(optionalPath(), '', "That certificate's key."),
  },
  Limits: {
    maxInputs: flag(whole(1, MAX_INPUTS), '256', 'nIn of a new model.'),
    maxOutputs: flag(whole(1, MAX_OUTPUTS), '256', 'nOut of a new model.'),
    maxRows: flag(whole(1), '1000000', 'Rows in one request.'),
    maxBodyBytes: flag(
      size(GIB / 2 - 1024),
      '128MiB',
      'The body of one request, unless it is a model file.',
    ),
    maxReplyBytes: flag(size(GIB), '128MiB', 'The results in one reply, at 8 bytes a number.'),
    maxJsonDepth: flag(whole(3), '16', 'Levels of nesting in a JSON body.'),
    maxFileBytes: flag(size(), '1GiB', 'A model file to import.'),
    maxModels: flag(whole(1), '10000', 'Models stored.'),
    maxSnapshots: flag(whole(0), '100', 'Named snapshots of one model.'),
    maxTunings: flag(whole(0), '4', 'Tunings that run at once.'),
    maxTuningSeconds: flag(seconds(), '3600', 'The budget of one tuning.'),
    maxMemory: flag(
      size(),
      shareOfMemory('half of memory', 1 / 2),
      'Refuse new models and updates while the models in use take more.',
    ),
    queueBytes: flag(size(), '128MiB', 'Updates waiting for one model, and likewise predictions.'),
    totalQueueBytes: flag(
      size(),
      '1GiB',
      'The same for all models together, and likewise the bodies of large requests.',
    ),
    clientTimeout: flag(
      seconds(),
      '120',
      'The time for a request to arrive, and for a client to go on reading its reply.',
    ),
  },
};

type Groups = typeof FLAG_GROUPS;
type Flags = Groups['Service'] &
  Groups['Storage'] &
  Groups['Access'] &
  Groups['Cluster'] &
  Groups['Limits'];

export const FLAGS = Object.assign({}, ...Object.values(FLAG_GROUPS)) as Flags;

export type ServiceOptions = {
  [Name in keyof Flags]: Flags[Name] extends Flag<infer Value> ? Value : never;
};

/** A flag's default, as help and the docs show it. */
export function shownFallback({ fallback }: Flag<unknown>): string {
  return typeof fallback === 'string' ? fallback || 'none' : fallback.shown;
}
