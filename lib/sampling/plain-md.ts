import type { NativeEngine } from '../engines/native-engine.js';
import type { Snapshot } from '../paths/frames.js';
import type { Path } from '../paths/path.js';
import { Purpose, Random } from '../random/random.js';
import { RunningStatistics } from '../statistics/running-statistics.js';
import { Cancelled, RarepathError } from '../support/errors.js';
import { sum } from '../support/numbers.js';
import { degreesOfFreedom, kineticEnergy } from '../system/observables.js';
import { UnitSystem } from '../units/unit-system.js';
import type { DynamicsSetup } from './descriptions.js';
import { buildEngine } from './model.js';

export interface MdResult {
  readonly mdSteps: number;
  /** The wall time of the integration. */
  readonly seconds: number;
  readonly seed: number;
  /** Over the second half. There is no pressure without a box, and nothing before the second half. */
  readonly averages: {
    readonly temperature: number | null;
    readonly pressure: number | null;
    readonly potentialEnergy: number | null;
    readonly totalEnergy: number | null;
    readonly cvs: Readonly<Record<string, number | null>>;
  };
}

export interface MdStart {
  readonly setup: DynamicsSetup;
  readonly steps: number;
  readonly seed: number;
  readonly threads: number;
  readonly cancel: Int32Array;
}

/** The size of one trajectory, in numbers, and the least frames that it has in any case. */
const CHUNK_NUMBERS = 2 ** 18;
const MIN_CHUNK_FRAMES = 16;
/** Energies cost a force evaluation, so they are sampled: at most so often, and so many times. */
const MIN_STEPS_PER_SAMPLE = 10;
const MAX_SAMPLES = 20_000;

class PlainMd {
  private snapshot: Snapshot;
  private frame = 0;
  private seconds = 0;
  private readonly frames: number;
  private readonly sampleEvery: number;
  private readonly kinetic = new RunningStatistics();
  private readonly potential = new RunningStatistics();
  private readonly virial = new RunningStatistics();
  private readonly cvSums: Map<string, number>;
  private readonly boltzmann: number;

  constructor(
    private readonly engine: NativeEngine,
    private readonly start: MdStart,
  ) {
    const { stepsPerFrame } = start.setup.engine;
    this.frames = Math.ceil(start.steps / stepsPerFrame);
    this.sampleEvery = Math.ceil(
      Math.max(MIN_STEPS_PER_SAMPLE / stepsPerFrame, this.frames / 2 / MAX_SAMPLES),
    );
    this.snapshot = engine.initialSnapshot(this.random(0));
    this.cvSums = new Map([...engine.layout.cvs.keys()].map((cv) => [cv, 0]));
    this.boltzmann = new UnitSystem(start.setup.units).boltzmann;
  }

  /** Returns whether there is more to do. */
  advance(): boolean {
    const { engine } = this;
    const chunk = Math.max(MIN_CHUNK_FRAMES, Math.floor(CHUNK_NUMBERS / engine.layout.size));
    const maxFrames = 1 + Math.min(chunk, this.frames - this.frame);
    const began = performance.now();
    const { path, ending } = engine.propagate(this.snapshot, {
      maxFrames,
      random: this.random(this.frame + 1),
    });
    this.seconds += (performance.now() - began) / 1000;
    if (ending === 'blow-up') {
      throw new RarepathError(
        `the dynamics blew up within ${engine.mdSteps} steps. Lower engine.timestep, and check that no particles overlap.`,
      );
    }
    this.measure(path);
    this.frame += path.length - 1;
    this.snapshot = path.snapshot(-1);
    return this.frame < this.frames;
  }

  result(): MdResult {
    const { system } = this.engine;
    const orNull = (value: number): number | null => (Number.isFinite(value) ? value : null);
    const freedom = degreesOfFreedom(system, this.start.setup.engine.zeroMomentum);
    const averaged = Math.max(0, this.frame - this.lastOfFirstHalf);
    const { kinetic, potential, virial } = this;
    return {
      mdSteps: this.frame * this.start.setup.engine.stepsPerFrame,
      seconds: this.seconds,
      seed: this.start.seed,
      averages: {
        temperature: orNull((2 * kinetic.mean) / (freedom * this.boltzmann)),
        pressure: orNull(
          (2 * kinetic.mean + virial.mean) / (system.dimensions * (system.box?.volume ?? NaN)),
        ),
        potentialEnergy: orNull(potential.mean),
        totalEnergy: orNull(potential.mean + kinetic.mean),
        cvs: Object.fromEntries(
          [...this.cvSums].map(([cv, total]) => [cv, orNull(total / averaged)]),
        ),
      },
    };
  }

  private get lastOfFirstHalf(): number {
    return Math.floor(this.frames / 2);
  }

  private measure(path: Path): void {
    const { engine, sampleEvery } = this;
    const { integrator, temperature = 0 } = this.start.setup.engine;
    const first = Math.max(1, this.lastOfFirstHalf + 1 - this.frame);
    for (const [cv, total] of this.cvSums)
      this.cvSums.set(cv, total + sum(path.slice(first).values(cv)));
    // Samples count back from the last frame, so that the shortest run has one.
    for (
      let i = first + ((this.frames - this.frame - first) % sampleEvery);
      i < path.length;
      i += sampleEvery
    ) {
      const { positions, velocities } = path.snapshot(i);
      const { total, virial } = engine.energies(positions);
      // Overdamped particles have the velocities of the bath.
      const ofBath = (positions.length * this.boltzmann * temperature) / 2;
      this.kinetic.add(
        integrator === 'brownian' ? ofBath : kineticEnergy(engine.system, velocities),
      );
      this.potential.add(total);
      this.virial.add(sum(virial.map((row, k) => row[k])));
    }
  }

  private random(step: number): Random {
    return new Random(this.start.seed, { purpose: Purpose.md, step });
  }
}

/** Plain dynamics, in a worker or not. */
export class MdService {
  private md: PlainMd | undefined;

  async start(start: MdStart): Promise<void> {
    this.md = new PlainMd(await buildEngine(start.setup, start), start);
  }

  /** Integrates for about `seconds`. Gives the result so far, and whether that is the last. */
  advance(seconds: number): { result: MdResult; done: boolean } {
    const { md } = this;
    if (!md) throw new Error('advance before start');
    const deadline = performance.now() + 1000 * seconds;
    let more: boolean;
    try {
      do more = md.advance();
      while (more && performance.now() < deadline);
    } catch (error) {
      if (!(error instanceof Cancelled)) throw error;
      more = false;
    }
    return { result: md.result(), done: !more };
  }
}
