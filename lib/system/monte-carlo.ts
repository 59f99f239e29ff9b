import type { Random } from '../random/random.js';
import type { Particles } from './observables.js';

/** Positions with their potential energy. */
interface Configuration {
  readonly positions: Float64Array;
  readonly energy: number;
}

interface DisplacementOptions {
  kT: number;
  /** The most that the particle moves along each axis. */
  maxDisplacement: number;
  energyOf(positions: Float64Array): number;
}

/**
 * One Metropolis move of a particle chosen at random. It returns a new configuration if the move is
 * accepted, and `current` itself if not.
 */
export function displaceParticle(
  { dimensions, masses, atoms }: Particles,
  current: Configuration,
  options: DisplacementOptions,
  random: Random,
): Configuration {
  const atom = atoms ? atoms[random.integer(atoms.length)] : random.integer(masses.length);
  const positions = current.positions.slice();
  for (let k = 0; k < dimensions; k++) {
    positions[atom * dimensions + k] += options.maxDisplacement * (2 * random.uniform() - 1);
  }
  const energy = options.energyOf(positions);
  const accepted = random.uniform() < Math.exp((current.energy - energy) / options.kT);
  return accepted ? { positions, energy } : current;
}
