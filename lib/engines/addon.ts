import { createRequire } from 'node:module';

import type { CvProgram } from '../cv/cv-program.js';
import { codeOf, messageOf, RarepathError } from '../support/errors.js';
import type { Constraints } from '../system/molecular-model.js';
import type { Term } from '../system/potentials.js';

/** As `Ending` in native/propagation/propagator.hpp. */
export const Ending = { stopped: 0, full: 1, blewUp: 2, cancelled: 3 } as const;

/** A cursor is 8 words of noise, the state of the stop table, and the ending of the last call. */
export const Cursor = { noiseWords: 8, state: 8, ending: 9, size: 10 } as const;

export interface NativeSystem {
  dimensions: number;
  masses: readonly number[];
  lattice: readonly (readonly number[])[];
  terms: readonly Term[];
  constraints?: Constraints;
}

export interface NativeDynamics {
  integrator: string;
  timestep: number;
  kT: number;
  friction: number;
  stepsPerFrame: number;
  threads: number;
  precision?: 'mixed' | 'double';
  driftTolerance?: number;
  /** The fastest unless given. */
  instructionSet?: string;
}

/** As `Stage` in native/threads/team.hpp. */
export const STAGES = [
  'search',
  'pairs',
  'spread',
  'fft',
  'gather',
  'bonded',
  'update',
  'exchange',
  'frames',
] as const;

interface NativeStopTableDescription {
  branches: { slot: number; period: number; threshold: number; below: number; atOrAbove: number }[];
  root: number;
  letters: number;
  next: Uint32Array;
  open: Uint32Array;
}

export interface NativeStopTable {
  readonly opaque: unique symbol;
}

export interface NativePropagator {
  /**
   * Integrates from the row at `offset` and fills up to `frames` rows, that one included. Returns how
   * many it filled. A later call from the last row, with the same cursor, goes on bit for bit.
   */
  propagate(
    data: Float64Array,
    offset: number,
    frames: number,
    table: NativeStopTable | undefined,
    cursor: Uint32Array,
    cancel: Int32Array,
  ): number;
  /**
   * Adds `spread` xi / sqrt(m) to each velocity, for a standard normal xi, and projects them
   * onto the constraints. Only the vector kernels do it.
   */
  drawVelocities(
    positions: Float64Array,
    velocities: Float64Array,
    spread: number,
    cursor: Uint32Array,
  ): void;
  evaluateCvs(data: Float64Array, offset: number, frames: number): void;
  /** The seconds of the first thread in each of `STAGES`. Plain loops are not timed. */
  profile(): { instructionSet: string; threads: number; seconds: Float64Array } | undefined;
  /** Fills the last three arrays. The virial is 3 by 3 in any dimension. */
  computeEnergies(
    positions: Float64Array,
    forces: Float64Array,
    terms: Float64Array,
    virial: Float64Array,
  ): void;
}

/** Projects in place, in the mass-weighted metric. */
export interface NativeConstraintProjector {
  /** Returns an atom whose constraints cannot be met, or else -1. */
  positions(positions: Float64Array): number;
  velocities(positions: Float64Array, velocities: Float64Array): void;
  /** Fills the last array with the virial of the constraint forces. */
  virial(
    positions: Float64Array,
    velocities: Float64Array,
    forces: Float64Array,
    virial: Float64Array,
  ): void;
}

export interface CoreBuild {
  readonly compiler: string;
  readonly openmp: boolean;
  readonly fft: 'fftw' | 'own';
}

export interface Addon {
  build(): CoreBuild;
  ConstraintProjector: new (system: NativeSystem) => NativeConstraintProjector;
  Propagator: new (
    system: NativeSystem,
    dynamics: NativeDynamics,
    cvs: Pick<CvProgram, 'tape' | 'outputs' | 'columns' | 'groupCvs'>,
  ) => NativePropagator;
  createStopTable(description: NativeStopTableDescription): NativeStopTable;
  /** Those that this processor can run, the fastest first. */
  instructionSets(): string[];
  /** Gives freed memory back to the system. Setting up a large system frees more than it keeps. */
  trimMemory(): void;
  /** An exclusive lock that lasts until the descriptor closes or the process dies. */
  lockFile(descriptor: number): 'locked' | 'busy' | 'unsupported';
  /** As `lockFile`, but a shared lock, which is busy only for an exclusive one or for its own kind. */
  markFile(descriptor: number): 'locked' | 'busy' | 'unsupported';
}

/** The core writes a virial as 3 x 3 entries in any number of dimensions. */
export function virialRows(entries: Float64Array, dimensions: number): number[][] {
  return Array.from({ length: dimensions }, (_, row) => [
    ...entries.subarray(3 * row, 3 * row + dimensions),
  ]);
}

let loaded: Addon | undefined;

/** Loads the native core when it is first needed. */
export function addon(): Addon {
  try {
    return (loaded ??= createRequire(import.meta.url)(
      '../../build/Release/rarepath.node',
    ) as Addon);
  } catch (error) {
    const cause = codeOf(error) === 'MODULE_NOT_FOUND' ? 'it is not built' : messageOf(error);
    throw new RarepathError(
      `cannot load the native core: ${cause}. Run "npm rebuild rarepath" (in a clone, "npm run build") with CMake and a C++20 compiler at hand and install scripts allowed.`,
    );
  }
}
