import type { StopTable } from '../ensembles/compiled-ensemble.js';
import type { StopCondition } from '../ensembles/ensemble.js';
import type { Slice } from '../paths/frame-block.js';
import type { Snapshot } from '../paths/frames.js';
import type { Random } from '../random/random.js';
import { Cancelled } from '../support/errors.js';
import { sum, zeros } from '../support/numbers.js';
import { maxwellVelocities } from '../system/velocities.js';
import {
  addon,
  Cursor,
  Ending,
  type NativePropagator,
  type NativeStopTable,
  virialRows,
} from './addon.js';
import { type BatchDevice, CoreEngine, type CoreParts } from './core-engine.js';
import { Device } from './device.js';
import type { Energies } from './engine.js';
import { choosePlatform, SMALL_SYSTEM, workloadOf } from './platform.js';
import { type Profile, profileOf } from './profile.js';
import { Watcher } from './watcher.js';

/** With custom CVs, frames are made ahead: this many, or this share of those so far if that is more. */
const MIN_BATCH = 4;
const BATCH_SHARE = 1 / 8;

/** The engine whose forces and integrators are those of the C++ core, on the CPU or a GPU. */
export class NativeEngine extends CoreEngine {
  readonly hasEnergies = true;

  private readonly isVectorised: boolean;
  private readonly tables = new WeakMap<StopTable, NativeStopTable>();
  private readonly cursor = new Uint32Array(Cursor.size);
  private readonly cancel: Int32Array;
  private readonly termEnergies: Float64Array;
  private readonly virial = new Float64Array(9);
  /** For an evaluation whose forces nobody reads. */
  private readonly spareForces: Float64Array;
  private device: Device | undefined;
  private chosen: NativePropagator | Device | undefined;

  constructor(private readonly parts: CoreParts) {
    super(parts);
    const { system, cancel } = parts;
    this.cancel = cancel ?? new Int32Array(1);
    this.termEnergies = new Float64Array(system.terms.length);
    this.spareForces = new Float64Array(system.positions.length);
    this.isVectorised = this.native.profile() !== undefined;
  }

  /** Chosen only when dynamics or forces are asked for, so that reading a run needs no GPU. */
  private get backEnd(): NativePropagator | Device {
    return (this.chosen ??= this.deviceFor(false) ?? this.native);
  }

  /** @internal Batches cannot call CVs in JavaScript. */
  override batchDevice(): BatchDevice | undefined {
    if (this.custom || this.system.masses.length > SMALL_SYSTEM) return undefined;
    const propagator = this.deviceFor(true);
    const { cancel } = this;
    return propagator && { propagator, cancel, nativeTable: (table) => this.nativeTable(table) };
  }

  energies(positions: Float64Array): Energies {
    const { dimensions } = this.system;
    const forces = zeros(positions.length);
    const total = this.evaluate(positions, forces);
    const terms: Record<string, number | undefined> = {};
    this.system.terms.forEach(
      ({ type }, i) => (terms[type] = (terms[type] ?? 0) + this.termEnergies[i]),
    );
    const virial = virialRows(this.virial, dimensions);
    return { total, terms: terms as Record<string, number>, forces, virial };
  }

  override profile(): Profile | null {
    return this.chosen instanceof Device ? null : profileOf(this.native);
  }

  protected advance(
    slices: Slice[],
    limit: number,
    stop: StopCondition | undefined,
    random: Random,
  ): number {
    this.seedNoise(random);
    if (this.custom) return this.integrateInBatches(slices, limit, stop);
    this.cursor[Cursor.state] = stop?.state ?? 0;
    return this.integrate(slices, limit, stop && this.nativeTable(stop.table));
  }

  /**
   * Adds up to `frames` frames to `slices`: after their last frame or, if they are empty, from and with
   * the one in the first free row. It takes one native call, unless a block runs out on the way.
   */
  private integrate(slices: Slice[], frames: number, table: NativeStopTable | undefined): number {
    const { pool, cursor } = this;
    const { size } = this.layout;
    for (let left = frames; ;) {
      const room = pool.makeRoom();
      const { block, row } = pool;
      const previous = slices.at(-1);
      const repeated = previous ? 1 : 0;
      if (previous) {
        const end = (previous.first + previous.length) * size;
        block.data.set(previous.block.data.subarray(end - size, end), row * size);
      }
      const wanted = Math.min(room, left + repeated);
      const filled = this.backEnd.propagate(
        block.data,
        row * size,
        wanted,
        table,
        cursor,
        this.cancel,
      );
      const ending = cursor[Cursor.ending];
      if (ending === Ending.cancelled) throw new Cancelled();
      this.mdSteps += (filled - 1) * this.options.stepsPerFrame;
      pool.row += filled;
      const length = filled - repeated - (ending === Ending.blewUp ? 1 : 0);
      if (length > 0) slices.push({ block, first: row + repeated, direction: 1, length });
      left -= length;
      if (ending !== Ending.full || left === 0) return ending;
      if (!this.custom) this.relieve(slices);
    }
  }

  /** As `integrate` for a whole trajectory, with custom CVs and the stop table read between batches. */
  private integrateInBatches(
    slices: Slice[],
    frames: number,
    stop: StopCondition | undefined,
  ): number {
    const watcher = stop && new Watcher(stop, this.layout);
    this.cursor[Cursor.state] = 0;
    for (let made = 0; made < frames;) {
      const batch = Math.min(frames - made, Math.max(MIN_BATCH, Math.floor(made * BATCH_SHARE)));
      const firstNew = slices.length;
      const ending = this.integrate(slices, batch, undefined);
      for (const slice of slices.splice(firstNew)) {
        this.evaluateCvs(slice.block.data, slice.first * this.layout.size, slice.length);
        const verdict = watcher?.read(slice);
        const length = verdict?.frames ?? slice.length;
        if (length > 0) slices.push({ ...slice, length });
        if (verdict) return verdict.ending;
      }
      if (ending !== Ending.full) return ending;
      made += batch;
      this.relieve(slices);
    }
    return Ending.full;
  }

  private deviceFor(isBatched: boolean): Device | undefined {
    const { parts } = this;
    const platform = parts.platform ?? this.options.platform ?? 'auto';
    if (choosePlatform(platform, workloadOf(parts, isBatched)).name === 'cpu') return undefined;
    return (this.device ??= new Device(parts, this.native, parts.slot ?? 0));
  }

  private seedNoise(random: Random): void {
    for (let i = 0; i < Cursor.noiseWords; i++) this.cursor[i] = random.uint32();
  }

  /** A system on the plain loops has no constraints. */
  protected addThermal({ positions, velocities }: Snapshot, kT: number, random: Random): void {
    if (this.isVectorised) {
      this.seedNoise(random);
      this.native.drawVelocities(positions, velocities, Math.sqrt(kT), this.cursor);
    } else {
      const thermal = maxwellVelocities(this.system, { kT }, random);
      for (let k = 0; k < thermal.length; k++) velocities[k] += thermal[k];
    }
  }

  protected override potentialEnergy(positions: Float64Array): number {
    // A launch for each shot of a small system would cost more than the shot.
    const isSmall = this.system.masses.length <= SMALL_SYSTEM;
    return this.evaluate(positions, this.spareForces, isSmall ? this.native : undefined);
  }

  /** Returns the potential energy, and leaves its terms and the virial in this object. */
  private evaluate(positions: Float64Array, forces: Float64Array, by?: NativePropagator): number {
    (by ?? this.backEnd).computeEnergies(positions, forces, this.termEnergies, this.virial);
    return sum(this.termEnergies);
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
