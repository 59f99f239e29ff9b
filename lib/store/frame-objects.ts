// Snapshots, trajectories, samples and sample sets: between records and objects.
import { LRUCache } from 'lru-cache';

import { type Sample, SampleSet } from '../moves/sample-set.js';
import type { Snapshot } from '../paths/frames.js';
import { Path } from '../paths/path.js';
import { FrameTable } from '../storage/frame-shelf.js';
import { RarepathError } from '../support/errors.js';
import { type FrameData, type FrameKind, keyOf, NOUNS } from './records.js';
import type { Saver } from './saving.js';
import type { SimulationObjects } from './simulation-objects.js';
import type { StoredFrames } from './stored-frames.js';

export interface FrameObject {
  snapshots: Snapshot;
  trajectories: Path;
  samples: Sample;
  sampleSets: SampleSet;
}

const OBJECT_BYTES = 500;

/** What an object keeps in memory. The coordinates of frames on disk are not part of it. */
function bytesOf(object: FrameObject[FrameKind]): number {
  if ('positions' in object) return OBJECT_BYTES + 2 * object.positions.byteLength;
  if ('path' in object) return bytesOf(object.path);
  if ('samples' in object)
    return object.samples.reduce((total, sample) => total + bytesOf(sample), 1);
  const blocks = new Set(object.slices.map(({ block }) => block));
  return [...blocks].reduce((total, { data }) => total + data.byteLength, OBJECT_BYTES);
}

export function frameKindOf(value: unknown): FrameKind | undefined {
  if (typeof value !== 'object' || value === null) return undefined;
  if (value instanceof Path) return 'trajectories';
  if (value instanceof SampleSet) return 'sampleSets';
  if (isSnapshot(value)) return 'snapshots';
  return 'path' in value && value.path instanceof Path ? 'samples' : undefined;
}

export function isSnapshot(value: object): value is Snapshot {
  return (
    'positions' in value &&
    'velocities' in value &&
    ArrayBuffer.isView(value.positions) &&
    ArrayBuffer.isView(value.velocities)
  );
}

/** Equal records load as one object, for as long as that stays in the cache. */
export class FrameObjects {
  private readonly cache: LRUCache<string, FrameObject[FrameKind]>;
  private readonly saved = new WeakMap<object, FrameData[FrameKind]>();

  constructor(
    private readonly frames: StoredFrames,
    private readonly objects: SimulationObjects,
    private readonly saver: Saver,
    cacheBytes: number,
  ) {
    this.cache = new LRUCache({ maxSize: cacheBytes, sizeCalculation: bytesOf });
  }

  load<K extends FrameKind>(kind: K, data: FrameData[K]): FrameObject[K] {
    const key = this.keyFor(kind, data);
    const cached = this.cache.get(key) as FrameObject[K] | undefined;
    const object = cached && this.isIntact(cached, data) ? cached : this.builders[kind](data);
    this.cache.set(key, object);
    // A run replaces its current frames, so a record may not refer to them.
    if (![...this.frames.current.keys()].some((table) => key.includes(`"${table}"`)))
      this.objects.catalog.remember(this.saved, object, data);
    return object;
  }

  /** Whether the file has it for good, as it is now. */
  holds(object: FrameObject[FrameKind]): boolean {
    const data = this.saved.get(object);
    return data !== undefined && this.isIntact(object, data);
  }

  /** Writes its frames, and adds a record for it and for each of its parts, unless the file has them. */
  save<K extends FrameKind>(kind: K, object: FrameObject[K]): FrameData[K] {
    if (frameKindOf(object) !== kind) throw new RarepathError(`that is no ${NOUNS[kind]}`);
    if (this.holds(object)) return this.saved.get(object) as FrameData[K];
    const { catalog } = this.objects;
    const data = this.describers[kind](object);
    this.saved.delete(object);
    catalog.remember(this.saved, object, data);
    if (kind !== 'snapshots') catalog.add(kind as 'samples', data as FrameData['samples']);
    return data;
  }

  /** The arrays of a snapshot are the caller's to change. All else is immutable. */
  private isIntact(object: FrameObject[FrameKind], data: FrameData[FrameKind]): boolean {
    if (!('frame' in data && isSnapshot(object))) return true;
    const stored = this.frames.snapshot(data.table, data.frame);
    return (['positions', 'velocities'] as const).every((key) =>
      stored[key].every((value, k) => Object.is(value, object[key][k])),
    );
  }

  /** A path has the CVs of the file at the time of its loading. */
  private keyFor(kind: FrameKind, data: FrameData[FrameKind]): string {
    return `${kind} ${this.objects.catalog.entries('cvs').length} ${keyOf(data)}`;
  }

  private readonly builders: { [K in FrameKind]: (data: FrameData[K]) => FrameObject[K] } = {
    snapshots: ({ table, frame }) => this.frames.snapshot(table, frame),
    trajectories: (data) => this.frames.load(data),
    samples: ({ ensemble, replica, path }) => ({
      ensemble: this.objects.load('ensembles', ensemble),
      replica,
      path: this.load('trajectories', path),
    }),
    sampleSets: ({ samples }) =>
      SampleSet.unchecked(samples.map((sample) => this.load('samples', sample))),
  };

  private readonly describers: { [K in FrameKind]: (object: FrameObject[K]) => FrameData[K] } = {
    snapshots: (snapshot) => ({
      table: FrameTable.saved,
      frame: this.frames.saveSnapshot(snapshot),
    }),
    trajectories: (path) => this.frames.save(path),
    samples: ({ ensemble, replica, path }) => {
      if (!Number.isInteger(replica))
        throw new RarepathError('a sample needs a whole number as its "replica"');
      return {
        ensemble: this.saver.save('ensembles', ensemble, undefined, 'wanted'),
        replica,
        path: this.save('trajectories', path),
      };
    },
    sampleSets: ({ samples }) => ({
      samples: samples.map((sample) => this.save('samples', sample)),
    }),
  };
}
