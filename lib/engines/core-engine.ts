import { CustomCvs } from '../cv/custom-cvs.js';
import type { CvProgram } from '../cv/cv-program.js';
import type { CvFunction } from '../cv/descriptions.js';
import type { StopTable } from '../ensembles/compiled-ensemble.js';
import type { StopCondition } from '../ensembles/ensemble.js';
import type { Slice } from '../paths/frame-block.js';
import type { FrameLayout, Snapshot } from '../paths/frames.js';
import { packFrames, piecesOf } from '../paths/packed-frames.js';
import { Path } from '../paths/path.js';
import type { Random } from '../random/random.js';
import { messageOf, RarepathError } from '../support/errors.js';
import { brief } from '../support/numbers.js';
import type { System } from '../system/system.js';
import { type Addon, addon, Ending, type NativePropagator, type NativeStopTable } from './addon.js';
import { ConstraintProjector } from './constraint-projector.js';
import type { Device } from './device.js';
import type { Energies, Engine, Perturbation, PropagateOptions, Trajectory } from './engine.js';
import { FramePool } from './frame-pool.js';
import type { EngineOptions, Platform } from './options.js';
import { type Dynamics, nativeParts } from './platform.js';
import type { Profile } from './profile.js';
import { VelocitySource } from './velocity-source.js';

export interface CoreParts extends Dynamics {
  cvs: CvProgram;
  /** The code of the custom CVs, by name. */
  functions?: ReadonlyMap<string, CvFunction>;
  threads?: number;
  /** In place of that of `options`. */
  platform?: Platform;
  /** From `slotOf`. It decides among several GPUs. */
  slot?: number;
  /** From `createCancelFlag`. */
  cancel?: Int32Array;
}

/** What batches of shots need of an engine. */
export interface BatchDevice {
  readonly propagator: Pick<Device, 'shoot'>;
  readonly nativeTable: (table: StopTable) => NativeStopTable;
  readonly cancel: Int32Array;
}

/** The numbers that a trajectory may hold in memory, if there is somewhere else to put them. */
export const OVERFLOW_SIZE = 2 ** 22;

/** From here on, the memory that setting up has freed is worth giving back. */
const MANY_ATOMS = 10_000;

/** The setup is checked by now, so the core refuses only what is beyond its own limits. */
function createPropagator(...parts: ConstructorParameters<Addon['Propagator']>): NativePropagator {
  const { Propagator } = addon();
  try {
    return new Propagator(...parts);
  } catch (error) {
    const message = messageOf(error);
    throw new RarepathError(
      message.includes('bad_alloc') ? 'there is not enough memory for this system' : message,
    );
  }
}

/**
 * What every engine has from the C++ core: frames, CVs, constraints and fresh velocities. A subclass
 * gives the forces and integrates.
 */
export abstract class CoreEngine implements Engine {
  readonly system: System;
  readonly options: EngineOptions;
  readonly layout: FrameLayout;
  readonly frameTime: number;
  readonly maxFrames: number;
  readonly deterministic: boolean;
  /** Less the constraints, and the centre of mass if it is held at rest. */
  readonly degreesOfFreedom: number;
  mdSteps = 0;
  /** If set, a long trajectory hands it the frames so far, and goes on with the path that it gives for them. */
  overflow: ((frames: Path) => Path) | undefined = undefined;

  protected readonly pool: FramePool;
  protected readonly native: NativePropagator;
  protected readonly custom: CustomCvs | undefined;
  private readonly constraints: ConstraintProjector;
  private readonly velocities: VelocitySource;

  constructor(parts: CoreParts) {
    const { system, options, boltzmann, cvs, functions, threads } = parts;
    this.system = system;
    this.options = options;
    this.layout = cvs.layout;
    this.frameTime = options.timestep * options.stepsPerFrame;
    this.maxFrames = options.maxFrames;
    this.deterministic = options.integrator === 'velocity-verlet';
    this.pool = new FramePool(cvs.layout.size);
    this.custom = functions?.size ? new CustomCvs(cvs.layout, functions) : undefined;

    const kT = boltzmann * (options.temperature ?? 0);
    this.constraints = new ConstraintProjector(system);
    this.velocities = new VelocitySource(system, options, kT, {
      addThermal: (snapshot, kT, random) => this.addThermal(snapshot, kT, random),
      potentialEnergy: (positions) => this.potentialEnergy(positions),
    });
    this.degreesOfFreedom = this.velocities.degreesOfFreedom;
    this.native = createPropagator(...nativeParts(parts, threads), cvs);
    if (system.masses.length > MANY_ATOMS) addon().trimMemory();
  }

  /** Whether `energies` can be asked for. */
  abstract get hasEnergies(): boolean;

  abstract energies(positions: Float64Array): Energies;

  /** Makes the `slices` of a trajectory from the frame in the first free row, and gives its `Ending`. */
  protected abstract advance(
    slices: Slice[],
    limit: number,
    stop: StopCondition | undefined,
    random: Random,
  ): number;

  /** Adds Maxwell velocities of this kT in place, and projects the sum onto the constraints. */
  protected abstract addThermal(snapshot: Snapshot, kT: number, random: Random): void;

