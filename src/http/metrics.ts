// What Prometheus reads at /metrics.

import { Counter, Gauge, Histogram, Registry, collectDefaultMetrics } from 'prom-client';
import type { ModelDescription } from '../lwpr/summary.js';
import type { Statistics } from '../models/models.js';
import type { Context } from './context.js';

const SECONDS = [0.0001, 0.00025, 0.001, 0.0025, 0.01, 0.025, 0.1, 0.25, 1, 2.5, 10, 60];
const ROUTE = ['method', 'route'];

export class Metrics {
  readonly registry = new Registry();
  readonly samples = this.counter('samples_learned_total', 'Samples learned, of all models.');
  readonly flushes = this.histogram('journal_flush_seconds', 'The time of one flush of a journal.');
  readonly checkpoints = this.histogram(
    'checkpoint_seconds',
    'The time to save one automatic snapshot.',
  );
  readonly checkpointFailures = this.counter(
    'checkpoint_failures_total',
    'Automatic snapshots that could not be saved.',
  );
  readonly requests = this.counter('http_requests_total', 'Requests answered.', [
    ...ROUTE,
    'status',
  ]);
  readonly requestSeconds = this.histogram(
    'http_request_duration_seconds',
    'The time to answer a request.',
    ROUTE,
  );
  /**
   * All three fields are set before the first scrape. `statistics` and `storedCount` are refreshed for
   * each.
   */
  private context!: Context;
  private statistics!: Statistics;
  private storedCount = 0;

  private named(name: string, help: string): { name: string; help: string; registers: Registry[] } {
    return { name: `lwpr_${name}`, help, registers: [this.registry] };
  }

  private counter(name: string, help: string, labelNames: string[] = []): Counter {
    return new Counter({ ...this.named(name, help), labelNames });
  }

  private histogram(name: string, help: string, labelNames: string[] = []): Histogram {
    return new Histogram({ ...this.named(name, help), labelNames, buckets: SECONDS });
  }

  /** A metric that is read when it is scraped. A name that ends in _total is a counter. */
  private onScrape(
    name: string,
    help: string,
    read: () => number | [object, number][],
    labelNames: string[] = [],
  ): void {
    const options = {
      ...this.named(name, help),
      labelNames,
      collect(this: Pick<Counter, 'reset' | 'inc'>) {
        const value = read();
        this.reset();
        for (const [labels, one] of typeof value === 'number' ? [[{}, value] as const] : value)
          this.inc(labels, one);
      },
    };
    if (name.endsWith('_total')) new Counter(options);
    else new Gauge(options);
  }

  private outputGauge(
    name: string,
    help: string,
    read: (model: ModelDescription) => (number | null)[],
  ): void {
    const values = (): [object, number][] =>
      this.statistics.loaded.flatMap((model) =>
        read(model).flatMap((value, output): [object, number][] =>
          value === null ? [] : [[{ model: model.id, output }, value]],
        ),
      );
    this.onScrape(name, help, values, ['model', 'output']);
  }

  watch(context: Context): void {
    this.context = context;
    const byQueue = (measure: 'requests' | 'bytes') => (): [object, number][] =>
      Object.entries({ ...this.statistics.backlogs, uploads: context.uploads }).map(
        ([queue, backlog]) => [{ queue }, backlog[measure]],
      );
    const byModel = (measure: 'memoryBytes' | 'nData') => (): [object, number][] =>
      this.statistics.loaded.map((model) => [{ model: model.id }, model[measure]]);

    collectDefaultMetrics({ register: this.registry });
    this.onScrape('queue_requests', 'Requests that wait or run.', byQueue('requests'), ['queue']);
    this.onScrape('queue_bytes', 'The bytes that those hold.', byQueue('bytes'), ['queue']);
    this.onScrape(
      'pool_threads',
      'Worker threads for learning and predicting.',
      () => this.statistics.pool.threads,
    );
    this.onScrape(
      'pool_tasks',
      'Tasks that run on those threads or wait for one.',
      () => this.statistics.pool.tasks,
    );
    this.onScrape(
      'pool_work_seconds_total',
      'Time spent learning and predicting, on all threads.',
      () => this.statistics.pool.workedMs / 1000,
    );
    this.onScrape('models', 'Models stored.', () => this.storedCount);
    this.onScrape('models_loaded', 'Models in memory.', () => this.statistics.loaded.length);
    this.onScrape('model_memory_bytes', "A loaded model's memory.", byModel('memoryBytes'), [
      'model',
    ]);
    this.onScrape('model_samples', "A loaded model's nData.", byModel('nData'), ['model']);
    this.outputGauge('model_fields', 'Receptive fields.', ({ fields }) => fields);
    this.outputGauge(
      'model_nmse',
      'Recent nMSE, from predictions made before learning.',
      ({ progress }) => progress.nmse,
    );
    this.outputGauge(
      'model_covered_ratio',
      'The recent share of covered samples.',
      ({ progress }) => progress.covered,
    );
  }

  async text(): Promise<string> {
    this.statistics = await this.context.models.statistics();
    this.storedCount = this.statistics.storedCount ?? this.storedCount;
    return this.registry.metrics();
  }
}
