import { CustomCvs } from '../cvs/custom-cvs.js';
import type { CvProgram } from '../cvs/cv-program.js';
import type { CvFunction } from '../cvs/descriptions.js';
import type { StopTable } from '../ensembles/compiled-ensemble.js';
import type { FrameLayout, Slice, Snapshot } from '../paths/frames.js';
import type { PackedFrames } from '../paths/packed-frames.js';
import { Path } from '../paths/path.js';
import type { Random } from '../random/random.js';
import { Cancelled, RarepathError } from '../support/errors.js';
import { brief, sum } from '../support/numbers.js';
import type { System } from '../system/system.js';
import { addon, Cursor, Ending, type NativePropagator, type NativeStopTable } from './addon.js';
import type { Energies, Engine, Perturbation, PropagateOptions, Trajectory } from './engine.js';
import { FramePool } from './frame-pool.js';
import type { EngineOptions } from './options.js';
import { VelocitySource } from './velocity-source.js';
import { Watcher } from './watcher.js';

export interface NativeEngineParts {
  system: System;
  options: EngineOptions;
  boltzmann: number;
  cvs: CvProgram;
  /** The code of the custom CVs, by name. */
  functions?: ReadonlyMap<string, CvFunction>;
  threads?: number;
  /** From `createCancelFlag`. */
  cancel?: Int32Array;
}

/** With custom CVs, frames are made ahead: this many, or this share of those so far if that is more. */
const MIN_BATCH = 4;
const BATCH_SHARE = 1 / 8;

/** The engine of the C++ core. */
export class NativeEngine implements Engine {
  readonly system: System;
  readonly layout: FrameLayout;
  readonly frameTime: number;
  readonly maxFrames: number;
  readonly deterministic: boolean;
  mdSteps = 0;

  private readonly options: EngineOptions;
  private readonly native: NativePropagator;
  private readonly custom: CustomCvs | undefined;
  private readonly velocities: VelocitySource;
  private readonly pool: FramePool;
  private readonly tables = new WeakMap<StopTable, NativeStopTable>();
  private readonly cursor = new Uint32Array(Cursor.size);
  private readonly cancel: Int32Array;

  constructor({
    system,
    options,
    boltzmann,
    cvs,
    functions,
    threads = 1,
    cancel,
  }: NativeEngineParts) {
    this.system = system;
    this.options = options;
    this.layout = cvs.layout;
    this.frameTime = options.timestep * options.stepsPerFrame;
    this.maxFrames = options.maxFrames;
    this.deterministic = options.integrator === 'velocity-verlet';
    this.cancel = cancel ?? new Int32Array(1);
    this.pool = new FramePool(cvs.layout.size);
    this.custom = functions?.size ? new CustomCvs(cvs.layout, functions) : undefined;

    const kT = boltzmann * (options.temperature ?? 0);
    const { dimensions, masses, box, terms } = system;
    this.velocities = new VelocitySource(system, options, kT, (x) => this.energies(x).total);
    this.native = new (addon().Propagator)(
      { dimensions, masses: [...masses], lattice: box?.lattice ?? [], terms },
      { ...options, kT, friction: options.friction ?? 0, threads },
      cvs,
    );
  }

