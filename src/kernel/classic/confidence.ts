// The confidence bound conf = √|V| / S and its gradient, where V = Σ w_k·(σ²_k + (y_k − y)²) and S
// = Σ w_k.

import { firstDerivative } from '../search/activation';
import { Direction, Field, vectorBytes } from '../memory/layout';
import { deviation, halfGradientOfQ } from './prediction';
import { directionsUsed, project, pullBack } from './projection';
import { NEGLIGIBLE } from '../math/finite';
import { addScaled, fill, larger, setDifference, setScaled } from '../math/vector';
import { Workspace } from '../memory/workspace';

/** The variance of the noise in a field. */
export function noiseOfField(field: Field): f64 {
  const lastUsed = field.lastUsed;
  const source = lastUsed ? lastUsed : field.first;
  return source.sum_e_cv2 == 0 ? 0 : source.sum_e_cv2 / (source.sum_w - field.SSp);
}

/**
 * Returns conf. Call it after `predictY`. With `withGradient`, it also leaves the gradient of conf
 * in the workspace's `gradientOfV`.
 */
export function predictConf(space: Workspace, withGradient: bool): f64 {
  const bytes = vectorBytes;
  const scores = space.perDirection;
  const gradientOfV = space.gradientOfV;
  const gradientOfS = space.gradientOfS;
  if (withGradient) {
    fill(gradientOfV, 0, bytes);
    fill(gradientOfS, 0, bytes);
  }

  let V = 0.0;
  for (let i = 0, count = space.hitCount; i < count; i++) {
    const hit = space.hit(i);
    if (!hit.contributes) continue;
    const field = hit.field;
    const w = hit.w;
    setDifference(space.z, space.x, field.mean_x, bytes);
    project(field, space.z, scores);

    // v = Σ s_r²/SSs2_r. Each score is overwritten with p_r = s_r/SSs2_r, for ∇v = 2·Σ p_r·∇s_r.
    let v = 0.0;
    let direction = field.first;
    for (let r = 0, used = directionsUsed(field); r < used; r++) {
      const p = scores[r] / larger(direction.SSs2, NEGLIGIBLE);
      v += scores[r] * p;
      scores[r] = p;
      direction = changetype<Direction>(direction.next);
    }

    // σ² = noise·(1 + w·v)
    const noise = noiseOfField(field);
    const delta = deviation(hit, space);
    const spread = noise * (1 + w * v) + delta * delta;
    V += w * spread;
    if (!withGradient) continue;

    // The terms in ∇y cancel, because Σ w_k·(y_k − y) = 0.
    const Dd = space.Dd;
    halfGradientOfQ(field, Dd, space);
    const perDd = 2 * firstDerivative(w);
    pullBack(field, scores, space.z);
    addScaled(gradientOfV, perDd * (spread + w * noise * v), Dd, bytes);
    addScaled(gradientOfV, 2 * w * w * noise, space.z, bytes);
    addScaled(gradientOfV, 2 * w * delta, field.slope, bytes);
    addScaled(gradientOfS, perDd, Dd, bytes);
  }

  const S = space.outcome.S;
  const conf = Math.sqrt(abs(V)) / S;
  if (withGradient) {
    // ∇conf = conf·(∇V/2V − ∇S/S), and 0 where conf is 0.
    setScaled(gradientOfV, V == 0 ? 0 : conf / (2 * V), gradientOfV, bytes);
    setScaled(gradientOfS, 1 / S, gradientOfS, bytes);
    addScaled(gradientOfV, -conf, gradientOfS, bytes);
  }
  return isNaN(conf) ? Infinity : conf;
}
