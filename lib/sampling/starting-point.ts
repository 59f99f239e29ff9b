// From the structure of a setup to where its dynamics starts.
import type { CoreEngine } from '../engines/core-engine.js';
import type { MinimizeLimits } from '../engines/options.js';
import type { Snapshot } from '../paths/frames.js';
import type { Random } from '../random/random.js';
import { UnitSystem } from '../units/unit-system.js';
import type { DynamicsSetup } from './descriptions.js';
import { Minimizer } from './minimizer.js';
import type { Search } from './search.js';

const DEFAULT_ITERATIONS = 2000;

/** A minimisation of the structure of a setup, with the limits that end it. */
export class Minimization extends Minimizer {
  readonly tolerance: number;
  private readonly maxIterations: number;

  /** @param limits replace those of `engine.minimize` */
  constructor(engine: CoreEngine, setup: DynamicsSetup, limits: MinimizeLimits = {}) {
    const units = setup.units === 'reduced' ? undefined : new UnitSystem(setup.units);
    super(engine, units?.parse('0.02 nm') ?? 0.05);
    const own = typeof setup.engine.minimize === 'object' ? setup.engine.minimize : {};
    // Thermal forces in a molecule are ten times this, and between noble gas atoms a hundred times.
    const usual = units?.parse(engine.system.topology ? '100 kJ/mol/nm' : '0.5 kJ/mol/nm') ?? 1e-3;
    this.tolerance = limits.tolerance ?? own.tolerance ?? usual;
    this.maxIterations = limits.maxIterations ?? own.maxIterations ?? DEFAULT_ITERATIONS;
  }

  get converged(): boolean {
    return this.maxForce <= this.tolerance;
  }

  get isDone(): boolean {
    return this.converged || this.isStuck || this.iterations >= this.maxIterations;
  }
}

/**
 * The structure of the setup, minimised if `engine.minimize` says so, with constraints met and
 * velocities given. It pauses after each step of the minimisation. A `frame` takes the place of the
 * structure, and gets velocities only if it has none.
 */
export function* prepareStart(
  engine: CoreEngine,
  setup: DynamicsSetup,
  random: Random,
  frame?: Snapshot,
): Search<Snapshot> {
  if (frame) return engine.initialSnapshot(random, frame.positions, frame.velocities);
  if (!setup.engine.minimize) return engine.initialSnapshot(random);
  const minimization = new Minimization(engine, setup);
  while (!minimization.isDone) {
    minimization.step();
    yield 'minimising';
  }
  return engine.initialSnapshot(random, minimization.positions);
}

/** As `prepareStart`, in one go. If it is cancelled, the structure stays as it is. */
export function startingSnapshot(
  engine: CoreEngine,
  { setup, cancel, frame }: { setup: DynamicsSetup; cancel: Int32Array; frame?: Snapshot },
  random: Random,
): Snapshot {
  for (const preparing = prepareStart(engine, setup, random, frame); ;) {
    const { done, value } = preparing.next();
    if (done) return value;
    if (Atomics.load(cancel, 0) !== 0) return engine.initialSnapshot(random);
  }
}
