import type { Ensemble } from '../ensembles/ensemble.js';
import type { Transition } from '../networks/transition.js';
import type { MoveContext, Recipe } from './mover.js';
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

  /** @internal */
  override get recipe(): Recipe {
    return { type: 'ReplicaExchange' };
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

  /** @internal */
  override get recipe(): Recipe {
    return { type: 'ZeroSwap' };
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

/**
 * The heart of the minus move (Swenson and Bolhuis, J. Chem. Phys. 141, 044101). [0+] gets the excursion
 * that ends the minus path. Its own path is continued backward, and so becomes the end of a new minus path.
 */
export class MinusSwap extends TrialMover {
  constructor(private readonly transition: Transition) {
    const { minus, plus } = transition;
    super(`swap ${minus.name} ${plus[0].name}`, [minus, plus[0]]);
  }

  propose(samples: SampleSet, { engine, random }: MoveContext): Proposal {
    const [minus, plus] = this.inputEnsembles;
    const [stay, excursion] = [samples.get(minus), samples.get(plus)];
    const after = excursion.path.slice(1);
    if (after.length >= engine.maxFrames) return 'max-frames';
    const backward = engine.propagate(excursion.path.snapshot(0), {
      stop: minus.stopBackward(after),
      maxFrames: engine.maxFrames - after.length,
      random,
    });
    if (backward.ending !== 'stopped') return backward.ending;

    const exit = this.transition.stayIn(stay.path).last;
    const trials = [
      {
        ensemble: plus,
        replica: stay.replica,
        path: stay.path.slice(exit),
        origin: { oldIndex: exit, newIndex: 0 },
      },
      {
        ensemble: minus,
        replica: excursion.replica,
        path: backward.path.concat(after),
        origin: { oldIndex: 0, newIndex: backward.path.length - 1 },
      },
    ];
    return { trials, logRatio: 0 };
  }
}
