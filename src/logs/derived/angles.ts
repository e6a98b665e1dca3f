// Undoes the wrapping of angles, which would look like a jump of a whole turn.

/** In radians and in degrees. */
const TURNS = [2 * Math.PI, 360];
/** An angle is taken to move less than this share of a turn from one row to the next. */
const MAX_STEP = 1 / 8;

/** Angles wrap at ± half a turn, or at 0 and a whole turn. */
function crossesEnd(from: number, to: number, turn: number): boolean {
  const [low, high] = [Math.min(from, to) / turn, Math.max(from, to) / turn];
  const rounding = 1e-3;
  const isWithin = (start: number): boolean =>
    low > start - rounding && high < start + 1 + rounding;
  return high - low > 1 - MAX_STEP && (isWithin(-0.5) || isWithin(0));
}

/** Follows one signal through one run. */
export class Unwrapper {
  hasWrapped = false;
  private last = NaN;
  private lastStep = 0;
  private offset = 0;

  unwrapped(value: number): number {
    let step = value - this.last;
    // Only unwrap after a small step. A signal that was already taking large steps is likely not an angle.
    const turn = TURNS.find(
      (one) => Math.abs(this.lastStep) < MAX_STEP * one && crossesEnd(this.last, value, one),
    );
    if (turn) {
      this.hasWrapped = true;
      this.offset -= Math.sign(step) * turn;
      step -= Math.sign(step) * turn;
    }
    [this.last, this.lastStep] = [value, step || 0];
    return value + this.offset;
  }
}