  propagate(
    start: Snapshot,
    { stop, maxFrames = this.maxFrames, random }: PropagateOptions,
  ): Trajectory {
    if (!(maxFrames >= 1))
      throw new RarepathError(`maxFrames must be 1 or more, but is ${maxFrames}`);
    const { pool, cursor, layout, custom } = this;
    const limit = Math.floor(Math.min(maxFrames, stop?.room ?? Infinity));
    const table = stop && !custom ? this.nativeTable(stop.table) : undefined;
    for (let i = 0; i < Cursor.noiseWords; i++) cursor[i] = random.uint32();
    cursor[Cursor.state] = table ? (stop?.state ?? 0) : 0;
    const watcher = custom && stop ? new Watcher(stop, layout) : undefined;

    // One native call, unless the buffer runs out or custom CVs must see the frames so far.
    const slices: Slice[] = [];
    let length = 0;
    let batchEnd = custom ? 0 : limit;
    let ending: number = Ending.full;
    let room = pool.makeRoom();
    this.writeRow(start, stop?.direction === 'backward' ? -1 : 1);
    for (;;) {
      const repeated = length > 0 ? 1 : 0;
      if (length === batchEnd) {
        batchEnd = Math.min(limit, length + Math.max(MIN_BATCH, Math.floor(length * BATCH_SHARE)));
      }
      const { data, offset } = pool;
      const wanted = Math.min(room, batchEnd - length + repeated);
      const filled = this.native.propagate(data, offset, wanted, table, cursor, this.cancel);
      this.mdSteps += (filled - 1) * this.options.stepsPerFrame;
      pool.keep(filled);
      const nativeEnding = cursor[Cursor.ending];
      if (nativeEnding === Ending.cancelled) throw new Cancelled();

      // Once the stop is found, the rest of its batch is made all the same and dropped: the count of
      // steps must not depend on where a buffer happens to end.
      if (ending === Ending.full) {
        const first = offset + repeated * layout.size;
        let usable = filled - repeated - (nativeEnding === Ending.blewUp ? 1 : 0);
        if (custom) this.evaluateCvs(data, first, usable);
        const verdict = watcher?.read({ data, first, step: layout.size, length: usable });
        ending = verdict?.ending ?? nativeEnding;
        usable = verdict?.frames ?? usable;
        if (usable > 0) slices.push({ data, first, step: layout.size, length: usable });
      }
      length += filled - repeated;
      const done = length === limit || (length === batchEnd && ending !== Ending.full);
      if (done || nativeEnding !== Ending.full) break;
      const last = offset + (filled - 1) * layout.size;
      room = pool.makeRoom();
      pool.data.set(data.subarray(last, last + layout.size), pool.offset);
    }

    const made = new Path(layout, slices);
    const path = stop?.direction === 'backward' ? made.reversed() : made;
    if (ending === Ending.blewUp) return { path, ending: 'blow-up' };
    const stopped = ending === Ending.stopped || length === stop?.room;
    return { path, ending: stopped ? 'stopped' : 'max-frames' };
  }

  perturb(snapshot: Snapshot, random: Random, kick?: number): Perturbation | undefined {
    return this.velocities.perturb(snapshot, random, kick);
  }

  /** The structure of the setup, ready to move. */
  initialSnapshot(random: Random): Snapshot {
    const snapshot = this.velocities.initial(random);
    if (snapshot) return snapshot;
    const energy = brief(this.energies(this.system.positions).total);
    throw new RarepathError(
      `engine.totalEnergy is ${this.options.totalEnergy ?? NaN}, but the starting structure has a potential energy of ${energy}`,
    );
  }

  energies(positions: Float64Array): Energies {
    const { dimensions } = this.system;
    const forces = new Float64Array(positions.length);
    const result = this.native.computeEnergies(positions, forces);
    const terms: Record<string, number | undefined> = {};
    this.system.terms.forEach(
      ({ type }, i) => (terms[type] = (terms[type] ?? 0) + result.terms[i]),
    );
    const virial = result.virial.slice(0, dimensions).map((row) => row.slice(0, dimensions));
    return { total: sum(result.terms), terms: terms as Record<string, number>, forces, virial };
  }

  pathOf({ positions, velocities }: Omit<PackedFrames, 'cvs'>): Path {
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
    return new Path(this.layout, length > 0 ? [{ data, first: 0, step: size, length }] : []);
  }

  /** Custom CVs come first, since formulas may use them. */
  private evaluateCvs(data: Float64Array, offset: number, frames: number): void {
    this.custom?.fill(data, offset, frames);
    this.native.evaluateCvs(data, offset, frames);
  }

  private writeRow({ positions, velocities }: Snapshot, sign: number): void {
    const { coordinates } = this.layout;
    if (positions.length !== coordinates || velocities.length !== coordinates) {
      throw new RarepathError(
        `a snapshot of this system has ${coordinates} positions and velocities, but got ${positions.length} and ${velocities.length}`,
      );
    }
    const { data, offset } = this.pool;
    for (let k = 0; k < coordinates; k++) {
      data[offset + k] = positions[k];
      data[offset + coordinates + k] = sign * velocities[k];
    }
  }

  private nativeTable(table: StopTable): NativeStopTable {
    const known = this.tables.get(table);
    if (known) return known;
    const { alphabet, automaton, backward } = table;
    const branches = alphabet.branches.map((branch) => {
      const { cv, period } = alphabet.axes[branch.axis];
      // A frame made backward in time enters its path with its velocities negated.
      return {
        ...branch,
        period,
        slot: this.layout.slotsOf(cv)[backward ? 'reversed' : 'forward'],
      };
    });
    const { letters, next, open } = automaton;
    const created = addon().createStopTable({ branches, root: alphabet.root, letters, next, open });
    this.tables.set(table, created);
    return created;
  }
}
