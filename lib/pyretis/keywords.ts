// Typed access to what an input says. It keeps track of what was read, so that nothing is dropped in silence.
import { RarepathError, suggest } from '../support/errors.js';
import { clipped } from '../support/words.js';
import { adviceOnNumber } from '../units/numerals.js';
import { type Literal, MAX_NESTING } from './literal.js';

/** The file that is being read, and the notices about it. */
export interface Reading {
  readonly file: string;
  /** Each with its line. */
  readonly remarks: Map<string, number>;
}

/** Something that stands at a line of the input. */
export class Located {
  constructor(
    protected readonly reading: Reading,
    readonly line: number,
    readonly label: string,
  ) {}

  refuse(problem: string): never {
    throw new RarepathError(this.saying(problem));
  }

  notice(remark: string): void {
    this.reading.remarks.set(this.saying(remark), this.line);
  }

  private saying(text: string): string {
    return `${this.reading.file}:${this.line}: ${this.label}: ${text}`;
  }
}

const SIGNS = {
  any: ['a number', () => true],
  positive: ['a positive number', (value) => value > 0],
  'not negative': ['a number of 0 or more', (value) => value >= 0],
} satisfies Record<string, [string, (value: number) => boolean]>;

export class Value extends Located {
  constructor(
    reading: Reading,
    line: number,
    label: string,
    readonly literal: Literal,
  ) {
    super(reading, line, label);
  }

  number(sign: keyof typeof SIGNS = 'any'): number {
    const { literal } = this;
    const [what, fits] = SIGNS[sign];
    if (typeof literal === 'number' && Number.isFinite(literal) && fits(literal)) return literal;
    const isPair = Array.isArray(literal) && literal.length === 2;
    if (isPair && literal.every((part) => Number.isInteger(part)))
      this.refuse(`expected ${what}, but got two. Is that a decimal comma? Write a point.`);
    return this.expected(what);
  }

  whole(min = 0, max = Number.MAX_SAFE_INTEGER): number {
    const { literal } = this;
    if (typeof literal === 'number' && Number.isInteger(literal) && literal >= min)
      return literal <= max ? literal : this.expected(`at most ${max}`);
    return this.expected(`a whole number of ${min} or more`);
  }

  flag(): boolean {
    const { literal } = this;
    if (typeof literal === 'boolean' || literal === 0 || literal === 1) return Boolean(literal);
    return this.expected('True or False');
  }

  text(): string {
    return typeof this.literal === 'string' ? this.literal : this.expected('text');
  }

  /** In any letter case. It gives the spelling of `choices`. */
  choice<const T extends string>(choices: readonly T[]): T {
    const given = this.text().trim();
    return (
      choices.find((choice) => choice.toLowerCase() === given.toLowerCase()) ??
      this.refuse(`"${clipped(given)}" is not supported. ${suggest(clipped(given), choices)}`)
    );
  }

  /** Whether it is this word, in any letter case. */
  is(word: string): boolean {
    return typeof this.literal === 'string' && this.literal.trim().toLowerCase() === word;
  }

  /** Whether Python takes it for false, as it does the defaults of what is not in use. */
  get isOff(): boolean {
    return Array.isArray(this.literal) ? this.literal.length === 0 : !this.literal;
  }

  list(min = 0, max = Infinity): Value[] {
    const { literal } = this;
    if (Array.isArray(literal) && literal.length >= min && literal.length <= max)
      return literal.map((item) => new Value(this.reading, this.line, this.label, item));
    const size = min === max ? ` of ${min}` : max < Infinity ? ` of ${min} to ${max}` : '';
    return this.expected(`a list${size || (min > 0 ? ` of ${min} or more` : '')}`);
  }

  /** A dictionary whose keys are names, and so keep their case. */
  entries(): [string, Value][] {
    const { literal, reading, line, label } = this;
    if (!(literal instanceof Map)) return this.expected("a dictionary, like {'key': 1}");
    return [...literal].map(([key, inner]) => [
      key,
      new Value(reading, line, `${label} ${clipped(key)}`, inner),
    ]);
  }

  /** A dictionary whose keys are keywords. */
  keywords(): Keywords {
    const keywords = new Keywords(this.reading, this.line, this.label);
    for (const [key, value] of this.entries()) keywords.add(key, value);
    return keywords;
  }

