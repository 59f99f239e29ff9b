import type { Volume } from '../volumes/volume.js';
import { Alphabet } from './alphabet.js';
import { Automaton, DEAD } from './automaton.js';
import { type Language, Languages } from './language.js';
import { type Rule, volumesOf } from './rule.js';

/** An automaton with what the native core needs to run it on frames as they are made. */
export interface StopTable {
  readonly alphabet: Alphabet;
  readonly automaton: Automaton;
  /** Whether it reads a path from the end, and so stops propagation backward in time. */
  readonly backward: boolean;
}

/** The tables of one ensemble. Each is built when it is first needed. */
export class CompiledEnsemble {
  /** Lengths in the outermost intersection are counted, and take no room in a table. */
  readonly minLength: number = 0;
  readonly maxLength: number = Infinity;
  readonly volumes: readonly Volume[];
  readonly alphabet: Alphabet;
  readonly forward: StopTable;
  private readonly languages: Languages;
  private readonly language: Language;
  private backwardTable: StopTable | undefined;
  private fromWithinTable: StopTable | undefined;

  constructor(rule: Rule) {
    const parts = rule.type === 'intersection' ? rule.parts : [rule];
    for (const part of parts) {
      if (part.type !== 'length') continue;
      this.minLength = Math.max(this.minLength, part.min);
      this.maxLength = Math.min(this.maxLength, part.max);
    }
    this.volumes = [...new Set(volumesOf(rule))];
    this.alphabet = new Alphabet(this.volumes.map(({ condition }) => condition));
    this.languages = new Languages(this.alphabet.letters.length);
    const rest = parts.filter(({ type }) => type !== 'length');
    this.language = this.translate({ type: 'intersection', parts: rest });
    this.forward = this.tableOf(this.language, false);
  }

  /** Reads a path from its last frame. */
  get backward(): StopTable {
    return (this.backwardTable ??= this.tableOf(this.languages.reversed(this.language), true));
  }

  /** Reads a path backward from a frame anywhere in it, with the later frames unknown. */
  get backwardFromWithin(): StopTable {
    const anywhere = this.backward.automaton.liveLanguages;
    return (this.fromWithinTable ??= this.tableOf(this.languages.join('or', anywhere), true));
  }

  /**
   * Whether the frames of a path show where it ends, on both sides: no member goes on to another
   * member, and no member's first two frames lie further on in another. Shooting relies on it, since
   * the reverse move must be able to regrow the old path from any of its frames.
   */
  get hasDefiniteEnds(): boolean {
    const { automaton } = this.forward;
    if (automaton.accepting.some((accepts, state) => accepts && automaton.open[state]))
      return false;
    const later = automaton.successors([automaton.start]);
    for (const state of later) for (const next of automaton.successors([state])) later.add(next);
    const letters = [...this.alphabet.letters.keys()];
    const survives = (state: number, a: number, b: number): boolean =>
      automaton.step(automaton.step(state, a), b) !== DEAD;
    return !letters.some((a) =>
      letters.some(
        (b) => survives(automaton.start, a, b) && [...later].some((state) => survives(state, a, b)),
      ),
    );
  }

  private tableOf(language: Language, backward: boolean): StopTable {
    const { alphabet, languages } = this;
    return {
      alphabet,
      backward,
      automaton: new Automaton(languages, language, alphabet.letters.length),
    };
  }

  private translate(rule: Rule): Language {
    const { languages } = this;
    switch (rule.type) {
      case 'allIn':
        return languages.repeat(this.lettersIn(rule.volume), 1, Infinity);
      case 'partIn': {
        const outside = languages.allLetters ^ this.lettersIn(rule.volume);
        return languages.not(languages.repeat(outside, 0, Infinity));
      }
      case 'length':
        return languages.repeat(languages.allLetters, rule.min, rule.max);
      case 'optional':
        return languages.join('or', [languages.emptyWord, this.translate(rule.part)]);
      case 'complement':
        return languages.not(this.translate(rule.part));
      default: {
        const parts = rule.parts.map((part) => this.translate(part));
        return rule.type === 'sequence'
          ? parts.reduceRight((tail, head) => languages.sequence(head, tail), languages.emptyWord)
          : languages.join(rule.type === 'union' ? 'or' : 'and', parts);
      }
    }
  }

  private lettersIn(volume: Volume): bigint {
    const index = this.volumes.indexOf(volume);
    return this.alphabet.letters.reduce(
      (bits, letter, i) => (letter[index] ? bits | (1n << BigInt(i)) : bits),
      0n,
    );
  }
}
