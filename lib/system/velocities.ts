import type { Random } from '../random/random.js';
import { zeros } from '../support/numbers.js';
import {
  degreesOfFreedom,
  forEachAtom,
  kineticEnergy,
  momentum,
  type Particles,
} from './observables.js';

/** Brings the centre of mass to rest, in place: along every axis, or along those that are true. */
export function resetMomentum(
  particles: Particles,
  velocities: Float64Array,
  axes?: readonly boolean[],
): void {
  const { dimensions, masses } = particles;
  let mass = 0;
  forEachAtom(particles, (i) => (mass += masses[i]));
  const drift = momentum(particles, velocities).map((p, k) => ((axes?.[k] ?? true) ? p / mass : 0));
  forEachAtom(particles, (i) => {
    for (let k = 0; k < dimensions; k++) velocities[i * dimensions + k] -= drift[k];
  });
}

/** Scales all velocities by one factor, in place. */
export function rescaleKineticEnergy(
  particles: Particles,
  velocities: Float64Array,
  target: number,
): void {
  const present = kineticEnergy(particles, velocities);
  const factor = present > 0 ? Math.sqrt(target / present) : 1;
  for (let k = 0; k < velocities.length; k++) velocities[k] *= factor;
}

interface MaxwellOptions {
  kT: number;
  zeroMomentum?: boolean;
  /** Rescale to exactly this temperature. The result is then not canonical: never shoot with it. */
  exactTemperature?: boolean;
}

/** Velocities from the Maxwell-Boltzmann distribution. Particles outside `atoms` get zeros. */
export function maxwellVelocities(
  particles: Particles,
  { kT, zeroMomentum = false, exactTemperature = false }: MaxwellOptions,
  random: Random,
): Float64Array {
  const { dimensions, masses } = particles;
  const velocities = zeros(dimensions * masses.length);
  forEachAtom(particles, (i) => {
    const spread = Math.sqrt(kT / masses[i]);
    for (let k = 0; k < dimensions; k++) velocities[i * dimensions + k] = spread * random.normal();
  });
  if (zeroMomentum) resetMomentum(particles, velocities);
  if (exactTemperature) {
    rescaleKineticEnergy(
      particles,
      velocities,
      (kT * degreesOfFreedom(particles, zeroMomentum)) / 2,
    );
  }
  return velocities;
}
