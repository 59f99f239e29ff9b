// What plain dynamics measures on its frames.
import type { CoreEngine } from '../engines/core-engine.js';
import { SMALL_SYSTEM } from '../engines/platform.js';
import type { Snapshot } from '../paths/frames.js';
import type { Path } from '../paths/path.js';
import { RunningStatistics } from '../statistics/running-statistics.js';
import { sum } from '../support/numbers.js';
import { kineticEnergy } from '../system/observables.js';
import { UnitSystem } from '../units/unit-system.js';
import type { DynamicsSetup } from './descriptions.js';

/** The frames that one trajectory adds to a run. Frame `i` of the path is frame `offset + i` of the run. */
export interface Chunk {
  readonly path: Path;
  readonly offset: number;
  /** The first frame of the path that is new: 1, but for the start of the run. */
  readonly first: number;
}

/** The new frames of a chunk whose number in the run is `anchor`, give or take a multiple of `every`. */
export function* framesOf(
  { path, offset, first }: Chunk,
  every: number,
  anchor = 0,
): Generator<number> {
  const wait = (((anchor - offset - first) % every) + every) % every;
  for (let i = first + wait; i < path.length; i += every) yield i;
}

/** A frame of a path that runs forward, without a copy: that of a large system has megabytes. */
export function viewOf(path: Path, index: number): Snapshot {
  const [{ block, first }] = path.slice(index, index + 1).slices;
  const { coordinates, size } = path.layout;
  const part = (start: number): Float64Array => block.data.subarray(start, start + coordinates);
  return { positions: part(first * size), velocities: part(first * size + coordinates) };
}

interface ThermodynamicState {
  /** None from an external program that gives no energies. */
  readonly potentialEnergy: number | null;
  readonly kineticEnergy: number;
  readonly totalEnergy: number | null;
  readonly temperature: number;
  /** None without a box, and none from an external program. */
  readonly pressure: number | null;
}

export class Gauge {
  private readonly boltzmann: number;

  constructor(
    private readonly engine: CoreEngine,
    private readonly setup: DynamicsSetup,
  ) {
    this.boltzmann = new UnitSystem(setup.units).boltzmann;
  }

  /** The energies cost an evaluation of the forces. */
  read({ positions, velocities }: Snapshot, withEnergies = true): ThermodynamicState {
    const { engine } = this;
    const { system } = engine;
    const { integrator, temperature = 0 } = this.setup.engine;
    const energyPerDegree = (engine.degreesOfFreedom * this.boltzmann) / 2;
    // Overdamped particles have the velocities of the bath.
    const kinetic =
      integrator === 'brownian' ? energyPerDegree * temperature : kineticEnergy(system, velocities);
    const motion = { kineticEnergy: kinetic, temperature: kinetic / energyPerDegree };
    if (!withEnergies || !engine.hasEnergies)
      return { ...motion, potentialEnergy: null, totalEnergy: null, pressure: null };
    const { total, forces, virial } = engine.energies(positions);
    const trace = (tensor: number[][]): number => sum(tensor.map((row, k) => row[k]));
    const pressureIn = (volume: number): number => {
      const ofConstraints = engine.constraintVirial(positions, velocities, forces);
      return (2 * kinetic + trace(virial) + trace(ofConstraints)) / (system.dimensions * volume);
    };
    return {
      ...motion,
      potentialEnergy: total,
      totalEnergy: total + kinetic,
      pressure: system.box && !system.external ? pressureIn(system.box.volume) : null,
    };
  }
}

/** Over the second half. There is no pressure without a box, and nothing before the second half. */
export interface MdAverages {
  readonly temperature: number | null;
  readonly pressure: number | null;
  readonly potentialEnergy: number | null;
  readonly totalEnergy: number | null;
  readonly cvs: Readonly<Record<string, number | null>>;
}

const AVERAGED = ['temperature', 'pressure', 'potentialEnergy', 'totalEnergy'] as const;

/**
 * Energies are sampled: at most so often, and so many times. A sample costs about one step of a small
 * system, and four of a large one, whose steps use faster kernels.
 */
const MIN_STEPS_PER_SAMPLE = { small: 10, large: 100 };
const MAX_SAMPLES = 20_000;
/** Those with energies, where each may start a program. */
const MAX_EXTERNAL_SAMPLES = 10;

export class Averager {
  private readonly sampleEvery: number;
  private readonly energiesEvery: number;
  private readonly samples = AVERAGED.map(() => new RunningStatistics());
  private readonly cvSums: Map<string, number>;
  private cvFrames = 0;

  /** @param frames those of the whole run, without the one that it starts from */
  constructor(
    private readonly gauge: Gauge,
    { system, layout }: CoreEngine,
    stepsPerFrame: number,
    private readonly frames: number,
  ) {
    const size = system.masses.length > SMALL_SYSTEM ? 'large' : 'small';
    this.sampleEvery = Math.ceil(
      Math.max(MIN_STEPS_PER_SAMPLE[size] / stepsPerFrame, frames / 2 / MAX_SAMPLES),
    );
    const thinning = Math.ceil(frames / 2 / this.sampleEvery / MAX_EXTERNAL_SAMPLES);
    this.energiesEvery = this.sampleEvery * (system.external ? thinning : 1);
    this.cvSums = new Map([...layout.cvs.keys()].map((cv) => [cv, 0]));
  }

  add({ path, offset }: Chunk): void {
    const first = Math.max(1, Math.floor(this.frames / 2) + 1 - offset);
    const counted = path.slice(first);
    this.cvFrames += counted.length;
    for (const [cv, total] of this.cvSums) this.cvSums.set(cv, total + sum(counted.values(cv)));
    // Samples count back from the last frame, so that the shortest run has one.
    for (const i of framesOf({ path, offset, first }, this.sampleEvery, this.frames)) {
      const withEnergies = (this.frames - offset - i) % this.energiesEvery === 0;
      const state = this.gauge.read(viewOf(path, i), withEnergies);
      AVERAGED.forEach((key, k) => {
        if (withEnergies || key === 'temperature') this.samples[k].add(state[key] ?? NaN);
      });
    }
  }

  result(): MdAverages {
    const orNull = (value: number): number | null => (Number.isFinite(value) ? value : null);
    const [temperature, pressure, potentialEnergy, totalEnergy] = this.samples.map(({ mean }) =>
      orNull(mean),
    );
    const cvs = [...this.cvSums].map(([cv, total]) => [cv, orNull(total / this.cvFrames)] as const);
    return { temperature, pressure, potentialEnergy, totalEnergy, cvs: Object.fromEntries(cvs) };
  }
}
