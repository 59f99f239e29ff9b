import { Random } from '../../lib/index.js';

/** The dynamics of `doubleWell()`, written out. Only the random numbers come from the package. */
export function cutPlainRun(steps, stepsPerFrame = 1) {
  const random = new Random(99);
  const [dt, damping] = [0.02, Math.exp(-0.02)];
  const spread = Math.sqrt(0.25 * (1 - damping ** 2));
  const [stays, excursions] = [[], []];
  let [x, v, frames, top, inside] = [-1, 0, 0, -1, true];
  for (let step = 0; step < steps; step++) {
    v += 2 * dt * x * (1 - x * x);
    x += (dt / 2) * v;
    v = damping * v + spread * random.normal();
    x += (dt / 2) * v;
    v += 2 * dt * x * (1 - x * x);
    if (step % stepsPerFrame > 0) continue;
    frames++;
    if (x > top) top = x;
    if (inside ? x < -0.9 : x >= -0.9 && x < 0.9) continue;
    (inside ? stays : excursions).push({ length: frames + 2, top });
    // By symmetry, the mirror image of an arrival in B is an arrival in A.
    if (x >= 0.9) [x, v] = [-x, -v];
    [frames, top, inside] = [0, x, !inside];
  }
  return { stays, excursions };
}
