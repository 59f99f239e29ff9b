import type { Ensemble } from '../ensembles/ensemble.js';
import { NONE, type Recipe } from './mover.js';
import type { SampleSet } from './sample-set.js';
import { type Proposal, TrialMover } from './trial-mover.js';

/** Proposes the path with time running the other way. */
export class TimeReversal extends TrialMover {
  constructor(private readonly ensemble: Ensemble) {
    super(`reversal ${ensemble.name}`, [ensemble]);
  }

  /** @internal */
  override get recipe(): Recipe {
    return { type: 'TimeReversal' };
  }

  propose(samples: SampleSet): Proposal {
    const { ensemble, replica, path } = samples.get(this.ensemble);
    return { trials: [{ ensemble, replica, path: path.reversed() }], logRatio: 0 };
  }
}

/** Keeps the path, and is always accepted. */
export class NullMove extends TrialMover {
  constructor(ensemble: Ensemble) {
    super(`null ${ensemble.name}`, [ensemble]);
  }

  /** @internal */
  override get recipe(): Recipe {
    return { type: 'NullMove' };
  }

  propose(): Proposal {
    return { trials: NONE, logRatio: 0 };
  }
}