  private expected(what: string): never {
    const { literal } = this;
    if (typeof literal === 'string') {
      const hint = /^[[({]/.test(literal)
        ? `. Check its brackets, commas and quotes; it may nest ${MAX_NESTING} deep.`
        : '';
      // Within brackets, a comma between digits is no decimal comma.
      const advice = adviceOnNumber(hint ? literal.replaceAll(',', ' ') : literal) || hint;
      return this.refuse(`expected ${what}, but got "${clipped(literal)}"${advice}`);
    }
    if (Array.isArray(literal))
      this.refuse(`expected ${what}, but got a list of ${literal.length}`);
    const got = literal instanceof Map ? 'a dictionary' : String(literal ?? 'None');
    return this.refuse(`expected ${what}, but got ${got}`);
  }
}

/** Keywords differ neither by case nor by the choice of `-` or `_`. */
const plain = (key: string): string => key.toLowerCase().replaceAll('-', '_');

/** A section, or a dictionary within one. */
export class Keywords extends Located {
  private readonly values = new Map<string, { key: string; value: Value }>();
  private readonly asked = new Map<string, string>();

  get isEmpty(): boolean {
    return this.values.size === 0;
  }

  /** As in PyRETIS, the last of two wins. */
  add(key: string, value: Value): void {
    const earlier = this.values.get(plain(key));
    if (earlier) earlier.value.notice(`it is given again on line ${value.line}, which counts`);
    this.values.set(plain(key), { key, value });
  }

  /** The first of these spellings that is given and is not None. */
  get(...keys: string[]): Value | undefined {
    const found = keys.flatMap((key) => {
      this.asked.set(plain(key), key);
      const value = this.values.get(plain(key))?.value;
      return value && value.literal !== null ? value : [];
    });
    found.at(1)?.refuse(`it means the same as "${keys[0]}". Give only one of them.`);
    return found.at(0);
  }

  /** Even as None. */
  has(key: string): boolean {
    return this.values.has(plain(key));
  }

  need(...keys: string[]): Value {
    const value = this.get(...keys);
    if (value) return value;
    const advice = suggest(keys[0], this.unread().keys());
    const hint = advice.startsWith('Did')
      ? ` ${advice.replace('Did you mean', 'Is it misspelt as')}`
      : '';
    return this.refuse(`"${keys[0]}" is missing.${hint}`);
  }

  /** Takes all keywords of the form `PREFIX REST`, and gives them by their rest. */
  after(prefix: string): [string, Value][] {
    return [...this.unread()].flatMap(([key, value]): [string, Value][] => {
      if (!plain(key).startsWith(`${plain(prefix)} `)) return [];
      this.asked.set(plain(key), key);
      return [[key.slice(prefix.length + 1), value]];
    });
  }

  /** As `after`, as keywords of their own. */
  under(prefix: string): Keywords {
    const keywords = new Keywords(this.reading, this.line, `${this.label} ${prefix}`);
    for (const [key, value] of this.after(prefix)) keywords.add(key, value);
    return keywords;
  }

  /** One notice for those of `keys` that are given; without `keys`, for all that were not read. */
  leaveOut(reason: string, keys: readonly string[] = [...this.unread().keys()]): void {
    const given = keys.flatMap((key) => {
      const value = this.get(key);
      return value ? { key: clipped(key), line: value.line } : [];
    });
    if (given.length === 0) return;
    const label = `${this.label} ${given.map(({ key }) => key).join(', ')}`;
    new Located(this.reading, given[0].line, label).notice(`left out, since ${reason}`);
  }

  /** Refuses any keyword that was not read, since it might have changed the physics. */
  finish(problem = 'rarepath knows no such keyword here.'): void {
    for (const [key, value] of this.unread()) {
      const advice = suggest(clipped(key), this.asked.values());
      value.refuse(`${problem} ${advice.startsWith('Did') ? advice : 'Remove it.'}`);
    }
  }

  private unread(): Map<string, Value> {
    const unread = [...this.values].filter(([key]) => !this.asked.has(key));
    return new Map(unread.map(([, { key, value }]) => [key, value]));
  }
}
