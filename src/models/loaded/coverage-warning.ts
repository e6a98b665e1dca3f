// A model that covers few of its samples predicts 0 for most inputs. People seldom ask for its description,
// so its hints also go to the log and into replies.

import type { Logger } from 'pino';
import type { Learner } from '../../lwpr/engine/learner.js';

/** A check costs a few microseconds for each output, so it is repeated only after this many samples. */
const SAMPLES_BETWEEN_LOOKS = 16;

export class CoverageWarning {
  /** Weak, since a restore or an import replaces the learner. */
  private readonly looks = new WeakMap<Learner, { nData: number; hints?: string[] }>();
  private isLogged = false;

  constructor(private readonly log: Logger) {}

  /** The hints, while the warning holds. A slice may be running, so they may be a little out of date. */
  check(learner: Learner): string[] | undefined {
    const latest = this.looks.get(learner);
    const { nData } = learner;
    if (latest && nData < latest.nData + SAMPLES_BETWEEN_LOOKS) return latest.hints;
    const hints = learner.coversLittle ? learner.hints : undefined;
    this.looks.set(learner, { nData, hints });
    if (hints && !this.isLogged) {
      this.isLogged = true;
      this.log.warn({ hints }, 'the model covers few of its samples, and predicts 0 for the rest');
    }
    return hints;
  }
}
