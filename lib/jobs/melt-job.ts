import { writeFile } from 'node:fs/promises';
import { basename } from 'node:path';

import type { Platform } from '../engines/options.js';
import { choosePlatform, type PlatformChoice, workloadOf } from '../engines/platform.js';
import { writeStructure } from '../formats/structure-files.js';
import type { Snapshot } from '../paths/frames.js';
import { FENE, kremerGrest, LANGEVIN, WCA_CUTOFF } from '../polymers/beads.js';
import { beadParticles, equilibrateMelt } from '../polymers/hierarchy.js';
import { type InternalDistance, internalDistances } from '../polymers/internal-distances.js';
import type { MeltPlan } from '../polymers/plan.js';
import { dynamicsOf, runsOf, STRIDE } from '../polymers/stage.js';
import { Purpose, Random } from '../random/random.js';
import { FileView } from '../sampling/file-view.js';
import { Cancelled, causeOf, RarepathError } from '../support/errors.js';
import { System, type SystemDescription } from '../system/system.js';

interface MeltStart {
  readonly plan: MeltPlan;
  readonly seed: number;
  readonly threads: number;
  readonly platform: Platform;
  readonly cancel: Int32Array;
}

function describeBeads(plan: MeltPlan): SystemDescription {
  const ends = runsOf(plan, 2);
  const bead = { position: [0, 0, 0], mass: 1, type: 0 };
  return {
    dimensions: 3,
    box: { size: plan.side, periodic: true },
    particles: Array.from({ length: plan.chains * plan.length }, () => bead),
    bonds: Array.from({ length: ends.length / 2 }, (_, i) => [ends[2 * i], ends[2 * i + 1]]),
    potentials: [],
  };
}

/** For a file beside the structure. */
function setupText({ plan, seed }: MeltStart, structure: string): string {
  return `# A Kremer-Grest melt, equilibrated by "rarepath melt" with the seed ${seed}.
units: reduced
system:
  structure: ${JSON.stringify(basename(structure))}
  fill: [{ arrangement: random-walk, count: ${plan.chains}, length: ${plan.length} }]
  potentials:
    - { type: lennard-jones, cutoff: ${WCA_CUTOFF}, shift: true, parameters: [{ epsilon: 1, sigma: 1 }] }
    - { type: fene, k: ${FENE.k}, maxLength: ${FENE.maxLength} }
engine:
  integrator: baoab
  timestep: ${LANGEVIN.timestep}
  temperature: 1
  friction: ${LANGEVIN.friction}
  stepsPerFrame: ${STRIDE}
`;
}

/** The making of one melt, a little at a call. */
export class MeltJob {
  private begun: (MeltStart & { work: ReturnType<typeof equilibrateMelt> }) | undefined;
  private beads: Snapshot | undefined;

  begin(start: MeltStart): PlatformChoice {
    const { plan, seed, threads, cancel } = start;
    const dynamics = dynamicsOf(beadParticles(plan), kremerGrest(plan, plan.steps));
    const chosen = choosePlatform(start.platform, workloadOf(dynamics));
    const random = new Random(seed, { purpose: Purpose.md });
    const work = equilibrateMelt(plan, { random, threads, cancel, platform: chosen.name });
    this.begun = { ...start, work };
    return chosen;
  }

  /** Works for about so many seconds. Gives the phase of each `STRIDE` steps that it made, with their seconds. */
  advance(seconds: number): { strides: [phase: number, seconds: number][]; done: boolean } {
    if (!this.begun) throw new Error('advance before begin');
    const strides: [number, number][] = [];
    const until = performance.now() + 1000 * seconds;
    try {
      do {
        const before = performance.now();
        const next = this.begun.work.next();
        if (next.done) this.beads = next.value;
        else strides.push([next.value, (performance.now() - before) / 1000]);
      } while (!this.beads && performance.now() < until);
    } catch (error) {
      if (!(error instanceof Cancelled)) throw error;
      throw new RarepathError('stopped before the melt was equilibrated, so nothing is written');
    }
    return { strides, done: this.beads !== undefined };
  }

  async write(structure: string, setup: string): Promise<InternalDistance[]> {
    const { begun, beads } = this;
    if (!begun || !beads) throw new Error('write before the end');
    const system = describeBeads(begun.plan);
    const view = new FileView(new System(system), { units: 'reduced', system }, true);
    await writeStructure(structure, view.of(beads));
    await writeFile(setup, setupText(begun, structure)).catch((error: unknown) => {
      throw new RarepathError(`cannot write ${setup}: ${causeOf(error)}`);
    });
    return internalDistances(beads.positions, begun.plan.length);
  }

  close(): void {
    // It holds nothing but memory.
  }
}
