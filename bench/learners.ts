// The auto learner in this process, in the shape that simulations and logs are run with.

import { asBuffer } from '../src/base/bytes.js';
import { STATE_MARK } from '../src/formats/model/state.js';
import { Lwpr } from '../src/index.js';
import type { OnlineLearner } from '../src/simulation/learner.js';

/** @param isGated Whether to answer 0 for an input that is not covered. */
export type CreateLearner = (
  nIn: number,
  nOut: number,
  isGated?: boolean,
) => OnlineLearner & { refit?(): void; reader?(): OnlineLearner; fieldsAlone?(): OnlineLearner };

/** What the C library predicts from an auto model's binary file. */
export function fieldsAloneOf(file: Uint8Array): Lwpr {
  return Lwpr.fromFile(file.subarray(0, asBuffer(file).lastIndexOf(STATE_MARK))).model;
}

export const auto: CreateLearner = (nIn, nOut, isGated = false) => {
  const model = new Lwpr({ nIn, nOut, learner: 'auto' });
  return {
    predict(x, wantsConf) {
      const answer = model.predict(x, { include: wantsConf ? ['conf'] : [] });
      return isGated && !answer.covered[0] ? { ...answer, y: answer.y.map(() => 0) } : answer;
    },
    update: (x, y) => model.update(x, y),
    refit: () => model.refit(),
    reader: () => ({
      predict: (x) => model.predict(x, { include: ['conf'], source: 'reader' }),
      update: () => undefined,
    }),
    fieldsAlone() {
      const fields = fieldsAloneOf(model.toFile());
      return { predict: (x) => fields.predict(x, { cutoff: 0 }), update: () => undefined };
    },
  };
};
