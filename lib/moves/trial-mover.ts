import type { Ensemble } from '../ensembles/ensemble.js';
import {
  type Bias,
  type MoveChange,
  type MoveContext,
  Mover,
  NONE,
  type Rejection,
} from './mover.js';
import type { Sample, SampleSet } from './sample-set.js';

/** New samples, with the log of their Metropolis-Hastings ratio; or the reason that there are none. */
export type Proposal =
  { readonly trials: readonly Sample[]; readonly logRatio: number } | Rejection;

/** A mover that proposes samples. Whether they are accepted is decided here, for all movers alike. */
export abstract class TrialMover extends Mover {
  /** @internal The weights under which `logRatio` is right, if not 1. */
  readonly balancedUnder?: Bias;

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
      else if (!(logRatio > logThreshold) || !this.passesWeights(samples, trials, context))
        rejection = 'metropolis';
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

  /** A second test, with a number of its own since the first may have limited the trial's length. */
  private passesWeights(
    samples: SampleSet,
    trials: readonly Sample[],
    { biases, random }: MoveContext,
  ): boolean {
    const own = this.balancedUnder;
    if (!own && !biases?.size) return true;
    let ratio = 1;
    for (const { ensemble, path } of trials) {
      const [wanted, old] = [biases?.get(ensemble), samples.get(ensemble).path];
      if (wanted === own) continue;
      if (wanted) ratio *= wanted(path) / wanted(old);
      if (own) ratio *= own(old) / own(path);
    }
    return ratio >= 1 || random.uniform() < ratio;
  }
}
