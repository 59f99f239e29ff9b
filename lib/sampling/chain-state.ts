import { SampleSet } from '../moves/sample-set.js';
import { packFrames } from '../paths/packed-frames.js';
import type { Path } from '../paths/path.js';
import { CURRENT_TABLES, type CurrentState } from '../storage/format.js';
import { toTable } from '../storage/table-builder.js';
import { messageOf, RarepathError } from '../support/errors.js';
import type { FluxState } from './flux-run.js';
import type { Simulation } from './simulation.js';

/** All that the next step depends on, besides its number and the seed. */
export interface ChainState {
  readonly set: SampleSet;
  readonly flux: FluxState | undefined;
}

export function pathsOf({ set, flux }: ChainState): Path[] {
  const paths = set.samples.map(({ path }) => path);
  return flux ? [...paths, flux.exit, flux.frame] : paths;
}

export function saveState(state: ChainState, { engine }: Simulation): CurrentState {
  const { set, flux } = state;
  const { positions, velocities } = packFrames(engine.layout, pathsOf(state));
  return {
    paths: toTable(CURRENT_TABLES.paths, {
      replica: set.samples.map(({ replica }) => replica),
      length: set.samples.map(({ path }) => path.length),
    }),
    frames: { positions, velocities },
    flux: toTable(CURRENT_TABLES.flux, {
      framesPerStep: flux ? [flux.framesPerStep] : [],
      crossed: flux ? [Number(flux.crossed)] : [],
    }),
  };
}

/** CVs are evaluated anew, which gives the same bits and notices a CV whose code has changed. */
export function restoreState(
  { paths, frames, flux }: CurrentState,
  { engine, ensembles }: Simulation,
): ChainState {
  const all = engine.pathOf(frames);
  let end = 0;
  const samples = ensembles.map((ensemble, i) => ({
    ensemble,
    replica: paths.replica[i],
    path: all.slice(end, (end += paths.length[i])),
  }));
  try {
    return {
      set: SampleSet.of(samples),
      flux:
        flux.crossed.length > 0
          ? {
              frame: all.slice(-1),
              exit: all.slice(-2, -1),
              crossed: flux.crossed[0] === 1,
              framesPerStep: flux.framesPerStep[0],
            }
          : undefined,
    };
  } catch (error) {
    throw new RarepathError(
      `a stored path no longer fits. Has your own code changed? ${messageOf(error)}`,
    );
  }
}
