// What the two fits of adaptive resolution share: dynamics that can be given new forces, and splines.
import type { CoreEngine } from '../engines/core-engine.js';
import type { Snapshot } from '../paths/frames.js';
import { Purpose, Random } from '../random/random.js';
import { InputError, RarepathError, within } from '../support/errors.js';
import { watersOf } from '../system/adaptive-resolution.js';
import type { MolecularModel } from '../system/molecular-model.js';
import type { TableRows } from '../system/tables.js';

import type { DynamicsSetup } from './descriptions.js';
import { viewOf } from './md-measurements.js';
import { buildEngine, type EngineResources } from './model.js';
import { startingSnapshot } from './starting-point.js';

export interface RunResources extends EngineResources {
  readonly seed: number;
  readonly cancel: Int32Array;
}

/** A series of runs that makes a table. */
export interface Fit<Result> {
  /** About the steps that it will take, and those so far. */
  readonly totalSteps: number;
  readonly mdSteps: number;
  /** The last frame of the setup's system. */
  readonly snapshot?: Snapshot;
  /** It pauses often. */
  run(resources: RunResources): AsyncGenerator<undefined, void>;
  /** The best so far. */
  table(): TableRows | undefined;
  result(): Result;
}

/** Between the frames that are measured. */
const FRAME_STEPS = 25;
const FRAMES_PER_CALL = 8;

export class WaterRun {
  mdSteps = 0;
  private calls = 0;

  private constructor(
    public engine: CoreEngine,
    /** The last frame so far. Its arrays are reused. */
    readonly snapshot: Snapshot,
    private readonly resources: RunResources,
  ) {}

  static async start(setup: DynamicsSetup, resources: RunResources): Promise<WaterRun> {
    const engine = await WaterRun.engineFor(setup, resources);
    const random = new Random(resources.seed, { purpose: Purpose.md });
    const snapshot = startingSnapshot(engine, { setup, cancel: resources.cancel }, random);
    return new WaterRun(engine, snapshot, resources);
  }

  private static engineFor(setup: DynamicsSetup, resources: RunResources): Promise<CoreEngine> {
    const engine = { ...setup.engine, stepsPerFrame: FRAME_STEPS };
    return buildEngine({ ...setup, engine, cvs: {} }, resources);
  }

  /** Goes on from the last frame with the forces of another setup. */
  async change(setup: DynamicsSetup): Promise<void> {
    this.engine = await WaterRun.engineFor(setup, this.resources);
  }

  /** Integrates, and shows each frame to `measure` with its number. It pauses after every few. */
  *advance(
    steps: number,
    measure?: (frame: Snapshot, index: number) => void,
  ): Generator<undefined, void> {
    const { engine, snapshot } = this;
    const frames = Math.ceil(steps / FRAME_STEPS);
    for (let made = 0; made < frames;) {
      engine.reclaim(() => []);
      const { path, ending } = engine.propagate(snapshot, {
        maxFrames: 1 + Math.min(FRAMES_PER_CALL, frames - made),
        random: new Random(this.resources.seed, { purpose: Purpose.md, step: ++this.calls }),
      });
      this.mdSteps += (path.length - 1) * FRAME_STEPS;
      if (ending === 'blow-up') {
        throw new RarepathError(
          `the dynamics blew up within ${this.mdSteps + FRAME_STEPS} steps. Lower engine.timestep, and check that no particles overlap.`,
        );
      }
      for (let i = 1; i < path.length; i++, made++) measure?.(viewOf(path, i), made);
      const last = viewOf(path, path.length - 1);
      snapshot.positions.set(last.positions);
      snapshot.velocities.set(last.velocities);
      yield;
    }
  }
}

/** Anything else would be fitted as if it were a property of the water. */
export function checkPureWater({ system, engine }: DynamicsSetup, model: MolecularModel): void {
  const others = model.masses.length - within(['system'], () => watersOf(model)).length;
  if (others > 0) {
    throw new InputError(
      ['system', 'structure'],
      `the table is made with pure water, but ${others} atom(s) are not water. Make it without them, and then use it with them.`,
    );
  }
  if (system.potentials.length > 0)
    throw new InputError(['system', 'potentials'], 'the table is made with no external field');
  if (engine.integrator === 'velocity-verlet')
    throw new InputError(['engine', 'integrator'], 'it needs a thermostat. Use baoab or vvvr.');
}

/**
 * The quadratic B-spline whose coefficients stand in the middles of equal bins from 0 to `range`. Its
 * force is continuous, and 0 at both ends. Its energy is 0 at `range`.
 */
export function splineRows(coefficients: readonly number[], range: number): TableRows {
  const { length } = coefficients;
  const last = coefficients[length - 1];
  return [...coefficients, last].map((after, k) => {
    const before = coefficients[Math.max(0, k - 1)];
    return [(k / length) * range, (before + after) / 2 - last, ((before - after) * length) / range];
  });
}

/** By a Gaussian whose standard deviation is `width` entries. The ends are mirrors. */
export function smoothed(values: readonly number[], width: number): number[] {
  const half = Math.min(values.length, Math.ceil(4 * width));
  return values.map((_, k) => {
    let [total, weights] = [0, 0];
    for (let j = k - half; j <= k + half; j++) {
      const weight = Math.exp(-0.5 * ((j - k) / width) ** 2);
      total += weight * values[j < 0 ? -1 - j : Math.min(j, 2 * values.length - 1 - j)];
      weights += weight;
    }
    return total / weights;
  });
}
