// The search space: the candidates that the search starts with, and the moves that change one.

import type { LwprOptions } from '../lwpr/settings/types.js';
import { gaussian, type Random } from '../base/random.js';
import { rounded } from './spread.js';
import type { Study } from './study.js';

export interface Candidate {
  /**
   * How narrow the fields are, as the mean q = dᵀDd between two random samples. Unlike initD, it
   * means the same for any number of inputs.
   */
  narrowness: number;
  /** How much each input contributes to the narrowness. The mean is 1. */
  weights: number[];
  wGen: number;
  addThreshold: number;
  /** How many samples a new field remembers, which is 1/(1 − initLambda). */
  memory: number;
  /** How many times longer that memory becomes as the field ages. */
  memoryGrowth: number;
  /** The learning rate of the metric. 0 turns metric learning off. */
  initAlpha: number;
  penalty: number;
}

/** Statistics of a model's gradient for each input, in normalised units. */
export interface Gradients {
  /** The gradient's root mean square. It is low for an input that does not matter. */
  size: number[];
  /** The gradient's standard deviation. It is also low for an input that matters only linearly. */
  variation: number[];
}

export interface Move {
  name: string;
  /**
   * Returns the changed candidate, or undefined if the move does not apply. `step` scales the
   * change; it starts at 1 and shrinks as the search converges.
   */
  from(candidate: Candidate, step: number, gradients: Gradients): Candidate | undefined;
}

/** A field that remembers fewer than 2N samples never becomes trustworthy. */
function shortestMemory(nIn: number): number {
  return Math.max(20, 3 * nIn);
}

/** Converts a candidate to the settings of a model. */
export function settingsOf(
  candidate: Candidate,
  { shape, inputs, outputs, options }: Study,
): LwprOptions {
  const { narrowness, weights, wGen, addThreshold, memory, memoryGrowth, initAlpha, penalty } =
    candidate;
  const varying = Math.max(1, inputs.filter(({ isConstant }) => !isConstant).length);
  const initD = weights.map((weight) => rounded((narrowness * weight) / (2 * varying)));
  const lambda = (samples: number): number => Number((1 - rounded(1 / samples)).toFixed(9));
  return {
    ...shape,
    normIn: inputs.map(({ norm }) => norm),
    normOut: outputs.map(({ norm }) => norm),
    initD: initD.every((entry) => entry === initD[0]) ? initD[0] : initD,
    wGen: rounded(wGen),
    addThreshold: rounded(addThreshold),
    initLambda: lambda(memory),
    finalLambda: lambda(memory * memoryGrowth),
    updateD: initAlpha > 0,
    ...(initAlpha > 0 && { initAlpha: rounded(initAlpha), penalty: rounded(penalty) }),
    ...(options.maxFields && { maxFields: options.maxFields }),
  };
}

/**
 * The candidates that are tried first. The first is so wide that one field covers all the data,
 * which fits any field limit. The others span a range of widths.
 */
export function initialCandidates(nIn: number): Candidate[] {
  const base = {
    weights: Array<number>(nIn).fill(1),
    wGen: 0.2,
    addThreshold: 1.1,
    memory: Math.max(100, 5 * nIn),
    memoryGrowth: 1,
    initAlpha: 0,
    penalty: 1e-6,
  };
  return [1e-6, 16, 5, 50, 160].map((narrowness) => ({ ...base, narrowness }));
}

function withWeights(candidate: Candidate, weights: number[]): Candidate | undefined {
  const mean = weights.reduce((sum, weight) => sum + weight) / weights.length;
  if (weights.length < 2 || !(mean > 0 && mean < Infinity)) return undefined;
  return { ...candidate, weights: weights.map((weight) => Math.max(weight / mean, 1e-4)) };
}

type Scalar = Exclude<keyof Candidate, 'weights'>;

/** Makes two moves, which multiply and divide one setting by a factor, within bounds. */
function scaling(name: Scalar, factor: number, least: number, most: number): Move[] {
  return [1, -1].map((sign) => ({
    name: `${name} ${sign > 0 ? 'up' : 'down'}`,
    from(candidate, step) {
      const applies = candidate.initAlpha > 0 || (name !== 'initAlpha' && name !== 'penalty');
      const value = Math.min(most, Math.max(least, candidate[name] * factor ** (sign * step)));
      return applies ? { ...candidate, [name]: value } : undefined;
    },
  }));
}

/** With more inputs than this, there are no moves that change the weight of a single input. */
const MAX_INPUTS_FOR_SINGLE_MOVES = 8;

/** All the moves, with those most likely to help first. */
export function movesFor(nIn: number, random: Random): Move[] {
  const byGradient = (kind: keyof Gradients, power: number): Move => ({
    name: `weights by gradient ${kind}^${power}`,
    from: (candidate, _step, gradients) =>
      withWeights(
        candidate,
        gradients[kind].map((value) => value ** power),
      ),
  });
  const single = (input: number, factor: number): Move => ({
    name: `input ${input} × ${factor}`,
    from(candidate, step) {
      const weights = candidate.weights.with(input, candidate.weights[input] * factor ** step);
      const mean = weights.reduce((sum, weight) => sum + weight) / nIn;
      return withWeights({ ...candidate, narrowness: candidate.narrowness * mean }, weights);
    },
  });
  const [denser, sparser] = scaling('wGen', 1.7, 0.02, 0.8);
  return [
    byGradient('variation', 1),
    denser,
    ...scaling('narrowness', 1.6, 1e-6, 1e7),
    ...scaling('memory', 2.5, shortestMemory(nIn), 1e5),
    {
      name: 'learn the metric, or stop',
      // A step in M should be proportional to M, while the gradient is proportional to 1/M. So the
      // learning rate is made proportional to M², that is, to D.
      from: (candidate) => ({
        ...candidate,
        initAlpha: candidate.initAlpha ? 0 : (5 * candidate.narrowness) / nIn,
      }),
    },
    byGradient('size', 1),
    byGradient('variation', 2),
    ...scaling('memoryGrowth', 30, 1, 1000),
    ...scaling('addThreshold', 1.25, 0.4, 1.5),
    ...scaling('initAlpha', 5, 1e-4, 1e6),
    sparser,
    ...scaling('penalty', 100, 1e-12, 1e-2),
    ...Array.from({ length: nIn > MAX_INPUTS_FOR_SINGLE_MOVES ? 0 : nIn }, (_, input) => [
      single(input, 0.2),
      single(input, 2.5),
    ]).flat(),
    {
      name: 'weights at random',
      from: (candidate, step) =>
        withWeights(
          candidate,
          candidate.weights.map((weight) => weight * Math.exp(0.5 * step * gaussian(random))),
        ),
    },
  ];
}
