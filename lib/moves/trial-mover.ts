import type { Ensemble } from '../ensembles/ensemble.js';
import { type MoveChange, type MoveContext, Mover, NONE, type Rejection } from './mover.js';
import type { Sample, SampleSet } from './sample-set.js';

/** New samples, with the log of their Metropolis-Hastings ratio; or the reason that there are none. */
export type Proposal =
  { readonly trials: readonly Sample[]; readonly logRatio: number } | Rejection;

/** A mover that proposes samples. Whether they are accepted is decided here, for all movers alike. */
export abstract class TrialMover extends Mover {
  constructor(
    name: string,
    private readonly ensembles: readonly Ensemble[],
  ) {
    super(name);
  }

  override get inputEnsembles(): readonly Ensemble[] {
    return this.ensembles;
  }

  override get outputEnsembles(): readonly Ensemble[] {
    return this.ensembles;
  }

  /**
   * The move is accepted if every trial is in its ensemble and `logRatio` is above `logThreshold`.
   * That is drawn in advance so that a doomed trial can be given up early, and must serve nothing else.
   */
  abstract propose(samples: SampleSet, context: MoveContext, logThreshold: number): Proposal;

  move(samples: SampleSet, context: MoveContext): MoveChange {
    const logThreshold = Math.log(context.random.uniform());
    const proposal = this.propose(samples, context, logThreshold);
    let rejection: Rejection | undefined;
    let trials: readonly Sample[] = NONE;
    let logRatio = -Infinity;
    if (typeof proposal === 'string') {
      rejection = proposal;
    } else {
      ({ trials, logRatio } = proposal);
      if (!trials.every(({ ensemble, path }) => ensemble.contains(path)))
        rejection = 'not-in-ensemble';
      else if (!(logRatio > logThreshold)) rejection = 'metropolis';
    }
    const result = rejection ? samples : samples.with(trials);
    return {
      mover: this,
      accepted: !rejection,
      rejection,
      trials,
      logRatio,
      subchanges: NONE,
      result,
    };
  }
}
