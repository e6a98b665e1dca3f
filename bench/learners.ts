// The auto learner in this process, in the shape that simulations and logs are run with.

import { Lwpr } from '../src/index.js';
import type { OnlineLearner } from '../src/simulation/learner.js';

export type CreateLearner = (nIn: number, nOut: number) => OnlineLearner & { refit?(): void };

export const auto: CreateLearner = (nIn, nOut) => {
  const model = new Lwpr({ nIn, nOut, learner: 'auto' });
  return {
    predict: (x, wantsConf) => model.predict(x, { include: wantsConf ? ['conf'] : [] }),
    update: (x, y) => model.update(x, y),
    refit: () => model.refit(),
  };
};
