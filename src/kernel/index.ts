// The kernel's exports. docs/algorithm.md states the mathematics, and where each part of it is.

export { heapBytes } from './memory/heap';
export { readShape, setSetting } from './memory/layout';
export { resetScratch } from './memory/workspace';
export * from './pls/access';
export { logRate } from './pls/growth';
export * from './pls/setup';
export { abandonJob, openJob, startJob, work } from './threads/sharing';
