/** Returns a set that gains the number of threads of each update slice that a model runs. */
export function countThreads(learner) {
  const counts = new Set();
  const openSlice = learner.openSlice.bind(learner);
  learner.openSlice = (batches, maxRows) => {
    const slice = openSlice(batches, maxRows);
    const start = slice.start.bind(slice);
    if (batches[0].isUpdate) slice.start = (threads) => (counts.add(threads), start(threads));
    return slice;
  };
  return counts;
}

/** Resolves once the pool has finished that many more slices of one kind. */
export function slicesDone(pool, count, { isUpdate = true } = {}) {
  const { runSlice } = pool;
  return new Promise((resolve) => {
    pool.runSlice = async (learner, batches) => {
      const workedMs = await runSlice.call(pool, learner, batches);
      if (batches[0].isUpdate === isUpdate && --count === 0) {
        pool.runSlice = runSlice;
        resolve();
      }
      return workedMs;
    };
  });
}
