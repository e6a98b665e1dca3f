// The kernel's exports. docs/algorithm.md and docs/auto.md state the mathematics, and where each part
// of it is.

export * from './auto/access';
export { transferState } from './auto/transfer';
export * from './memory/access';
export { heapBytes } from './memory/heap';
export { readShape, setSetting } from './memory/layout';
export { recentCovered, recentNmse, recentSum, recentVariance } from './memory/progress';
export * from './classic/access';
export { logRate } from './classic/growth';
export * from './classic/setup';
export { writePredictor } from './predictor';
export * from './threads/sharing';
