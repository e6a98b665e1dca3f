// An auto model's prediction for one source: the lasting part plus that source's passing part. Around the source's
// latest sample, conf follows its own recent errors in place of the lasting part's.

import { Jet, Order } from '../algebra/jet';
import { exp } from '../math/exp';
import { flushed } from '../math/finite';
import { Vector } from '../math/vector';
import { T, create, nIn } from '../memory/layout';
import { Lasting } from './lasting/lasting';
import { LastingProbe } from './lasting/prediction';
import { Passing, PassingProbe } from './passing/passing';

/** Errors are larger at a controller's queries than at cells, whose noise is averaged out. */
const OWN_MARGIN: f64 = 1.25;

/** Call `moveTo` first. Results are in raw units, with derivatives by the inputs in deviations. */
@unmanaged
export class Predictor {
  lastingProbe: LastingProbe;
  private passingProbe: PassingProbe;
  private lasting: Lasting;
  private passing: Passing | null;
  private own: Jet;

  static create(): Predictor {
    const predictor = create<Predictor>();
    predictor.lastingProbe = LastingProbe.create();
    predictor.passingProbe = PassingProbe.create();
    predictor.own = Jet.create();
    return predictor;
  }

  /** @param passing It must be settled. */
  moveTo(lasting: Lasting, passing: Passing | null, x: Vector, cutoff: f64, order: Order): void {
    this.lasting = lasting;
    this.lastingProbe.moveTo(lasting, x, cutoff, order);
    this.usePassing(passing, x, order);
  }

  /** Does the rest of `moveTo`, for when only the passing part has changed. */
  usePassing(passing: Passing | null, x: Vector, order: Order): void {
    this.passing = passing && passing.counts ? passing : null;
    if (this.passing) this.passingProbe.moveTo(passing!, x, this.lasting.scaling.scale, order);
  }

  y(output: i32, order: Order): Jet {
    const y = this.lastingProbe.y(output, order);
    return this.passing ? y.add(1, this.passingProbe.y(output, order)) : y;
  }

  /** Call the lasting probe's `prepareVariances` first. */
  conf(output: i32, order: Order): Jet {
    const variance = this.lastingProbe.variance(output, order);
    const passing = this.passing;
    if (passing && passing.checkedCells) {
      const scale = this.lasting.scaling.scale[nIn + output];
      const own = T(55, OWN_MARGIN) * passing.squaredErrors[output] + this.lasting.scatter[output] * scale * scale;
      variance.add(1, this.own.reset(own, order).add(-1, variance).multiply(this.passingProbe.nearness));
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
