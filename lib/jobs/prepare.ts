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
import { openSource } from '../setup/source.js';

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
export async function createEngine(setup: MdSetup | string): Promise<Engine> {
  return buildEngine((await resolveDynamics(await openSource(setup))).setup);
}

export async function createSampler(setup: Setup | string): Promise<Sampler> {
  const simulation = await buildSimulation((await resolveSampling(await openSource(setup))).setup);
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
