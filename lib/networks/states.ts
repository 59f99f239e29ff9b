import { Alphabet } from '../ensembles/alphabet.js';
import type { Path } from '../paths/path.js';
import { InputError, RarepathError, suggest } from '../support/errors.js';
import { brief } from '../support/numbers.js';
import { intervalsOf } from '../volumes/condition.js';
import type { Volume } from '../volumes/volume.js';

export type States = ReadonlyMap<string, Volume>;

/** Refuses states that are empty, or that overlap on the very same CVs. Others are watched in the run. */
export function checkStates(states: States): void {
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

export function stateNamed(states: States, name: string): Volume {
  const state = states.get(name);
  if (!state) throw new InputError([], `no state named "${name}". ${suggest(name, states.keys())}`);
  return state;
}

/** The index of the state that holds one frame of a path, or -1. */
export function stateOf(states: States, path: Path, frame: number): number {
  let [found, index] = [-1, 0];
  for (const volume of states.values()) {
    if (volume.contains(path, frame)) {
      if (found >= 0) {
        const names = [...states.keys()];
        const values = [...path.layout.cvs.keys()].map(
          (cv) => `${cv} = ${brief(path.value(cv, frame))}`,
        );
        throw new RarepathError(
          `states ${names[found]} and ${names[index]} overlap: a frame with ${values.join(', ')} is in both`,
        );
      }
      found = index;
    }
    index++;
  }
  return found;
}

/** Finds the frames of paths that lie in one volume. */
export class Visits {
  private readonly alphabet: Alphabet;

  constructor(volume: Volume) {
    this.alphabet = new Alphabet([volume.condition]);
  }

  /** How many there are, and the indices of the first and the last; -1 without any. */
  in(path: Path): { count: number; first: number; last: number } {
    const word = this.alphabet.spell(path);
    const visits = { count: 0, first: -1, last: -1 };
    for (let run = 0, frame = 0; run < word.length; frame += word[run + 1], run += 2) {
      if (word[run] < 0 || !this.alphabet.letters[word[run]][0]) continue;
      if (visits.count === 0) visits.first = frame;
      visits.count += word[run + 1];
      visits.last = frame + word[run + 1] - 1;
    }
    return visits;
  }
}