  /** @internal The GPU for batches of shots, if the platform gives one. */
  batchDevice(): BatchDevice | undefined {
    return undefined;
  }

  /** Where the time of its dynamics went; null unless the vector kernels make it. */
  profile(): Profile | null {
    return null;
  }

  propagate(
    start: Snapshot,
    { stop, maxFrames = this.maxFrames, random }: PropagateOptions,
  ): Trajectory {
    if (!(maxFrames >= 1))
      throw new RarepathError(`maxFrames must be 1 or more, but is ${maxFrames}`);
    const limit = Math.floor(Math.min(maxFrames, stop?.room ?? Infinity));
    const isBackward = stop?.direction === 'backward';
    this.pool.makeRoom();
    this.writeRow(start, isBackward ? -1 : 1);

    const slices: Slice[] = [];
    const ending = this.advance(slices, limit, stop, random);
    const made = new Path(this.layout, slices);
    const path = isBackward ? made.reversed() : made;
    if (ending === Ending.blewUp) return { path, ending: 'blow-up' };
    const stopped = ending === Ending.stopped || made.length === stop?.room;
    return { path, ending: stopped ? 'stopped' : 'max-frames' };
  }

  perturb(snapshot: Snapshot, random: Random, kick?: number): Perturbation | undefined {
    return this.velocities.perturb(snapshot, random, kick);
  }

  close(): void {
    // The core holds nothing but memory.
  }

  /** Lets the engine overwrite the frames of every path that it has made, but for the `live` ones. */
  reclaim(live: () => Iterable<Path>): void {
    this.pool.reclaim(live);
  }

  constrainPositions(positions: Float64Array): void {
    this.constraints.positions(positions);
  }

  constrainVelocities(positions: Float64Array, velocities: Float64Array): void {
    this.constraints.velocities(positions, velocities);
  }

  /** What the constraint forces add to the virial, given the `forces` of `energies`. */
  constraintVirial(
    positions: Float64Array,
    velocities: Float64Array,
    forces: Float64Array,
  ): number[][] {
    return this.constraints.virial(positions, velocities, forces);
  }

  /** The structure of the setup, or the one given, constrained and ready to move. */
  initialSnapshot(
    random: Random,
    structure = this.system.positions,
    velocities = this.system.velocities,
  ): Snapshot {
    const positions = structure.slice();
    this.constrainPositions(positions);
    const snapshot = this.velocities.initial(positions, velocities, random);
    if (snapshot) return snapshot;
    const energy = brief(this.energies(positions).total);
    throw new RarepathError(
      `engine.totalEnergy is ${this.options.totalEnergy ?? NaN}, but the starting structure has a potential energy of ${energy}`,
    );
  }

  /** A path of the given frames, with its CVs evaluated. */
  pathOf({ positions, velocities }: Record<'positions' | 'velocities', ArrayLike<number>>): Path {
    const { coordinates, size } = this.layout;
    const length = positions.length / coordinates;
    const data = new Float64Array(length * size);
    for (let frame = 0; frame < length; frame++) {
      for (let k = 0; k < coordinates; k++) {
        data[frame * size + k] = positions[frame * coordinates + k];
        data[frame * size + coordinates + k] = velocities[frame * coordinates + k];
      }
    }
    this.evaluateCvs(data, 0, length);
    return Path.ofRows(this.layout, data);
  }

  /** A copy of a path of this system, from any engine or file, with the CVs of this engine. */
  adopt(path: Path): Path {
    const [given, own] = [path.layout.coordinates, this.layout.coordinates];
    if (given !== own)
      throw new RarepathError(`a frame of this system has ${own} coordinates, but got ${given}`);
    return [...piecesOf(path)].reduce(
      (whole, piece) => whole.concat(this.pathOf(packFrames(path.layout, [piece]))),
      new Path(this.layout, []),
    );
  }

  /** Custom CVs come first, since formulas may use them. */
  evaluateCvs(data: Float64Array, offset: number, frames: number): void {
    this.custom?.fill(data, offset, frames);
    this.native.evaluateCvs(data, offset, frames);
  }

  protected potentialEnergy(positions: Float64Array): number {
    return this.energies(positions).total;
  }

  /** The last slice stays, since the trajectory goes on from it. */
  protected relieve(slices: Slice[]): void {
    if (!this.overflow) return;
    const first = slices.findLastIndex(({ block }) => block.shelf) + 1;
    const frames = new Path(this.layout, slices.slice(first, -1));
    if (frames.length * this.layout.size >= OVERFLOW_SIZE)
      slices.splice(first, frames.slices.length, ...this.overflow(frames).slices);
  }

  protected writeRow({ positions, velocities }: Snapshot, sign: number): void {
    const { coordinates } = this.layout;
    if (positions.length !== coordinates || velocities.length !== coordinates) {
      throw new RarepathError(
        `a snapshot of this system has ${coordinates} positions and velocities, but got ${positions.length} and ${velocities.length}`,
      );
    }
    const { data } = this.pool.block;
    const offset = this.pool.row * this.layout.size;
    for (let k = 0; k < coordinates; k++) {
      data[offset + k] = positions[k];
      data[offset + coordinates + k] = sign * velocities[k];
    }
  }
}
