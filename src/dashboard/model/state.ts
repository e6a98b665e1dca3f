// All that is known of the model that is shown.

import type { ModelInfo, SnapshotInfo } from '../../client/types.js';
import type { ModelHistory, RecentErrors } from '../../lwpr/history.js';

export interface ModelState {
  model: ModelInfo;
  history: ModelHistory;
  recent: RecentErrors;
  snapshots: SnapshotInfo[];
  inputs: string[];
  outputs: string[];
}
