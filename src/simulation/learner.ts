// What the simulation asks of a learner.

export interface Answer {
  y: ArrayLike<number>;
  /** The uncertainty of `y`, as one standard deviation. */
  conf?: ArrayLike<number>;
}

/** It may keep the lists that it is given. */
export interface OnlineLearner {
  predict(x: number[], wantsConf: boolean): Answer;
  update(x: number[], y: number[]): unknown;
}

/** Whether the truth is within 1.96 conf of the answer. It is false for an answer without conf. */
export function isWithin({ y, conf }: Answer, output: number, truth: number): boolean {
  return conf !== undefined && Math.abs(y[output] - truth) <= 1.96 * conf[output];
}
