import { RarepathError } from '../support/errors.js';
import { NOUNS, type StoreName } from './records.js';
import type { Section } from './run-history.js';

interface Backend<T> {
  section(): Section<T>;
  /** By index; none for the stores whose objects have no names. */
  names(): readonly (string | undefined)[];
  indexOf(object: T): number | undefined;
}

const CANDIDATES_SHOWN = 30;

/** The objects of one kind in a run file, in the order of their saving. Each loads when it is asked for. */
export class ReadonlyObjectStore<T> implements Iterable<T> {
  /** @internal */
  constructor(
    /** @internal */
    readonly label: string,
    /** @internal */
    readonly kind: StoreName,
    private readonly backend: Backend<T>,
  ) {}

  get length(): number {
    return this.backend.section().length;
  }

  get first(): T | undefined {
    return this.length > 0 ? this.get(0) : undefined;
  }

  get last(): T | undefined {
    return this.length > 0 ? this.get(-1) : undefined;
  }

  /** By index: the name of each object, or undefined. Empty where objects have none, and tags serve. */
  get names(): readonly (string | undefined)[] {
    return this.backend.names();
  }

  /** By index, where a negative one counts from the end, or by name. */
  get(key: number | string): T {
    return this.backend.section().at(this.resolve(key));
  }

  /** Of an object that was saved to this store or loaded from it; -1 for any other. */
  indexOf(object: T): number {
    return this.backend.indexOf(object) ?? -1;
  }

  nameOf(object: T): string | undefined {
    return this.names[this.indexOf(object)];
  }

  /** From `start` up to, but not with, `end`, and every so many. Negative bounds count from the end. */
  *range(start = 0, end = Infinity, every = 1): Generator<T, undefined> {
    if (
      !Number.isInteger(start) ||
      !(Number.isInteger(end) || end === Infinity) ||
      !Number.isInteger(every) ||
      every < 1
    )
      throw new RarepathError(
        'a range needs whole numbers as bounds, and a positive one as its stride',
      );
    const section = this.backend.section();
    const [from, to] = [start, end].map((bound) =>
      bound < 0 ? Math.max(0, bound + section.length) : Math.min(bound, section.length),
    );
    for (let index = from; index < to; index += every) yield section.at(index);
  }

  [Symbol.iterator](): Iterator<T> {
    return this.range();
  }

  /** @internal The index that a key stands for. */
  resolve(key: number | string): number {
    const { length, label } = this;
    const noun = NOUNS[this.kind];
    if (typeof key === 'number') {
      if (Number.isInteger(key) && key >= -length && key < length)
        return key < 0 ? key + length : key;
      throw new RarepathError(`${label} has no ${noun} ${key}. ${this.candidates}`);
    }
    const matches = this.names.flatMap((name, index) => (name === key ? [index] : []));
    if (matches.length === 1) return matches[0];
    throw new RarepathError(
      matches.length === 0
        ? `${label} has no ${noun} named "${key}". ${this.candidates}`
        : `${label} has more than one ${noun} named "${key}". Give an index: ${matches.join(', ')}.`,
    );
  }

  /** @internal A sentence on what there is. */
  get candidates(): string {
    const { length, names } = this;
    if (length === 0) return 'It has none at all.';
    if (names.length === 0) return `It has ${length}, numbered from 0.`;
    const shown = names
      .slice(0, CANDIDATES_SHOWN)
      .map((name, i) => `${name === undefined ? 'no name' : `"${name}"`} (${i})`);
    return `It has: ${shown.join(', ')}${length > shown.length ? ` and ${length - shown.length} more` : ''}.`;
  }
}

export class ObjectStore<T, Given = T> extends ReadonlyObjectStore<T> {
  /** @internal */
  constructor(
    label: string,
    kind: StoreName,
    private readonly writer: Backend<T> & { save(object: Given, name: string | undefined): number },
  ) {
    super(label, kind, writer);
  }

  /**
   * Gives its index. What the file has already is not stored again, and all that the object refers to is
   * saved with it. A name is fixed once saved. When this returns, the object is safe on disk.
   */
  save(object: Given, name?: string): number {
    return this.writer.save(object, name);
  }
}
