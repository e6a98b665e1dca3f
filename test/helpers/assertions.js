const isRecord = (value) => value?.constructor === Object && Object.keys(value).length > 0;

/** The parts of `actual` that `wanted` names. A list keeps all its items. */
function partsOf(actual, wanted) {
  if (Array.isArray(wanted) && Array.isArray(actual))
    return actual.map((item, i) => partsOf(item, wanted[i]));
  if (!isRecord(wanted) || typeof actual !== 'object' || actual === null) return actual;
  return Object.fromEntries(
    Object.keys(wanted).map((key) => [key, partsOf(actual[key], wanted[key])]),
  );
}

/**
 * An object may have more members than `wanted`, but a list may not have more items. tap's own
 * `hasStrict` allows both, so there an empty list matches every list.
 */
export function has(t, actual, wanted, message = 'has the wanted members') {
  t.currentAssert = has;
  return t.strictSame(partsOf(actual, wanted), wanted, message, { actual });
}
