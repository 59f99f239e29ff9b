// From the trajectories of another program to paths of a system. Their frames stay in the file.
import { setImmediate as nextTurn } from 'node:timers/promises';

import { ConstraintProjector } from '../engines/constraint-projector.js';
import type { CoreEngine } from '../engines/core-engine.js';
import { isHeldAtRest } from '../engines/options.js';
import { BoxFit, ROUNDING_STRAIN } from '../formats/box-fit.js';
import type { FileFrame, FrameSeries } from '../formats/frame-series.js';
import { ANGSTROMS_PER_NM } from '../formats/unit-cell.js';
import { FrameLayout, type Snapshot } from '../paths/frames.js';
import type { Path } from '../paths/path.js';
import { blankPath } from '../paths/shelved-paths.js';
import { Purpose, Random } from '../random/random.js';
import type { DynamicsSetup, StaticSetup } from '../sampling/descriptions.js';
import { RarepathError } from '../support/errors.js';
import { brief } from '../support/numbers.js';
import { kineticEnergy } from '../system/observables.js';
import { System } from '../system/system.js';
import { type UnitLabels, unitLabels, withUnit } from '../units/labels.js';
import { UnitSystem } from '../units/unit-system.js';

/** Times are often in single precision. */
const SPACING_TOLERANCE = 0.02;
/** No heat stretches a bond so far. With a methyl's carbon and hydrogen swapped, the factor is 1.6. */
const TORN_BOND = 1.4;
const ORDER_ADVICE = "Are the atoms in the order of the system's?";
/** Beyond this, a number is a fill value or damage. */
const MAX_VALUE = 1e30;
/** With this many degrees of freedom, one frame shows its temperature to 8%, whatever its path does. */
const THERMOMETER = { degreesOfFreedom: 300, tolerance: 0.25 };
const TURN_MS = 100;

/** The engine that is to shoot from the frames. */
interface Dynamics {
  readonly engine: Pick<CoreEngine, 'perturb' | 'frameTime' | 'degreesOfFreedom'>;
  readonly options: DynamicsSetup['engine'];
}

interface Converted extends Snapshot {
  readonly strain: number;
  readonly isAtRest: boolean;
}

/** What a pass over the frames of a file has found. */
interface Findings {
  frames: number;
  atRest: number;
  /** Summed over the frames. */
  kinetic: number;
  strain: number;
  spacing?: number;
  /** The unit that was taken for the times of a file that names none. */
  timeUnit?: string;
  tornBond?: string;
}

/** Converts units, fits the box, meets the constraints, and for sampling supplies velocities. */
export class Importer {
  private readonly system: System;
  private readonly constraints: ConstraintProjector;
  private readonly fit: BoxFit | undefined;
  /** In the units of the setup. */
  private readonly nm: number;
  private readonly ps: number;
  private readonly boltzmann: number;
  private readonly isReduced: boolean;
  private readonly labels: UnitLabels;
  /** Without those between beads, which may stretch severalfold. */
  private readonly stiffBonds: readonly number[];

  constructor(
    setup: StaticSetup,
    private readonly dynamics?: Dynamics,
  ) {
    const system = (this.system = new System(setup.system));
    const { box, masses, topology } = system;
    const units = setup.units === 'reduced' ? undefined : new UnitSystem(setup.units);
    // In the files of a system in reduced units, the units count as an angstrom and a picosecond.
    this.nm = units?.parse('1 nm') ?? ANGSTROMS_PER_NM;
    this.ps = units?.parse('1 ps') ?? 1;
    this.isReduced = !units;
    this.labels = unitLabels(new UnitSystem(setup.units));
    this.boltzmann = units?.boltzmann ?? 1;
    this.stiffBonds = setup.system.bonds ? [] : (topology?.bonds ?? []);
    this.constraints = new ConstraintProjector(system);
    this.fit = box?.periodic.includes(true)
      ? new BoxFit(box, masses.length, [...(topology?.bonds ?? []), ...system.constraints.atoms])
      : undefined;
  }

  /** Reads every frame once, so that a fault shows before anything is written. The paths have no CVs. */
  async pathsOf(
    file: string,
    all: readonly FrameSeries[],
  ): Promise<{ paths: Path[]; notices: string[] }> {
    const findings: Findings = { frames: 0, atRest: 0, kinetic: 0, strain: 0 };
    for (const series of all) await this.inspect(series, findings);
    return {
      paths: all.map((series) => this.pathOf(series)),
      notices: this.noticesOf(findings).map((notice) => `${file}: ${notice}`),
    };
  }

