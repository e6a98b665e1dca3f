// The service's searches. They live in memory only, since each can simply be run again.

import { randomUUID } from 'node:crypto';
import { LwprError } from '../base/errors.js';
import { checkLimit, type Limits } from '../base/limits.js';
import type { Pool } from '../pool/pool.js';
import type { TuningReport, TuningSummary } from './report.js';
import type { TuningBody } from './request.js';
import { Search } from './search.js';
import { studyTask } from './study.js';

const MAX_FINISHED_KEPT = 100;

export class Tunings {
  private readonly searches = new Map<string, Search>();
  private running = 0;
  private isClosed = false;

  constructor(
    private readonly pool: Pool,
    private readonly limits: Limits,
  ) {}

  async start(body: Omit<TuningBody, 'limits'>): Promise<TuningReport> {
    const { limits } = this;
    if (this.running >= limits.maxTunings) {
      throw new LwprError(
        'LWPR_BUSY',
        `${this.running} tunings are running, and --max-tunings is ${limits.maxTunings}; wait for one, or delete it`,
      );
    }
    this.running++;
    try {
      const study = await this.pool.files.runTask(studyTask, { ...body, limits }, [body.bytes]);
      checkLimit(limits, 'maxTuningSeconds', study.options.budgetSeconds, 'seconds');
      if (this.isClosed)
        throw new LwprError('LWPR_SHUTTING_DOWN', 'the service is stopping; try again shortly');
      const [id, search] = [randomUUID(), new Search(study, this.pool)];
      this.searches.set(id, search);
      void search.finished.then(() => this.onSearchFinished());
      return { id, ...search.report };
    } catch (error) {
      this.running--;
      throw error;
    }
  }

  private onSearchFinished(): void {
    this.running--;
    const finished = [...this.searches].filter(([, search]) => search.report.status !== 'running');
    for (const [id] of finished.slice(0, -MAX_FINISHED_KEPT)) this.searches.delete(id);
  }

  private find(id: string): Search {
    const search = this.searches.get(id);
    if (search) return search;
    throw new LwprError(
      'LWPR_TUNING_NOT_FOUND',
      `there is no tuning '${id}'; tunings do not outlive a restart`,
    );
  }

  get(id: string): TuningReport {
    return { id, ...this.find(id).report };
  }

  /** The oldest first. */
  list(): TuningSummary[] {
    return [...this.searches].map(([id, { report }]) => ({
      id,
      status: report.status,
      progress: report.progress,
    }));
  }

  async delete(id: string): Promise<void> {
    const search = this.find(id);
    this.searches.delete(id);
    await search.stop();
  }

  async close(): Promise<void> {
    this.isClosed = true;
    await Promise.all([...this.searches.values()].map((search) => search.stop()));
  }
}
