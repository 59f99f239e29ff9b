import {
  allIn,
  allOut,
  complement,
  frameIn,
  intersection,
  length,
  optional,
  partIn,
  sequence,
  union,
} from '../ensembles/algebra.js';
import type { Ensemble } from '../ensembles/ensemble.js';
import type { Path } from '../paths/path.js';
import { anyOf, Volume } from '../volumes/volume.js';
import { crosses, type InterfaceSet } from './interfaces.js';
import { stateNamed, type States, Visits } from './states.js';

/** The path ensembles of transition interface sampling, out of one state. */
export interface TisNetwork {
  readonly states: ReadonlyMap<string, Volume>;
  /** The name of the state that paths start from. */
  readonly from: string;
  /** That state. */
  readonly state: Volume;
  /** All the other states. */
  readonly targets: Volume;
  /**
   * In RETIS, [0-]: the stays in the state, each with the frame before it and the frame after. In MSTIS
   * and MISTIS, a stay from one path of [0+] to the next, with both of those paths.
   */
  readonly minus: Ensemble;
  /**
   * [0+], [1+] ...: the paths from the state to any state that cross each interface in turn.
   * A path that makes the transition counts as crossing all of them, wherever its last state lies.
   */
  readonly plus: readonly Ensemble[];
}

export interface TransitionOptions {
  /** It goes before the names of the ensembles, in a network that may have several transitions. */
  readonly label?: string;
  /** The states whose rates are wanted: all others, unless given. */
  readonly to?: readonly string[];
  readonly outer?: number;
  readonly cap?: number;
}

export class Transition implements TisNetwork {
  readonly state: Volume;
  readonly targets: Volume;
  /** The names of the states whose rates it gives. */
  readonly to: readonly string[];
  readonly minus: Ensemble;
  readonly plus: readonly Ensemble[];
  /** @internal Its share of the outer ensemble, and the interface of that. */
  readonly outer: { readonly ensemble: Ensemble; readonly position: number } | undefined;
  /** @internal All paths from the state to any state. In RETIS this is [0+]. */
  readonly excursions: Ensemble;
  /** @internal The [0-] of RETIS. */
  readonly stays: Ensemble;
  /** @internal */
  readonly interfaces: InterfaceSet;
  /** @internal Where the subpaths of wire fencing end. */
  readonly cap: number | undefined;
  /** @internal */
  readonly anyState: Volume;
  private readonly visits: Visits;

  /** @internal */
  constructor(
    readonly states: States,
    readonly from: string,
    interfaces: InterfaceSet,
    { label, to, outer, cap }: TransitionOptions = {},
  ) {
    const others = [...states.keys()].filter((name) => name !== from);
    const volumeOf = (names: readonly string[]): Volume =>
      anyOf(names.map((name) => stateNamed(states, name)));
    const [state, targets] = [stateNamed(states, from), volumeOf(others)];
    [this.interfaces, this.cap] = [interfaces, cap];
    [this.state, this.targets, this.to] = [state, targets, to ?? others];
    this.anyState = state.or(targets);
    this.visits = new Visits(state);

    const outside = frameIn(state.not());
    this.stays = sequence(outside, allIn(state), outside).named('[0-]');
    const excursion = sequence(
      frameIn(state),
      union(sequence(allOut(this.anyState), frameIn(this.anyState)), frameIn(targets)),
    );
    // The flux counts every way out of the state, so [0+] takes paths to any other state.
    const goals = to ? volumeOf(to) : targets;
    this.plus = this.positions.map((position, i) =>
      this.crossing(excursion, position, i === 0 ? targets : goals).named(`${label ?? ''}[${i}+]`),
    );
    this.excursions = interfaces.startsAtBoundary ? this.plus[0] : excursion;
    this.minus = label === undefined ? this.stays : this.betweenCrossings().named(`${label}[-]`);
    this.outer =
      outer === undefined
        ? undefined
        : { ensemble: this.crossing(excursion, outer, goals), position: outer };
  }

  /** @internal For each plus ensemble, its interface; null for the boundary of the state. */
  get positions(): (number | null)[] {
    const { startsAtBoundary, first, later } = this.interfaces;
    return [startsAtBoundary ? null : first, ...later];
  }

  /** @internal The starts of excursions, up to their first frame beyond an interface. */
  untilCrossing(position: number | null): Ensemble {
    const free = this.anyState.not();
    if (position === null) return sequence(frameIn(this.state), frameIn(free));
    const beyond = this.beyond(position);
    return sequence(
      frameIn(this.state),
      optional(allIn(free.and(beyond.not()))),
      frameIn(free.and(beyond)),
    );
  }

  /** @internal The first and the last frame of the stay within a path of the minus ensemble. */
  stayIn(path: Path): { first: number; last: number } {
    const { first, last } = this.visits.in(path.slice(1, -1));
    return { first: first + 1, last: last + 1 };
  }

  /** @internal Whether these frames of an excursion show that it crosses the first interface. */
  crossesFirst(frames: Path): boolean {
    const { interfaces } = this;
    if (interfaces.startsAtBoundary || interfaces.first === null) return true;
    return (
      crosses(interfaces, this.extremeOf(frames), interfaces.first) ||
      this.targets.contains(frames, -1)
    );
  }

  /** @internal The furthest value that the CV of the interfaces takes along a path. */
  extremeOf(path: Path): number {
    const { min, max } = path.extremes(this.interfaces.cv);
    return this.interfaces.rising ? max : min;
  }

  /** @internal The far side of the interface of a plus ensemble. */
  beyondRank(rank: number): Volume {
    const position = this.positions[rank];
    return position === null ? this.state.not() : this.beyond(position);
  }

  /** @internal */
  beyond(position: number): Volume {
    const { cv, rising } = this.interfaces;
    return new Volume(rising ? { cv, min: position } : { cv, max: position });
  }

  private crossing(paths: Ensemble, position: number | null, orReaching: Volume): Ensemble {
    if (position === null) return paths;
    return intersection(paths, partIn(this.beyond(position).or(orReaching)));
  }

  /**
   * An arrival (a path of [0+] with time reversed), a stay, and a path of [0+]. The stay may leave the
   * state, but never as far as the first interface. Arrivals from other states count too: without them the
   * flux would be off by the share of the crossings that are transitions.
   */
  private betweenCrossings(): Ensemble {
    const { state, targets, anyState } = this;
    const [one, some, any] = [length(1), length(1, Infinity), length(0, Infinity)];
    const entry = sequence(
      union(sequence(frameIn(anyState), allOut(anyState)), frameIn(targets)),
      frameIn(state),
    );
    return intersection(
      sequence(this.crossing(entry, this.positions[0], targets), any),
      sequence(one, intersection(partIn(state), allOut(targets)), one),
      complement(sequence(some, this.plus[0], some)),
      sequence(any, this.plus[0]),
    );
  }
}