  private async inspect(series: FrameSeries, findings: Findings): Promise<void> {
    this.checkSize(series, series.label, series.atoms * (series.bareDimensions ?? 3));
    const gaps: number[] = [];
    let [before, turnAt] = [NaN, performance.now() + TURN_MS];
    for (let index = 0; index < series.length; index++) {
      const frame = series.frame(index);
      const { positions, velocities, strain, isAtRest } = this.convert(series, index, frame);
      if (index === 0) findings.tornBond ??= this.tornBond(positions);
      findings.frames++;
      findings.kinetic += kineticEnergy(this.system, velocities);
      findings.atRest += Number(isAtRest);
      findings.strain = Math.max(findings.strain, strain);
      const { time = NaN } = frame;
      if (time - before) gaps.push(Math.abs(time - before) * this.ps);
      before = time;
      if (performance.now() < turnAt) continue;
      await nextTurn();
      turnAt = performance.now() + TURN_MS;
    }
    if (series.unitlessSpacing && series.length > 1)
      this.chooseTimeUnit(series.unitlessSpacing, findings);
    // Files that were joined have a jump in time at each joint.
    findings.spacing ??= gaps.sort((a, b) => a - b).at(gaps.length >> 1);
  }

  /** The units are a thousand times apart, so that which comes nearest to the engine's spacing is meant. */
  private chooseTimeUnit(
    { value, units }: NonNullable<FrameSeries['unitlessSpacing']>,
    findings: Findings,
  ): void {
    const frameTime = this.dynamics?.engine.frameTime ?? 1;
    const misfit = (ps: number): number => Math.abs(Math.log((value * ps * this.ps) / frameTime));
    const choices: [string | undefined, number][] = this.isReduced
      ? [[undefined, 1]]
      : Object.entries(units);
    const [[name, ps]] = choices.sort((a, b) => misfit(a[1]) - misfit(b[1]));
    [findings.spacing, findings.timeUnit] = [value * ps * this.ps, name];
  }

  private noticesOf(findings: Findings): string[] {
    const { frames, atRest, kinetic, strain, spacing, timeUnit, tornBond } = findings;
    const notices: string[] = [];
    if (tornBond) notices.push(`the bonded ${tornBond} in the structure. ${ORDER_ADVICE}`);
    if (strain > ROUNDING_STRAIN) {
      notices.push(
        `its box differs from the system's by up to ${brief(100 * strain, 2)}%, so the molecules are moved to fit`,
      );
    }
    if (!this.dynamics) return notices;
    const { engine, options } = this.dynamics;
    if (spacing && Math.abs(spacing / engine.frameTime - 1) > SPACING_TOLERANCE) {
      const effect =
        spacing > engine.frameTime
          ? 'A shot that is much longer than its path is seldom accepted, so equilibration may be slow.'
          : 'Its paths may be over engine.maxFrames.';
      const assumed = timeUnit ? ` (taken to be in ${timeUnit}, since it names no unit)` : '';
      const time = (value: number): string =>
        this.isReduced ? withUnit(brief(value), this.labels.time) : `${brief(value / this.ps)} ps`;
      notices.push(
        `by its times${assumed}, frames are ${time(spacing)} apart, but the engine's are ${time(engine.frameTime)}. ${effect} The result is not affected.`,
      );
    }
    const { degreesOfFreedom } = engine;
    const temperature = (2 * kinetic) / (frames - atRest) / degreesOfFreedom / this.boltzmann;
    const excess = Math.abs(temperature / (options.temperature ?? NaN) - 1);
    if (degreesOfFreedom >= THERMOMETER.degreesOfFreedom && excess > THERMOMETER.tolerance) {
      notices.push(
        `its velocities have a temperature of ${withUnit(brief(temperature, 3), this.labels.temperature)}, not the engine's. Paths may stay at it for a while after their frames are replaced, so run "equilibrate" with a --multiplier first.`,
      );
    }
    if (atRest > 0 && options.integrator !== 'brownian') {
      const which = atRest === frames ? 'its frames' : `${atRest} of its ${frames} frames`;
      const source = options.totalEnergy === undefined ? 'temperature' : 'totalEnergy';
      notices.push(
        `${which} have no velocities, so they get random ones for engine.${source}. Sampling counts only once they are all replaced.`,
      );
    }
    return notices;
  }

  private pathOf(series: FrameSeries): Path {
    const { length: coordinates } = this.system.positions;
    const read = (first: number, count: number): Snapshot => {
      const [positions, velocities] = [0, 1].map(() => new Float64Array(count * coordinates));
      for (let i = 0; i < count; i++) {
        const frame = this.setInMotion(this.convert(series, first + i), first + i);
        positions.set(frame.positions, i * coordinates);
        velocities.set(frame.velocities, i * coordinates);
      }
      return { positions, velocities };
    };
    const layout = new FrameLayout(coordinates, 2 * coordinates, new Map());
    return blankPath(layout, { read }, { firstFrame: 0, length: series.length, direction: 1 });
  }

