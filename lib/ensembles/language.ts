type Shape =
  /** From `min` to `max` frames, each with one of the letters whose bits are set. */
  | {
      readonly kind: 'repeat';
      readonly letters: bigint;
      readonly min: number;
      readonly max: number;
    }
  | { readonly kind: 'then'; readonly head: Language; readonly tail: Language }
  | { readonly kind: 'or' | 'and'; readonly parts: readonly Language[] }
  | { readonly kind: 'not'; readonly part: Language };

/** A set of words. Languages that are written alike, after simplification, are the same object. */
export type Language = Shape & {
  readonly id: number;
  readonly hasEmptyWord: boolean;
  /** Those found so far, by letter. */
  readonly derivatives: (Language | undefined)[];
};

/**
 * Regular languages with intersection and complement, and their derivatives (Brzozowski, J. ACM 11,
 * 481). The constructors simplify enough to make the number of derivatives finite.
 */
export class Languages {
  readonly allLetters: bigint;
  readonly nothing: Language;
  readonly everything: Language;
  readonly emptyWord: Language;
  private readonly known = new Map<string, Language>();

  constructor(letterCount: number) {
    this.allLetters = (1n << BigInt(letterCount)) - 1n;
    this.nothing = this.intern('nothing', { kind: 'or', parts: [] }, false);
    this.everything = this.repeat(this.allLetters, 0, Infinity);
    this.emptyWord = this.repeat(0n, 0, 0);
  }

  repeat(letters: bigint, min: number, max: number): Language {
    if (letters === 0n || max === 0) [letters, max] = [0n, 0];
    if (min > max) return this.nothing;
    return this.intern(
      `${letters} ${min} ${max}`,
      { kind: 'repeat', letters, min, max },
      min === 0,
    );
  }

  sequence(head: Language, tail: Language): Language {
    if (head === this.nothing || tail === this.emptyWord) return head;
    if (tail === this.nothing || head === this.emptyWord) return tail;
    if (head.kind === 'then') return this.sequence(head.head, this.sequence(head.tail, tail));
    const hasEmptyWord = head.hasEmptyWord && tail.hasEmptyWord;
    return this.intern(`then ${head.id} ${tail.id}`, { kind: 'then', head, tail }, hasEmptyWord);
  }

  not(part: Language): Language {
    if (part.kind === 'not') return part.part;
    if (part === this.nothing) return this.everything;
    if (part === this.everything) return this.nothing;
    return this.intern(`not ${part.id}`, { kind: 'not', part }, !part.hasEmptyWord);
  }

  join(kind: 'or' | 'and', given: readonly Language[]): Language {
    const [neutral, absorbing] =
      kind === 'or' ? [this.nothing, this.everything] : [this.everything, this.nothing];
    const flat = given.flatMap((part) => (part.kind === kind ? part.parts : [part]));
    const distinct = new Set(kind === 'and' ? this.mergeRepeats(flat) : flat);
    if (distinct.has(absorbing)) return absorbing;
    distinct.delete(neutral);
    const parts = [...distinct].sort((a, b) => a.id - b.id);
    if (parts.length < 2) return parts.at(0) ?? neutral;
    const empties = parts.map((part) => part.hasEmptyWord);
    const hasEmptyWord = kind === 'or' ? empties.includes(true) : !empties.includes(false);
    return this.intern(
      `${kind} ${parts.map(({ id }) => id).join()}`,
      { kind, parts },
      hasEmptyWord,
    );
  }

  /** The words that, put after `letter`, are in the language. */
  derivative(language: Language, letter: number): Language {
    return (language.derivatives[letter] ??= this.derive(language, letter));
  }

  reversed(language: Language): Language {
    switch (language.kind) {
      case 'repeat':
        return language;
      case 'then':
        return this.sequence(this.reversed(language.tail), this.reversed(language.head));
      case 'not':
        return this.not(this.reversed(language.part));
      default:
        return this.join(
          language.kind,
          language.parts.map((part) => this.reversed(part)),
        );
    }
  }

  private derive(language: Language, letter: number): Language {
    const of = (part: Language): Language => this.derivative(part, letter);
    switch (language.kind) {
      case 'repeat': {
        const { letters, min, max } = language;
        const fits = ((letters >> BigInt(letter)) & 1n) === 1n;
        return fits ? this.repeat(letters, Math.max(min - 1, 0), max - 1) : this.nothing;
      }
      case 'then': {
        const inHead = this.sequence(of(language.head), language.tail);
        return language.head.hasEmptyWord ? this.join('or', [inHead, of(language.tail)]) : inHead;
      }
      case 'not':
        return this.not(of(language.part));
      default:
        return this.join(language.kind, language.parts.map(of));
    }
  }

  /** The intersection of repeats is a repeat. */
  private mergeRepeats(parts: readonly Language[]): Language[] {
    let [letters, min, max] = [this.allLetters, 0, Infinity];
    for (const part of parts) {
      if (part.kind !== 'repeat') continue;
      [letters, min, max] = [
        letters & part.letters,
        Math.max(min, part.min),
        Math.min(max, part.max),
      ];
    }
    return [this.repeat(letters, min, max), ...parts.filter(({ kind }) => kind !== 'repeat')];
  }

  private intern(key: string, shape: Shape, hasEmptyWord: boolean): Language {
    const language = this.known.get(key) ?? {
      ...shape,
      id: this.known.size,
      hasEmptyWord,
      derivatives: [],
    };
    this.known.set(key, language);
    return language;
  }
}
