// Where transitions are not very rare, the minus move is the cheapest source of independent paths at every
// interface: it runs plain dynamics, and exchanges pass its far excursions up the ladder.
import { sum } from '../support/numbers.js';
import { RandomChoice } from './composites.js';
import type { MoveChange, Mover } from './mover.js';

/** The movers of one set of interfaces. */
export interface Ladder {
  /** The whole minus move, and the leaf of it that integrates. */
  readonly minus: Mover;
  readonly minusSwap: Mover;
  /** From the bottom up. */
  readonly exchanges: readonly Mover[];
  readonly shots: readonly Mover[];
}

/** A scheme that may be paced. Each minus move and each shot has a weight of 1 in it. */
export interface Pacing {
  readonly root: Mover;
  readonly totalWeight: number;
  readonly exchangeWeight: number;
  readonly ladders: readonly Ladder[];
}

/** Of one mover. Only a minus swap has a `boost` other than 1. */
export type Effort = Record<'attempts' | 'accepted' | 'mdSteps' | 'boost', number>;

/** The first review comes after so many draws of each shot. */
const FIRST_REVIEW = 4;
/** Shots give a crossing probability the variance of about this many times rungs² over their number. */
const SHOOTING_VARIANCE = 5;
/** The most dynamics for the minus move, over that for shots; and the most that its weight is raised. */
const MOST = { share: 2, boost: 20 };

/**
 * Raises the weight of a ladder's minus move and exchanges, as far as their measured cost and yield say.
 * Weights change only when the number of steps doubles, so ever longer stretches are plain Markov chains.
 */
export class Pacer {
  /** What to draw in the next step. */
  mover: Mover;
  private readonly efforts = new Map<Mover, Effort>();

  /** @param saved as `state` gave it */
  constructor(
    private readonly pacing: Pacing,
    saved: readonly Effort[] = [],
  ) {
    pacing.ladders
      .flatMap(({ minusSwap, exchanges, shots }) => [minusSwap, ...exchanges, ...shots])
      .forEach((mover, i) =>
        this.efforts.set(mover, { attempts: 0, accepted: 0, mdSteps: 0, boost: 1, ...saved.at(i) }),
      );
    this.mover = this.boosted();
  }

  get state(): Effort[] {
    return [...this.efforts.values()];
  }

  afterStep(step: number, change: MoveChange, mdSteps: number): void {
    this.record(change, mdSteps);
    const rounds = step / Math.ceil(FIRST_REVIEW * this.pacing.totalWeight);
    if (rounds < 1 || 2 ** Math.round(Math.log2(rounds)) !== rounds) return;
    for (const ladder of this.pacing.ladders)
      this.effortOf(ladder.minusSwap).boost = this.boostFor(ladder);
    this.mover = this.boosted();
  }

  private record({ mover, accepted, subchanges }: MoveChange, mdSteps: number): void {
    for (const subchange of subchanges) this.record(subchange, mdSteps);
    const effort = this.efforts.get(mover);
    if (!effort) return;
    effort.attempts++;
    effort.accepted += Number(accepted);
    effort.mdSteps += mdSteps;
  }

  private effortOf(mover: Mover): Effort {
    return this.efforts.get(mover) as Effort;
  }

  private boostFor({ minusSwap, exchanges, shots }: Ladder): number {
    const costOf = (movers: readonly Mover[]): number => {
      const efforts = movers.map((mover) => this.effortOf(mover));
      return (
        sum(efforts.map(({ mdSteps }) => mdSteps)) / sum(efforts.map(({ attempts }) => attempts))
      );
    };
    const [ofMinus, ofShots] = [costOf([minusSwap]), shots.length * costOf(shots)];
    // An exchange is accepted with the probability of getting from one interface to the next.
    const toTop = exchanges
      .map((mover) => this.effortOf(mover))
      .reduce((product, { accepted, attempts }) => (product * accepted) / attempts, 1);
    // Variance times cost, of shooting over that of counting excursions, each held for a random time.
    const advantage = (SHOOTING_VARIANCE * shots.length * ofShots) / ((2 * ofMinus) / toTop);
    const boost = (Math.min(MOST.share, advantage / 2) * ofShots) / ofMinus;
    return boost > 1 ? Math.min(MOST.boost, boost) : 1;
  }

  private boosted(): Mover {
    const { root, totalWeight, exchangeWeight, ladders } = this.pacing;
    const extra = ladders.flatMap(({ minus, minusSwap, exchanges }): [Mover, number][] => {
      const weight = this.effortOf(minusSwap).boost - 1;
      return [
        [minus, weight],
        ...exchanges.map((mover): [Mover, number] => [mover, weight * exchangeWeight]),
      ];
    });
    const choices = [[root, totalWeight] as const, ...extra.filter(([, weight]) => weight > 0)];
    return new RandomChoice(
      choices.map(([mover]) => mover),
      choices.map(([, weight]) => weight),
    );
  }
}
