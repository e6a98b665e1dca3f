// Numbers that look random and depend on their arguments alone, so that they need no state.

const FIRST_FACTOR: u64 = ((<u64>0xbf58476d) << 32) | 0x1ce4e5b9;
const SECOND_FACTOR: u64 = ((<u64>0x94d049bb) << 32) | 0x133111eb;

/** The last step of the SplitMix64 generator. */
function scramble(bits: u64): u64 {
  bits = (bits ^ (bits >> 30)) * FIRST_FACTOR;
  bits = (bits ^ (bits >> 27)) * SECOND_FACTOR;
  return bits ^ (bits >> 31);
}

/** The index-th number of a seed's sequence, uniform in [0, 1). */
export function uniform(seed: f64, index: f64): f64 {
  const bits = scramble(scramble(reinterpret<u64>(seed + 1)) + reinterpret<u64>(index));
  return <f64>(bits >> 11) / 9007199254740992.0;
}
