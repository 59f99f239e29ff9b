import type { Ensemble } from '../ensembles/ensemble.js';
import type { MoveContext } from './mover.js';
import type { SampleSet } from './sample-set.js';
import { type Proposal, TrialMover } from './trial-mover.js';

/** Offers each of two ensembles the other's path. */
export class ReplicaExchange extends TrialMover {
  constructor(
    private readonly first: Ensemble,
    private readonly second: Ensemble,
  ) {
    super(`swap ${first.name} ${second.name}`, [first, second]);
  }

  propose(samples: SampleSet): Proposal {
    const [a, b] = [samples.get(this.first), samples.get(this.second)];
    const trials = [
      { ensemble: b.ensemble, replica: a.replica, path: a.path },
      { ensemble: a.ensemble, replica: b.replica, path: b.path },
    ];
    return { trials, logRatio: 0 };
  }
}

/**
 * The swap of [0-] and [0+] (van Erp, Phys. Rev. Lett. 98, 268301). The step by which the [0-] path
 * leaves the state is continued forward, and the step by which the [0+] path leaves it, backward.
 */
export class ZeroSwap extends TrialMover {
  constructor(
    private readonly minus: Ensemble,
    private readonly plus: Ensemble,
  ) {
    super(`swap ${minus.name} ${plus.name}`, [minus, plus]);
  }

  propose(samples: SampleSet, { engine, random }: MoveContext): Proposal {
    const [stay, excursion] = [samples.get(this.minus), samples.get(this.plus)];
    const maxFrames = engine.maxFrames - 1;

    const inside = stay.path.slice(-2, -1);
    const stopForward = this.plus.stopForward(inside);
    const forward = engine.propagate(stay.path.snapshot(-1), {
      stop: stopForward,
      maxFrames,
      random,
    });
    if (forward.ending !== 'stopped') return forward.ending;

    const outside = excursion.path.slice(1, 2);
    const stop = this.minus.stopBackward(outside);
    const backward = engine.propagate(excursion.path.snapshot(0), { stop, maxFrames, random });
    if (backward.ending !== 'stopped') return backward.ending;

    const trials = [
      {
        ensemble: this.plus,
        replica: stay.replica,
        path: inside.concat(forward.path),
        origin: { oldIndex: stay.path.length - 1, newIndex: 1 },
      },
      {
        ensemble: this.minus,
        replica: excursion.replica,
        path: backward.path.concat(outside),
        origin: { oldIndex: 0, newIndex: backward.path.length - 1 },
      },
    ];
    return { trials, logRatio: 0 };
  }
}
