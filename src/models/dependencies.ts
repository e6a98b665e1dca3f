// What every model in memory works with.

import type { Logger } from 'pino';
import type { Limits } from '../base/limits.js';
import type { Pool } from '../pool/pool.js';
import type { Store } from '../store/store.js';
import type { Backlog } from './admission/backlog.js';
import type { CheckpointOptions } from './loaded/checkpoints.js';

export interface Dependencies extends CheckpointOptions {
  pool: Pool;
  store: Store;
  log: Logger;
  limits: Limits;
  /** Throws while the loaded models are past the limit on memory. */
  checkMemory: () => void;
  onLearned?: (samples: number) => void;
  /** The bytes of waiting requests, counted over all models. */
  backlogs: { updates: Backlog; predictions: Backlog };
}
