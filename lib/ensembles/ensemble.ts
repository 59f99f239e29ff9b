import type { Path } from '../paths/path.js';
import { brief } from '../support/numbers.js';
import { DEAD } from './automaton.js';
import { CompiledEnsemble, type StopTable } from './compiled-ensemble.js';
import { describeRule, type Rule } from './rule.js';

/** Tells an engine which way in time to go, and at which frame to stop. */
export interface StopCondition {
  readonly direction: 'forward' | 'backward';
  /** @internal */
  readonly table: StopTable;
  /** @internal The state of the table before it reads the starting frame. */
  readonly state: number;
  /** @internal The frames that the ensemble's own length leaves, with the starting frame. */
  readonly room: number;
}

/** A set of paths. The functions of the algebra make one: `allIn`, `sequence`, `union` and so on. */
export class Ensemble {
  /** @internal */
  readonly rule: Rule;
  private tables: CompiledEnsemble | undefined = undefined;
  private readonly label: string | undefined;

  /** @internal */
  constructor(rule: Rule, label?: string) {
    this.rule = rule;
    this.label = label;
  }

  /** The name that it was given, or else its definition. */
  get name(): string {
    return this.label ?? describeRule(this.rule);
  }

  /** @internal */
  get compiled(): CompiledEnsemble {
    return (this.tables ??= new CompiledEnsemble(this.rule));
  }

  /** The same paths as a new ensemble with a name. */
  named(name: string): Ensemble {
    return new Ensemble(this.rule, name);
  }

  contains(path: Path): boolean {
    const { forward, minLength, maxLength } = this.compiled;
    if (path.length < minLength || path.length > maxLength) return false;
    return forward.automaton.accepting[stateAfter(forward, path)];
  }

  /** Whether one or more frames after this path could make a member. */
  canAppend(path: Path): boolean {
    return this.canExtend(this.compiled.forward, path);
  }

  /** Whether one or more frames before this path could make a member. */
  canPrepend(path: Path): boolean {
    return this.canExtend(this.compiled.backward, path);
  }

  /** The members within a path, each as early and as long as can be. Neighbours may share a frame. */
  split(path: Path): Path[] {
    return this.membersWithin(path);
  }

  /** Why a path is not a member: the frame, its CVs and the conditions. Undefined for a member. */
  explain(path: Path): string | undefined {
    if (this.contains(path)) return undefined;
    const { forward, alphabet, volumes, minLength, maxLength } = this.compiled;
    const start = `the path is not in ${this.name}`;
    if (path.length < minLength || path.length > maxLength || path.length === 0) {
      return `${start}: it may not have ${path.length} frames`;
    }
    const letters = this.lettersOf(path);
    let state = forward.automaton.start;
    const fatal = letters.findIndex(
      (letter) => (state = forward.automaton.step(state, letter)) === DEAD,
    );
    const frame = fatal < 0 ? path.length - 1 : fatal;
    const cvs = new Set(alphabet.axes.map(({ cv }) => cv));
    const values = [...cvs].map((cv) => `${cv} = ${brief(path.value(cv, frame), 6)}`);
    const conditions = new Set(
      volumes.map((volume) => `${volume.toString()} is ${String(volume.contains(path, frame))}`),
    );
    const verb = fatal < 0 ? 'it cannot end at' : 'it is ruled out by';
    return `${start}: ${verb} frame ${frame} (${values.join(', ')}), where ${[...conditions].join('; ')}`;
  }

  /** Stops forward propagation as soon as `before`, with the new frames, can take no more. */
  stopForward(before?: Path): StopCondition {
    return this.stopAt(this.compiled.forward, before);
  }

  /** Stops backward propagation as soon as the new frames, with `after`, can take no more. */
  stopBackward(after?: Path): StopCondition {
    return this.stopAt(this.compiled.backward, after);
  }

  /** As `stopBackward`, for a path whose later frames are yet to be made. */
  stopBackwardFromWithin(): StopCondition {
    return this.stopAt(this.compiled.backwardFromWithin, undefined);
  }

  /** @internal As `split`, but only for the pieces that pass a further test. */
  protected membersWithin(path: Path, passes?: (piece: Path) => boolean): Path[] {
    const { forward, minLength, maxLength } = this.compiled;
    const { automaton } = forward;
    const letters = this.lettersOf(path);
    const members: Path[] = [];
    let covered = 0;
    for (let start = 0; start < path.length; start = Math.max(start + 1, covered - 1)) {
      const last = Math.min(path.length, start + maxLength);
      let longest = 0;
      for (let end = start, state = automaton.start; end < last && automaton.open[state];) {
        state = automaton.step(state, letters[end++]);
        if (automaton.accepting[state] && end - start >= minLength) longest = end;
      }
      if (longest <= covered) continue;
      const piece = path.slice(start, longest);
      if (passes && !passes(piece)) continue;
      members.push(piece);
      covered = longest;
    }
    return members;
  }

  private stopAt(table: StopTable, known: Path | undefined): StopCondition {
    return {
      direction: table.backward ? 'backward' : 'forward',
      table,
      state: known ? stateAfter(table, known) : table.automaton.start,
      room: Math.max(1, this.compiled.maxLength - (known?.length ?? 0)),
    };
  }

  private canExtend(table: StopTable, path: Path): boolean {
    const { minLength, maxLength } = this.compiled;
    const state = stateAfter(table, path);
    const least = Math.max(1, minLength - path.length);
    return least === 1 && maxLength === Infinity
      ? table.automaton.open[state] === 1
      : table.automaton.acceptsWithin(state, least, maxLength - path.length);
  }

  private lettersOf(path: Path): Int32Array {
    const word = this.compiled.alphabet.spell(path);
    const letters = new Int32Array(path.length);
    for (let i = 0, frame = 0; i < word.length; i += 2)
      letters.fill(word[i], frame, (frame += word[i + 1]));
    return letters;
  }
}

function stateAfter({ alphabet, automaton, backward }: StopTable, path: Path): number {
  return automaton.read(alphabet.spell(path), backward);
}
