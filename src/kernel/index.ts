// The kernel's exports. docs/algorithm.md states the mathematics, and where each part of it is.

export * from './access';
export * from './setup';
export { logRate } from './growth';
export { heapBytes } from './heap';
export { readShape } from './layout';
export { resetScratch } from './workspace';
export { abandonJob, openJob, startJob, work } from './sharing';
