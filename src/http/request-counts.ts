// Counts and times requests. prom-client looks up a metric's labels by hashing them, which would cost a
// single prediction more than its mathematics, so the figures are kept here and copied at each scrape.

import type { MetricValueWithName } from 'prom-client';

export const SECONDS = [0.0001, 0.00025, 0.001, 0.0025, 0.01, 0.025, 0.1, 0.25, 1, 2.5, 10, 60];

interface Tally {
  labels: { method: string; route: string };
  byStatus: Map<number, number>;
  /** A count for each bound in `SECONDS`, and a last one for slower requests. */
  buckets: number[];
  seconds: number;
}

export class RequestCounts {
  /** By route, and then by method. */
  private readonly tallies = new Map<string, Map<string, Tally>>();

  add(method: string, route: string, status: number, seconds: number): void {
    let ofRoute = this.tallies.get(route);
    if (!ofRoute) this.tallies.set(route, (ofRoute = new Map<string, Tally>()));
    let tally = ofRoute.get(method);
    if (!tally) {
      const buckets = Array<number>(SECONDS.length + 1).fill(0);
      ofRoute.set(
        method,
        (tally = { labels: { method, route }, byStatus: new Map(), buckets, seconds: 0 }),
      );
    }
    tally.byStatus.set(status, (tally.byStatus.get(status) ?? 0) + 1);
    tally.seconds += seconds;
    let bucket = 0;
    while (bucket < SECONDS.length && seconds > SECONDS[bucket]) bucket++;
    tally.buckets[bucket]++;
  }

  private get all(): Tally[] {
    return [...this.tallies.values()].flatMap((ofRoute) => [...ofRoute.values()]);
  }

  get totals(): [object, number][] {
    return this.all.flatMap(({ labels, byStatus }) =>
      Array.from(byStatus, ([status, count]): [object, number] => [{ ...labels, status }, count]),
    );
  }

  /** The lines of a Prometheus histogram of that name. */
  histogram(name: string): MetricValueWithName<string>[] {
    return this.all.flatMap(({ labels, buckets, seconds }) => {
      let count = 0;
      const upTo = buckets.map((inBucket, i) => ({
        metricName: `${name}_bucket`,
        labels: { le: SECONDS[i] ?? '+Inf', ...labels },
        value: (count += inBucket),
      }));
      return [
        ...upTo,
        { metricName: `${name}_sum`, labels, value: seconds },
        { metricName: `${name}_count`, labels, value: count },
      ];
    });
  }
}
