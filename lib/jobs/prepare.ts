import type { Engine } from '../engines/engine.js';
import type { Mover } from '../moves/mover.js';
import type { SampleSet } from '../moves/sample-set.js';
import type { TisNetwork } from '../networks/tis-network.js';
import type { Random } from '../random/random.js';
import { findFirstPaths } from '../sampling/first-paths.js';
import { buildEngine } from '../sampling/model.js';
import { buildSimulation } from '../sampling/simulation.js';
import { resolveDynamics, resolveSampling } from '../setup/resolve.js';
import type { MdSetup, Setup } from '../setup/schema.js';
import { checkSetupOptions, loadSetup, type SetupOptions } from './load.js';

/** The parts of a run, for sampling by hand on the caller's thread. */
export interface Sampler {
  readonly engine: Engine;
  readonly network: TisNetwork;
  /** The mover that a run draws once in each step. */
  readonly scheme: Mover;
  /** A sample for every ensemble, from the structure of the setup. They are not equilibrated. */
  findFirstPaths(random: Random): SampleSet;
}

/** The engine of a setup, with its system and CVs. */
export async function createEngine(
  setup: MdSetup | string,
  options: SetupOptions = {},
): Promise<Engine> {
  const resolved = await loadSetup(setup, resolveDynamics, checkSetupOptions(options));
  return buildEngine(resolved.setup);
}

export async function createSampler(
  setup: Setup | string,
  options: SetupOptions = {},
): Promise<Sampler> {
  const resolved = await loadSetup(setup, resolveSampling, checkSetupOptions(options));
  const simulation = await buildSimulation(resolved.setup);
  const { engine, network, scheme } = simulation;
  return {
    engine,
    network,
    scheme,
    findFirstPaths: (random) => {
      for (const search = findFirstPaths(simulation, random); ;) {
        const { done, value } = search.next();
        if (done) return value;
      }
    },
  };
}
