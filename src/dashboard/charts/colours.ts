// A canvas cannot use the style sheet's variables, so they are looked up each time that it is drawn.

const SERIES_COLOURS = 8;
/** Five stops of viridis. */
const STOPS = [
  [68, 1, 84],
  [59, 82, 139],
  [33, 145, 140],
  [94, 201, 98],
  [253, 231, 37],
];

/** @param opacity From 0 to 1. */
export function colour(name: string, opacity = 1): string {
  const value = getComputedStyle(document.documentElement).getPropertyValue(`--${name}`).trim();
  return opacity < 1
    ? value +
        Math.round(255 * opacity)
          .toString(16)
          .padStart(2, '0')
    : value;
}

/** The name of an output's colour. */
export function seriesOf(output: number): string {
  return `series-${output % SERIES_COLOURS}`;
}

/** @param share From 0 to 1. */
export function heat(share: number): string {
  const stop = Math.min(Math.floor(4 * share), 3);
  const mixed = STOPS[stop].map(
    (channel, i) => channel + (4 * share - stop) * (STOPS[stop + 1][i] - channel),
  );
  return `rgb(${mixed.join(' ')})`;
}
