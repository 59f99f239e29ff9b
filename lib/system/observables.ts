import { sum } from '../support/numbers.js';

/** All that these functions need of a system. With `atoms`, they see only those particles. */
export interface Particles {
  readonly dimensions: number;
  readonly masses: ArrayLike<number>;
  readonly atoms?: readonly number[];
}

export function forEachAtom({ masses, atoms }: Particles, visit: (atom: number) => void): void {
  if (atoms) for (const atom of atoms) visit(atom);
  else for (let atom = 0; atom < masses.length; atom++) visit(atom);
}

export function kineticEnergy(particles: Particles, velocities: ArrayLike<number>): number {
  const { dimensions, masses } = particles;
  let twice = 0;
  forEachAtom(particles, (i) => {
    for (let k = i * dimensions; k < (i + 1) * dimensions; k++)
      twice += masses[i] * velocities[k] ** 2;
  });
  return twice / 2;
}

/** The sum of m v (x) v / 2. Its trace is the kinetic energy. */
export function kineticEnergyTensor(
  particles: Particles,
  velocities: ArrayLike<number>,
): number[][] {
  const { dimensions, masses } = particles;
  const entry = (a: number, b: number): number => {
    let twice = 0;
    forEachAtom(particles, (i) => {
      twice += masses[i] * velocities[i * dimensions + a] * velocities[i * dimensions + b];
    });
    return twice / 2;
  };
  return Array.from({ length: dimensions }, (_, a) =>
    Array.from({ length: dimensions }, (_, b) => entry(a, b)),
  );
}

/** One for each coordinate, less those of the centre of mass if it is held at rest. */
export function degreesOfFreedom(particles: Particles, zeroMomentum = false): number {
  const count = (particles.atoms ?? particles.masses).length;
  return particles.dimensions * (zeroMomentum ? count - 1 : count);
}

interface TemperatureOptions {
  /** 1 unless given, which makes the result kT. */
  boltzmann?: number;
  /** One for each coordinate unless given. */
  degreesOfFreedom?: number;
}

export function kineticTemperature(
  particles: Particles,
  velocities: ArrayLike<number>,
  options: TemperatureOptions = {},
): number {
  const freedom = options.degreesOfFreedom ?? degreesOfFreedom(particles);
  return (2 * kineticEnergy(particles, velocities)) / (freedom * (options.boltzmann ?? 1));
}

export function momentum(particles: Particles, velocities: ArrayLike<number>): number[] {
  const { dimensions, masses } = particles;
  const total = new Array<number>(dimensions).fill(0);
  forEachAtom(particles, (i) => {
    for (let k = 0; k < dimensions; k++) total[k] += masses[i] * velocities[i * dimensions + k];
  });
  return total;
}

/** The sum over pairs of f_ij (x) r_ij, and the volume of the box. */
interface PressureInputs {
  virial: readonly (readonly number[])[];
  volume: number;
}

export function pressureTensor(
  particles: Particles,
  velocities: ArrayLike<number>,
  { virial, volume }: PressureInputs,
): number[][] {
  return kineticEnergyTensor(particles, velocities).map((row, a) =>
    row.map((kinetic, b) => (2 * kinetic + virial[a][b]) / volume),
  );
}

/** The mean of the diagonal of the pressure tensor. */
export function pressure(
  particles: Particles,
  velocities: ArrayLike<number>,
  inputs: PressureInputs,
): number {
  const diagonal = pressureTensor(particles, velocities, inputs).map((row, a) => row[a]);
  return sum(diagonal) / particles.dimensions;
}
