import { RarepathError } from '../support/errors.js';
import { NO_LETTER, type Word } from './alphabet.js';
import type { Language, Languages } from './language.js';

const MAX_STATES = 20_000;
const MAX_ENTRIES = 4_000_000;
/** A bound on the work of compiling, counted in the alternatives that all states together hold. */
const MAX_ALTERNATIVES = 1_000_000;

/** The state from which no path is accepted. */
export const DEAD = 0;

/** A deterministic finite automaton, as a table. */
export class Automaton {
  readonly start: number;
  /** `[state * letters + letter]` */
  readonly next: Uint32Array;
  readonly accepting: readonly boolean[];
  /** By state: 1 if one or more further frames can lead to acceptance. */
  readonly open: Uint32Array;
  /** The language of each state but the dead one. */
  readonly liveLanguages: readonly Language[];

  constructor(
    languages: Languages,
    language: Language,
    readonly letters: number,
  ) {
    const { states, successors } = explore(languages, language, letters);
    const live = [...findLive(states, successors)].sort((a, b) => a - b);
    const renumbered = new Map(live.map((old, i) => [old, i + 1]));
    const rows = [
      new Array<number>(letters).fill(DEAD),
      ...live.map((old) => successors[old].map((to) => renumbered.get(to) ?? DEAD)),
    ];
    this.start = renumbered.get(0) ?? DEAD;
    this.next = Uint32Array.from(rows.flat());
    this.liveLanguages = live.map((old) => states[old]);
    this.accepting = [false, ...this.liveLanguages.map(({ hasEmptyWord }) => hasEmptyWord)];
    this.open = Uint32Array.from(rows, (row) => Number(row.some((to) => to !== DEAD)));
  }

  step(state: number, letter: number): number {
    return letter === NO_LETTER ? DEAD : this.next[state * this.letters + letter];
  }

  /** The state after a word, read from its start or from its end. */
  read(word: Word, fromEnd = false): number {
    let state = this.start;
    for (let i = 0; i < word.length; i += 2) {
      const run = fromEnd ? word.length - 2 - i : i;
      for (let count = word[run + 1], previous = -1; count > 0 && state !== previous; count--) {
        previous = state;
        state = this.step(state, word[run]);
      }
    }
    return state;
  }

  /** The states that one more frame can lead to from any of `states`, but for the dead one. */
  successors(states: Iterable<number>): Set<number> {
    const result = new Set<number>();
    for (const state of states) {
      for (let letter = 0; letter < this.letters; letter++) result.add(this.step(state, letter));
    }
    result.delete(DEAD);
    return result;
  }

  /** Whether some number of further frames, from `min` to `max`, can lead to acceptance. */
  acceptsWithin(state: number, min: number, max: number): boolean {
    // The sets of states that k frames can reach repeat sooner or later, so any k is quick to judge.
    const firstSeen = new Map<string, number>();
    const accepted: number[] = [];
    let states = [state];
    for (let frames = 0; frames <= max; frames++) {
      const cycleStart = firstSeen.get(states.join());
      if (cycleStart !== undefined) {
        const period = frames - cycleStart;
        const firstFromMin = (k: number): number => k + period * Math.ceil((min - k) / period);
        return accepted.some((k) => k >= cycleStart && firstFromMin(k) <= max);
      }
      firstSeen.set(states.join(), frames);
      if (states.some((reached) => this.accepting[reached])) {
        if (frames >= min) return true;
        accepted.push(frames);
      }
      states = [...this.successors(states)].sort((a, b) => a - b);
    }
    return false;
  }
}

function explore(
  languages: Languages,
  language: Language,
  letters: number,
): { states: Language[]; successors: number[][] } {
  const states = [language];
  const numbers = new Map([[language, 0]]);
  const successors: number[][] = [];
  let alternatives = 0;
  for (const state of states) {
    const row = Array.from({ length: letters }, (_, letter) => {
      const derivative = languages.derivative(state, letter);
      const number = numbers.get(derivative) ?? states.push(derivative) - 1;
      numbers.set(derivative, number);
      return number;
    });
    successors.push(row);
    alternatives += 'parts' in state ? state.parts.length : 1;
    const entries = states.length * letters;
    if (states.length > MAX_STATES || entries > MAX_ENTRIES || alternatives > MAX_ALTERNATIVES) {
      throw new RarepathError(
        'an ensemble is too intricate to compile. A long length costs nothing in the outermost intersection, but a state for each frame elsewhere.',
      );
    }
  }
  return { states, successors };
}

/** The states from which some word is accepted. */
function findLive(states: readonly Language[], successors: readonly number[][]): Set<number> {
  const predecessors = states.map(() => new Set<number>());
  successors.forEach((row, from) => row.forEach((to) => predecessors[to].add(from)));
  const live = new Set([...states.keys()].filter((state) => states[state].hasEmptyWord));
  for (const state of live) for (const from of predecessors[state]) live.add(from);
  return live;
}
