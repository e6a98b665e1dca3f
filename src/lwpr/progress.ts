/**
 * How well each output predicted the last 1,024 to 2,048 samples, before it learned them. A figure is
 * null until there is data for it.
 */
export interface Progress {
  /** Mean squared error over the variance of y. An uncovered sample counts as predicted 0. */
  nmse: (number | null)[];
  /** The share of samples to which some field contributed. */
  covered: (number | null)[];
}
