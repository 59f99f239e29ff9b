import { Ensemble } from '../ensembles/ensemble.js';
import { Mover } from '../moves/mover.js';
import { Path } from '../paths/path.js';
import { RarepathError } from '../support/errors.js';
import { Volume } from '../volumes/volume.js';
import type { Copier } from './copying.js';
import { frameKindOf, type FrameObjects } from './frame-objects.js';
import { NOUNS, type SimulationKind, type TagData } from './records.js';
import { checkName, type Saver } from './saving.js';
import { origins, type SimulationObjects } from './simulation-objects.js';

export const INITIAL_CONDITIONS = 'initial_conditions';
export const FINAL_CONDITIONS = 'final_conditions';

interface TagParts {
  readonly objects: SimulationObjects;
  readonly saver: Saver;
  readonly frameObjects: FrameObjects;
  /** The current samples of the first chain, if the file holds a run. */
  readonly finalSet: () => TagData | undefined;
  readonly change: (action: () => void) => void;
}

function simulationKindOf(value: object): SimulationKind | undefined {
  if (value instanceof Volume) return 'volumes';
  if (value instanceof Ensemble) return 'ensembles';
  return value instanceof Mover ? 'movers' : origins.get(value)?.kind;
}

/** Whether JSON gives it back as it is. */
function isPlain(value: unknown, depth = 0): boolean {
  if (value === null || typeof value === 'string' || typeof value === 'boolean') return true;
  if (typeof value !== 'object') return Number.isFinite(value);
  const prototype: unknown = Object.getPrototypeOf(value);
  const isRecord = prototype === null || Object.getPrototypeOf(prototype) === null;
  return (
    depth < 64 &&
    (Array.isArray(value) || isRecord) &&
    Object.values(value).every((inner) => isPlain(inner, depth + 1))
  );
}

/** Names for anything in a run file. Unlike the name of an object, a tag may be set again. */
export class Tags implements Iterable<[string, unknown]> {
  /** @internal */
  constructor(private readonly parts: TagParts) {}

  get names(): string[] {
    return [...this.records.keys()];
  }

  has(name: string): boolean {
    return this.records.has(name);
  }

  get(name: string): unknown {
    const { objects, frameObjects } = this.parts;
    const tag = this.recordOf(name);
    if ('json' in tag) return structuredClone(tag.json);
    if ('index' in tag) return objects.load(tag.store, tag.index);
    if ('list' in tag) return tag.list.map((data) => frameObjects.load('trajectories', data));
    return frameObjects.load(tag.store, tag.data);
  }

  /** Saves an object of any store, a list of paths, or plain data such as JSON holds. */
  set(name: string, value: unknown): void {
    checkName(name);
    this.parts.change(() => this.add(name, value));
  }

  /** @internal As `set`, within a larger change. */
  add(name: string, value: unknown): void {
    this.parts.objects.catalog.push({ kind: 'tags', name, data: this.describe(value) });
  }

  /** @internal As `add`, from another file. It needs none of the user's code. */
  copy(name: string, source: Tags, sourceName: string, copier: Copier): void {
    const tag = source.recordOf(sourceName);
    if (!('index' in tag)) return this.add(name, source.get(sourceName));
    const data = { store: tag.store, index: copier.copy(tag.store, tag.index, 'wanted') };
    this.parts.objects.catalog.push({ kind: 'tags', name, data });
  }

  *[Symbol.iterator](): Iterator<[string, unknown]> {
    for (const name of this.names) yield [name, this.get(name)];
  }

  /** @internal In a few words, and without loading it. */
  kindOf(name: string): string {
    const tag = this.recordOf(name);
    if ('json' in tag) return 'data';
    return 'list' in tag ? 'list of trajectories' : NOUNS[tag.store];
  }

  /** @internal */
  recordOf(name: string): TagData {
    const tag = this.records.get(name);
    if (tag) return tag;
    throw new RarepathError(
      `${this.parts.objects.catalog.label} has no tag "${name}". ${this.candidates}`,
    );
  }

  /** @internal A sentence on what there is. */
  get candidates(): string {
    const tags = this.names.map((name) => `"${name}" (${this.kindOf(name)})`);
    return tags.length > 0 ? `Its tags are: ${tags.join(', ')}.` : 'It has no tags.';
  }

  private get records(): Map<string, TagData> {
    const records = new Map<string, TagData>();
    for (const entry of this.parts.objects.catalog.log) {
      const final = entry.kind === 'run' ? this.parts.finalSet() : undefined;
      if (final) records.set(FINAL_CONDITIONS, final);
      if (entry.kind === 'tags') records.set(entry.name ?? '', entry.data as TagData);
    }
    return records;
  }

  private describe(value: unknown): TagData {
    const { saver, frameObjects } = this.parts;
    if (typeof value === 'object' && value !== null) {
      const store = simulationKindOf(value);
      if (store) return { store, index: saver.save(store, value, undefined, 'wanted') };
      const kind = frameKindOf(value);
      if (kind) return { store: kind, data: frameObjects.save(kind, value as never) } as TagData;
      if (Array.isArray(value) && value.length > 0 && value.every((item) => item instanceof Path))
        return {
          store: 'trajectories',
          list: value.map((path) => frameObjects.save('trajectories', path)),
        };
    }
    if (isPlain(value)) return { json: JSON.parse(JSON.stringify(value)) };
    throw new RarepathError(
      'a tag holds an object of one of the stores, a list of paths, or plain data such as JSON holds',
    );
  }
}
