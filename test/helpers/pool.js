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

/**
 * Resolves when the pool has finished the next slice of a batch for which `matches` is true. The
 * model then stands still until the function that this resolves to is called.
 */
export function pauseAfterSlice(pool, matches = (batch) => batch.isUpdate) {
  const { runSlice } = pool;
  return new Promise((resolve) => {
    pool.runSlice = async (learner, batches) => {
      const workedMs = await runSlice.call(pool, learner, batches);
      if (pool.runSlice !== runSlice && matches(batches[0])) {
        pool.runSlice = runSlice;
        await new Promise(resolve);
      }
      return workedMs;
    };
  });
}

/** Resolves just after the next call of a method has returned. */
export function nextCall(object, method) {
  const original = object[method];
  return new Promise((resolve) => {
    object[method] = function (...args) {
      object[method] = original;
      resolve();
      return original.apply(this, args);
    };
  });
}
