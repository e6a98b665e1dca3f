// An auto model's prediction for one source: the lasting part plus that source's passing part. For a few samples
// after either has changed at once, what they gave before fades out. Around the source's latest sample, conf follows
// its own recent errors in place of the lasting part's.

import { Jet, Order } from '../algebra/jet';
import { exp } from '../math/exp';
import { flushed } from '../math/finite';
import { Vector } from '../math/vector';
import { create, lineBytes, nIn, newVector } from '../memory/layout';
import { Lasting } from './lasting/lasting';
import { LastingProbe } from './lasting/prediction';
import { FADE_SAMPLES, Passing, PassingProbe } from './passing/passing';
import { AutoState } from './state';

/** Errors are larger at a controller's queries than at cells, whose noise is averaged out. */
const OWN_MARGIN: f64 = 1.25;

/** Call `moveTo` first. Results are in raw units, with derivatives by the inputs in the lasting part's scales. */
@unmanaged
export class Predictor {
  lastingProbe: LastingProbe;
  private lasting: Lasting;
  private passing: Passing | null;
  private passingProbe: PassingProbe;
  private oldLastingProbe: LastingProbe;
  private oldPassingProbe: PassingProbe;
  /** Each input's scale over its old one. */
  private ratios: Vector;
  private own: Jet;

  static create(): Predictor {
    const predictor = create<Predictor>();
    predictor.lastingProbe = LastingProbe.create();
    predictor.passingProbe = PassingProbe.create();
    predictor.oldLastingProbe = LastingProbe.create();
    predictor.oldPassingProbe = PassingProbe.create();
    predictor.ratios = newVector(lineBytes);
    predictor.own = Jet.create();
    return predictor;
  }

  /**
   * @param passing It must be settled.
   * @param isThere Whether the latest call was for the same input and the same lasting part.
   */
  // prettier-ignore
  moveTo(state: AutoState, passing: Passing | null, x: Vector, order: Order, isThere: bool = false): void {
    const units = (this.lasting = state.lasting).scaling.scale;
    if (!isThere) this.lastingProbe.moveTo(state.lasting, x, order);
    this.passing = null;
    if (!passing || !passing.counts) return;
    this.passing = passing;
    this.passingProbe.moveTo(passing, passing.process.expansion, x, units, order);
    if (!passing.oldSamples) return;
    const old = passing.hasOldLasting ? state.previous : state.lasting;
    this.oldLastingProbe.moveTo(old, x, order);
    this.oldPassingProbe.moveTo(passing, passing.old, x, units, order);
    for (let j = 0; j < nIn; j++) this.ratios[j] = units[j] / old.scaling.scale[j];
  }

  y(output: i32, order: Order): Jet {
    const y = this.lastingProbe.y(output, order);
    const passing = this.passing;
    if (!passing) return y;
    y.add(1, this.passingProbe.y(output, order, this.lastingProbe.doubtful()));
    if (!passing.oldSamples) return y;
    const old = this.oldLastingProbe.y(output, order).changeInputs(this.ratios, null);
    const doubtful = this.oldLastingProbe.doubtful().changeInputs(this.ratios, null);
    old.add(1, this.oldPassingProbe.y(output, order, doubtful));
    return y.add(<f64>passing.oldSamples / FADE_SAMPLES, old.add(-1, y));
  }

  /** Call the lasting probe's `prepareVariances` first. */
  conf(output: i32, order: Order): Jet {
    const variance = this.lastingProbe.variance(output, order);
    const passing = this.passing;
    if (passing && passing.checkedCells) {
      const scale = this.lasting.scaling.scale[nIn + output];
      const own =
        OWN_MARGIN * passing.squaredErrors[output] + this.lasting.scatter[output] * scale * scale;
      variance.add(
        1,
        this.own.reset(own, order).add(-1, variance).multiply(this.passingProbe.nearness),
      );
    }
    const conf = isNaN(variance.value) ? Infinity : sqrt(max(variance.value, 0));
    return variance.compose(conf, conf ? 0.5 / conf : 0, 0);
  }

  /** It is 1 among the rows, and falls to 0 away from them. A source also covers the place where it is. */
  get maxW(): f64 {
    const own = this.passing ? this.passingProbe.nearness.value : 0;
    return flushed(max(exp(-this.lastingProbe.remoteness), own));
  }
}
