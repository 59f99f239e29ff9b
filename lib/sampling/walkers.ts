// Markov chains of frames under a bias. The bias enters a Metropolis test and exerts no force, so it may
// be any function of any CV.
import type { CoreEngine } from '../engines/core-engine.js';
import type { Path } from '../paths/path.js';
import type { Random } from '../random/random.js';
import { RarepathError } from '../support/errors.js';
import { displaceParticle } from '../system/monte-carlo.js';
import { BLOW_UP_ADVICE, type Search } from './search.js';

/** Of one frame, in kT. */
export type Bias = (frame: Path) => number;

export interface Walker {
  readonly frame: Path;
  /** The size of a trial: the mean frames of dynamics, or the furthest displacement. */
  readonly reach: number;
}

export interface Sampler {
  readonly reach: { readonly first: number; readonly least: number; readonly most: number };
  /** The samples that it takes to tune the reach. */
  readonly tuningRounds: number;
  /** Makes the trials from one sample to the next. */
  advance(walker: Walker, bias: Bias, random: Random): { frame: Path; acceptance: number };
}

const MD_TRIALS = 4;
const TRIALS_PER_PARTICLE = 10;
const WANTED_ACCEPTANCE = 0.5;

/**
 * Hybrid Monte Carlo (Duane et al., Phys. Lett. B 195, 216): a trial is a stretch of the engine's own
 * dynamics from fresh velocities. That keeps the unbiased equilibrium, so only the bias is tested.
 */
export function mdSampler(engine: CoreEngine): Sampler {
  return {
    reach: { first: 4, least: 1, most: Math.min(1000, engine.maxFrames / 2) },
    tuningRounds: 24,
    advance: ({ frame, reach }, bias, random) => {
      let accepted = 0;
      for (let i = 0; i < MD_TRIALS; i++) {
        // One fixed length could resonate with an oscillation.
        const maxFrames = 1 + Math.round(reach * (0.5 + random.uniform()));
        const start = frame.snapshot(0);
        const moving = engine.perturb(start, random)?.snapshot ?? start;
        const { path, ending } = engine.propagate(moving, { maxFrames, random });
        if (ending === 'blow-up')
          throw new RarepathError(`the dynamics blew up in an umbrella window. ${BLOW_UP_ADVICE}`);
        const trial = path.slice(-1);
        if (!(random.uniform() < Math.exp(bias(frame) - bias(trial)))) continue;
        frame = trial;
        accepted++;
      }
      return { frame, acceptance: accepted / MD_TRIALS };
    },
  };
}

export function monteCarloSampler(engine: CoreEngine, kT: number): Sampler {
  const { system } = engine;
  const velocities = new Float64Array(system.positions.length);
  const trials = TRIALS_PER_PARTICLE * system.masses.length;
  const edges = system.box?.vectors.map((edge) => Math.hypot(...edge)) ?? [Infinity];
  const most = Math.max(...edges) / 2;
  return {
    reach: { first: Math.min(0.1, most), least: 0, most },
    tuningRounds: 100,
    advance: ({ frame, reach }, bias, random) => {
      const energyOf = (positions: Float64Array): number =>
        engine.energies(positions).total + kT * bias(engine.pathOf({ positions, velocities }));
      const options = { kT, maxDisplacement: reach, energyOf };
      const { positions } = frame.snapshot(0);
      let [current, accepted] = [{ positions, energy: energyOf(positions) }, 0];
      for (let i = 0; i < trials; i++) {
        const next = displaceParticle(system, current, options, random);
        if (next !== current) [current, accepted] = [next, accepted + 1];
      }
      return {
        frame: engine.pathOf({ positions: current.positions, velocities }),
        acceptance: accepted / trials,
      };
    },
  };
}

/** Equilibrates a walker under a new bias, and sets its reach. It starts over while the bias still falls. */
export function* settle(
  sampler: Sampler,
  start: Walker,
  { bias, stage }: { bias: Bias; stage: string },
  random: Random,
): Search<Walker> {
  const { tuningRounds: rounds } = sampler;
  const { least, most } = sampler.reach;
  let [{ frame, reach }, record] = [start, bias(start.frame)];
  for (let round = 0; round < rounds; round++) {
    yield stage;
    const moved = sampler.advance({ frame, reach }, bias, random);
    const gain = 0.2 + 1.3 * (1 - round / rounds);
    reach *= Math.exp(gain * (moved.acceptance - WANTED_ACCEPTANCE));
    [frame, reach] = [moved.frame, Math.max(least, Math.min(most, reach))];
    if (bias(frame) < record - 2) [record, round] = [bias(frame), Math.min(round, rounds >> 2)];
  }
  return { frame, reach };
}