  /**
   * From a frame at rest, one-way shots, kicks, swaps and extensions would make cold paths that count as the
   * engine's own. So it gets velocities from equilibrium, the same at each
   * reading. Given ones are kept, but brought to the engine's total energy and momentum if those are fixed.
   */
  private setInMotion(frame: Converted, index: number): Snapshot {
    if (!this.dynamics) return frame;
    const { engine, options } = this.dynamics;
    const isBound = options.totalEnergy !== undefined || isHeldAtRest(options, this.system);
    if (!frame.isAtRest && !isBound) return frame;
    const random = new Random(0, { purpose: Purpose.givenFrames, step: index });
    return engine.perturb(frame, random, frame.isAtRest ? undefined : 0)?.snapshot ?? frame;
  }

  private convert(series: FrameSeries, index: number, frame = series.frame(index)): Converted {
    const where = `frame ${index + 1} of ${series.label}`;
    this.checkSize(series, where, frame.positions.length);
    try {
      return this.fitted(frame, series.bareDimensions !== undefined);
    } catch (error) {
      throw error instanceof RarepathError
        ? new RarepathError(`${where}: ${error.message}`)
        : error;
    }
  }

  private fitted(frame: FileFrame, isBare: boolean): Converted {
    const { dimensions, masses } = this.system;
    const [length, speed] = isBare ? [1, 1] : [this.nm, this.nm / this.ps];
    const stride = isBare ? dimensions : 3;
    const [x, v] = [0, 1].map(() => new Float64Array(3 * masses.length));
    for (let atom = 0; atom < masses.length; atom++) {
      for (let k = 0, at = 3 * atom; k < dimensions; k++, at++) {
        x[at] = length * frame.positions[stride * atom + k];
        v[at] = speed * (frame.velocities?.[stride * atom + k] ?? 0);
        if (!(Math.abs(x[at]) + Math.abs(v[at]) < MAX_VALUE))
          throw new RarepathError(
            `the position or the velocity of atom ${atom} is not a finite number`,
          );
      }
    }
    const box = frame.box?.map((edge) => edge.map((value) => length * value));
    const strain = this.fit?.apply(x, v, box) ?? 0;
    const [positions, velocities] = [x, v].map((values) =>
      dimensions === 3 ? values : values.filter((_, i) => i % 3 < dimensions),
    );
    const isAtRest = velocities.every((value) => value === 0);
    this.checkConstraints(positions);
    // Files round their numbers, which strains every constraint.
    this.constraints.positions(positions);
    if (!isAtRest) this.constraints.velocities(positions, velocities);
    return { positions, velocities, strain, isAtRest };
  }

  /** A model system may spread its coordinates over atoms in any way. */
  private checkSize({ bareDimensions }: FrameSeries, where: string, numbers: number): void {
    const { masses, positions } = this.system;
    const [given, own, noun] =
      bareDimensions === undefined
        ? [numbers / 3, masses.length, 'atoms']
        : [numbers, positions.length, 'coordinates'];
    if (given !== own)
      throw new RarepathError(`${where} has ${given} ${noun}, but the system has ${own}`);
  }

  /** Meeting such constraints would hide that the molecule is scrambled. */
  private checkConstraints(positions: Float64Array): void {
    const { atoms, length } = this.system.constraints;
    const torn = this.firstTorn(positions, atoms, (pair) => length[pair]);
    if (torn) throw new RarepathError(`${torn} their constraint allows. ${ORDER_ADVICE}`);
  }

  private tornBond(positions: Float64Array): string | undefined {
    const [own, bonds] = [this.system.positions, this.stiffBonds];
    return this.firstTorn(positions, bonds, (pair) => this.distance(own, bonds, pair));
  }

  private firstTorn(
    positions: Float64Array,
    pairs: readonly number[],
    usual: (pair: number) => number,
  ): string | undefined {
    // A molecule that is bonded to its own image has one bond across the box.
    const reach = this.system.box?.safeRadius ?? Infinity;
    for (let pair = 0; 2 * pair < pairs.length; pair++) {
      const given = this.distance(positions, pairs, pair);
      if (given > TORN_BOND * usual(pair) && given < reach)
        return `atoms ${pairs[2 * pair]} and ${pairs[2 * pair + 1]} are ${brief(given / usual(pair), 2)} times as far apart as`;
    }
    return undefined;
  }

  private distance(positions: Float64Array, pairs: readonly number[], pair: number): number {
    const { dimensions } = this.system;
    const [a, b] = [dimensions * pairs[2 * pair], dimensions * pairs[2 * pair + 1]];
    let square = 0;
    for (let k = 0; k < dimensions; k++) square += (positions[a + k] - positions[b + k]) ** 2;
    return Math.sqrt(square);
  }
}
