import type { CvDescriptions } from '../cv/descriptions.js';
import type { StaticSetup } from '../sampling/descriptions.js';
import { RarepathError } from '../support/errors.js';
import { type Entry, keyOf, type Kind, NOUNS, type RecordData } from './records.js';

/**
 * How firmly a name is meant. One that is `wanted` is dropped if another object has it. One that is
 * `shared` may stand for several objects, as "A[0+]" does in a file with two networks.
 */
export type Naming = 'required' | 'wanted' | 'shared';

/** The records of a file, in the order of their saving. Records are only ever added. */
export class Catalog {
  readonly log: Entry[] = [];
  private readonly byKind = new Map<Kind, Entry[]>();
  /** By kind and content: the indices of the records. */
  private readonly byContent = new Map<string, number[]>();

  /** What takes back the steps of the change that is under way, in the order of their making. */
  private undoing: (() => void)[] | undefined;

  /** @param label is named in messages */
  constructor(
    readonly label: string,
    readonly setup: StaticSetup,
  ) {}

  entries<K extends Kind>(kind: K): readonly Entry<K>[] {
    return (this.byKind.get(kind) ?? []) as Entry<K>[];
  }

  data<K extends Kind>(kind: K, index: number): RecordData[K] {
    return this.entries(kind)[index].data;
  }

  get cvs(): CvDescriptions {
    return Object.fromEntries(this.entries('cvs').map(({ name = '', data }) => [name, data]));
  }

  indicesNamed(kind: Kind, name: string): number[] {
    return this.entries(kind).flatMap((entry, i) => (entry.name === name ? [i] : []));
  }

  indicesOf<K extends Kind>(kind: K, data: RecordData[K]): number[] {
    return this.byContent.get(`${kind} ${keyOf(data)}`) ?? [];
  }

  /** If `action` throws, all that it added is taken back. */
  atomically<T>(action: () => T): T {
    const undoing: (() => void)[] = (this.undoing = []);
    try {
      return action();
    } catch (error) {
      for (const undo of undoing.reverse()) undo();
      throw error;
    } finally {
      this.undoing = undefined;
    }
  }

  /** Sets an entry of a map that depends on the records, unless it has one. It is taken back with them. */
  remember<K, V>(
    map: { has(key: K): boolean; set(key: K, value: V): unknown; delete(key: K): unknown },
    key: K,
    value: V,
  ): void {
    if (map.has(key)) return;
    map.set(key, value);
    this.undoing?.push(() => map.delete(key));
  }

  /** Adds a record as it is. */
  push<K extends Kind>(entry: Entry<K>): number {
    const entries = this.byKind.get(entry.kind) ?? [];
    const key = `${entry.kind} ${keyOf(entry.data)}`;
    this.byKind.set(entry.kind, entries);
    this.byContent.set(key, [...(this.byContent.get(key) ?? []), entries.length]);
    this.log.push(entry);
    this.undoing?.push(() =>
      [this.log, entries, this.byContent.get(key)].forEach((list) => list?.pop()),
    );
    return entries.push(entry) - 1;
  }

  /** The index of the record with this content and name, which is added unless it is there. */
  add<K extends Kind & keyof typeof NOUNS>(
    kind: K,
    given: RecordData[K],
    name?: string,
    naming: Naming = 'required',
  ): number {
    const data = JSON.parse(JSON.stringify(given)) as RecordData[K];
    const equals = this.indicesOf(kind, data);
    if (name === undefined) return equals.at(0) ?? this.push({ kind, data });
    const namesakes = this.indicesNamed(kind, name);
    const known = equals.find((index) => namesakes.includes(index));
    if (known !== undefined) return known;
    if (namesakes.length === 0 || naming === 'shared') return this.push({ kind, name, data });
    if (naming === 'wanted') return this.add(kind, data);
    throw new RarepathError(`${this.label} has a different ${NOUNS[kind]} named "${name}" already`);
  }
}
