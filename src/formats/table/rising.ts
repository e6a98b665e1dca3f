// Finds columns that only rise, such as a time or a row number. A model that takes one as an input scores
// well on rows between those that it has learned, and covers none that come later.

/** The last word counts, apart from a unit: `header.stamp` and `time (ms)` match, and `step_height` does not. */
const TIME_NAME =
  /(?:^|[^a-z])(?:t|ts|time|(?:time)?stamp|clock|epoch|[nmu]?secs?|seconds?|nanosec|id|idx|index|seq|row|step|tick|frame|sample)(?:[^a-z]+(?:[nmuµ]?s|no|num|number))?[^a-z]*$/;
const MAX_NAME_END = 64;
/** In fewer rows than these, any column may rise by chance. */
const MIN_STEPS = 9;
const MIN_STEPS_OF_TIME = 2;
/** A coarse clock stands still in some rows. The outer variable of a grid does so in most. */
const MIN_RISING_SHARE = 0.75;
/** A clock may start again where logs were joined. */
const MAX_RESTART_SHARE = 0.05;

export function isNamedLikeTime(name = ''): boolean {
  return TIME_NAME.test(
    name
      .slice(-MAX_NAME_END)
      .replace(/([a-z])([A-Z])/g, '$1 $2')
      .toLowerCase(),
  );
}

/** Counts how often each column rises and falls from one row to the next. */
export class Trends {
  private readonly last: Float64Array;
  private readonly rises: Float64Array;
  private readonly falls: Float64Array;
  private steps = 0;
  private isAtStart = true;

  constructor(private readonly width: number) {
    [this.last, this.rises, this.falls] = [0, 1, 2].map(() => new Float64Array(width));
    this.restart();
  }

  /** Call it between two logs. */
  restart(): void {
    this.last.fill(NaN);
    this.isAtStart = true;
  }

  /** NaN is a gap, which neither rises nor falls. */
  add(rows: ArrayLike<number>): this {
    const { width, last, rises, falls } = this;
    for (let at = 0; at < rows.length; at += width) {
      for (let j = 0; j < width; j++) {
        const value = rows[at + j];
        if (value > last[j]) rises[j]++;
        else if (value < last[j]) falls[j]++;
        if (!Number.isNaN(value)) last[j] = value;
      }
      if (!this.isAtStart) this.steps++;
      this.isAtStart = false;
    }
    return this;
  }

  onlyRises(column: number, name?: string): boolean {
    const [rises, falls] = [this.rises[column], this.falls[column]];
    if (isNamedLikeTime(name))
      return rises >= MIN_STEPS_OF_TIME && falls <= MAX_RESTART_SHARE * rises;
    return this.steps >= MIN_STEPS && !falls && rises >= MIN_RISING_SHARE * this.steps;
  }
}
