import {
  allIn,
  allOut,
  frameIn,
  intersection,
  partIn,
  sequence,
  union,
} from '../ensembles/algebra.js';
import { Alphabet } from '../ensembles/alphabet.js';
import type { Ensemble } from '../ensembles/ensemble.js';
import type { Path } from '../paths/path.js';
import { InputError, RarepathError } from '../support/errors.js';
import { brief } from '../support/numbers.js';
import { intervalsOf } from '../volumes/condition.js';
import { anyOf, Volume } from '../volumes/volume.js';
import { crosses, type InterfaceSet } from './interfaces.js';

/** Refuses states that are empty, or that overlap on the very same CVs. Others are watched in the run. */
export function checkStates(states: ReadonlyMap<string, Volume>): void {
  const entries = [...states];
  const cvsOf = ({ condition }: Volume): string =>
    JSON.stringify(
      [...new Set(intervalsOf(condition).map(({ cv, period }) => `${cv} ${period}`))].sort(),
    );
  const canHold = (...volumes: Volume[]): boolean =>
    new Alphabet(volumes.map(({ condition }) => condition)).letters.some(
      (all) => !all.includes(false),
    );
  entries.forEach(([name, volume], i) => {
    if (!canHold(volume)) throw new InputError([name], `no frame can meet ${volume.toString()}`);
    for (const [otherName, other] of entries.slice(0, i)) {
      // Different CVs may well depend on each other in ways that keep the states apart.
      if (cvsOf(volume) !== cvsOf(other) || !canHold(volume, other)) continue;
      throw new InputError(
        [name],
        `${volume.toString()} overlaps state ${otherName}, ${other.toString()}`,
      );
    }
  });
}

/** The path ensembles of transition interface sampling, out of one state and into any other. */
export class TisNetwork {
  /** The state that paths start from. */
  readonly state: Volume;
  /** All the other states. */
  readonly targets: Volume;
  /** [0-]: the stays in the state, each with the frame before it and the frame after. */
  readonly minus: Ensemble;
  /**
   * [0+], [1+] ...: the paths from the state to any state that cross each interface
   * in turn. A path to another state counts as crossing all of them, wherever that state lies.
   */
  readonly plus: readonly Ensemble[];
  /** @internal All paths from the state to any state. In RETIS this is [0+]. */
  readonly excursions: Ensemble;
  /** @internal */
  readonly interfaces: InterfaceSet;
  private readonly volumes: readonly Volume[];

  /** @internal */
  constructor(
    readonly states: ReadonlyMap<string, Volume>,
    readonly from: string,
    interfaces: InterfaceSet,
  ) {
    this.interfaces = interfaces;
    this.volumes = [...states.values()];
    this.state = this.volumes[[...states.keys()].indexOf(from)];
    this.targets = anyOf(this.volumes.filter((volume) => volume !== this.state));

    const { state, targets } = this;
    const outside = frameIn(state.not());
    this.minus = sequence(outside, allIn(state), outside).named('[0-]');

    const anyState = state.or(targets);
    const excursion = sequence(
      frameIn(state),
      union(sequence(allOut(anyState), frameIn(anyState)), frameIn(targets)),
    );
    const { cv, rising, startsAtBoundary, first, later } = interfaces;
    this.plus = [startsAtBoundary ? null : first, ...later].map((value, i) => {
      if (value === null) return excursion.named('[0+]');
      const beyond = new Volume(rising ? { cv, min: value } : { cv, max: value });
      return intersection(excursion, partIn(beyond.or(targets))).named(`[${i}+]`);
    });
    this.excursions = startsAtBoundary ? this.plus[0] : excursion;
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

  /** @internal The index of the state that holds the last frame, or -1. */
  endStateOf(path: Path): number {
    let found = -1;
    for (let i = 0; i < this.volumes.length; i++) {
      if (!this.volumes[i].contains(path, -1)) continue;
      if (found >= 0) throw this.overlap(found, i, path);
      found = i;
    }
    return found;
  }

  private overlap(first: number, second: number, path: Path): RarepathError {
    const names = [...this.states.keys()];
    const values = [...path.layout.cvs.keys()].map((cv) => `${cv} = ${brief(path.value(cv, -1))}`);
    return new RarepathError(
      `states ${names[first]} and ${names[second]} overlap: a frame with ${values.join(', ')} is in both`,
    );
  }
}
