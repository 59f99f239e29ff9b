import type { CvDescription } from '../cv/descriptions.js';
import type { Engine } from '../engines/engine.js';
import type { Ensemble } from '../ensembles/ensemble.js';
import type { MoveScheme } from '../moves/move-scheme.js';
import type { Mover } from '../moves/mover.js';
import type { Sample, SampleSet } from '../moves/sample-set.js';
import type { Network } from '../networks/network.js';
import type { Snapshot } from '../paths/frames.js';
import type { Path } from '../paths/path.js';
import type { Setup } from '../setup/schema.js';
import { FrameTable } from '../storage/frame-shelf.js';
import { RarepathError } from '../support/errors.js';
import type { Volume } from '../volumes/volume.js';
import type { FrameObject } from './frame-objects.js';
import { ObjectStore, ReadonlyObjectStore } from './object-store.js';
import type { OpenFile } from './open-file.js';
import { type FrameData, type FrameKind, NOUNS, type SimulationKind } from './records.js';
import { joinSections, mapSection, type Section, sectionOf } from './run-history.js';
import type { SimulationObject } from './simulation-objects.js';
import type { StepSummary } from './steps.js';
import { Tags } from './tags.js';

export interface Step extends StepSummary {
  /** The paths after the step, if `storage.paths` kept them. It loads when it is read. */
  readonly sampleSet: SampleSet | undefined;
}

/** The objects in a run file. Its calls block while they read or write. Close it when done. */
export class Store {
  readonly engines: ObjectStore<Engine>;
  /** A CV is saved as a setup gives it, with a name. */
  readonly cvs: ObjectStore<CvDescription, CvDescription | Setup['cvs'][string]>;
  readonly volumes: ObjectStore<Volume>;
  readonly ensembles: ObjectStore<Ensemble>;
  readonly networks: ObjectStore<Network>;
  readonly schemes: ObjectStore<MoveScheme>;
  readonly movers: ObjectStore<Mover>;
  readonly snapshots: ObjectStore<Snapshot>;
  readonly trajectories: ObjectStore<Path>;
  readonly samples: ObjectStore<Sample>;
  readonly sampleSets: ObjectStore<SampleSet>;
  /** Of each chain in turn. Only a run adds them. */
  readonly steps: ReadonlyObjectStore<Step>;
  readonly tags: Tags;
  /** @internal */
  readonly file: OpenFile;

  /** @internal */
  constructor(file: OpenFile) {
    this.file = file;
    this.engines = this.simulationStore('engines');
    this.cvs = this.simulationStore('cvs');
    this.volumes = this.simulationStore('volumes');
    this.ensembles = this.simulationStore('ensembles');
    this.networks = this.simulationStore('networks');
    this.schemes = this.simulationStore('schemes');
    this.movers = this.simulationStore('movers');
    this.snapshots = this.frameStore('snapshots');
    this.trajectories = this.frameStore('trajectories');
    this.samples = this.frameStore('samples');
    this.sampleSets = this.frameStore('sampleSets');
    this.steps = this.stepStore();
    this.tags = new Tags({
      objects: file.objects,
      saver: file.saver,
      frameObjects: file.frameObjects,
      change: (action) => file.change(action),
      finalSet: () => {
        const samples = file.chains.find(({ chain }) => chain.canGoOn)?.current;
        return samples && { store: 'sampleSets', data: { samples } };
      },
    });
  }

  /** Any path of this system, with all the CVs that the file has now. */
  evaluate(path: Path): Path {
    return this.file.frames.evaluate(path);
  }

  /** Paths that were loaded keep their CVs, but can no longer read their coordinates. */
  close(): Promise<void> {
    return this.file.close();
  }

  private simulationStore<K extends SimulationKind>(
    kind: K,
  ): ObjectStore<SimulationObject[K], unknown> {
    const { file } = this;
    const { catalog, objects, saver } = file;
    return new ObjectStore<SimulationObject[K], unknown>(catalog.label, kind, {
      section: () => ({
        length: catalog.entries(kind).length,
        at: (index) => objects.load(kind, index),
      }),
      names: () => catalog.entries(kind).map(({ name }) => name),
      indexOf: (object) => objects.indexOf(object),
      save: (object, name) => file.change(() => saver.save(kind, object, name)),
    });
  }

  private frameStore<K extends FrameKind>(kind: K): ObjectStore<FrameObject[K]> {
    const { file } = this;
    const indices = new WeakMap<object, number>();
    return new ObjectStore<FrameObject[K]>(file.catalog.label, kind, {
      section: () => {
        const records = this.recordsOf(kind).all;
        const at = (index: number): FrameObject[K] => {
          const object = file.frameObjects.load(kind, records.at(index));
          if (!indices.has(object)) indices.set(object, index);
          return object;
        };
        return { length: records.length, at };
      },
      names: () => [],
      indexOf: (object) => indices.get(object),
      save: (object, name) => {
        if (name !== undefined)
          throw new RarepathError(`a ${NOUNS[kind]} has no name. Give it a tag.`);
        const index = file.change(
          () =>
            (file.frameObjects.holds(object) ? indices.get(object) : undefined) ??
            this.saveFrames(kind, object),
        );
        indices.set(object, index);
        return index;
      },
    });
  }

  private saveFrames<K extends FrameKind>(kind: K, object: FrameObject[K]): number {
    const { catalog, frames, frameObjects } = this.file;
    const data = frameObjects.save(kind, object);
    let saved: number;
    if (!('frame' in data)) saved = catalog.add(kind as 'samples', data as FrameData['samples']);
    else
      saved =
        data.table === FrameTable.saved ? data.frame : frames.saveSnapshot(object as Snapshot);
    const { before, ofRun } = this.recordsOf(kind);
    return saved < before ? saved : saved + ofRun;
  }

  /** What was saved before the run began, what the run stored, and what was saved later. */
  private recordsOf<K extends FrameKind>(
    kind: K,
  ): { all: Section<FrameData[K]>; before: number; ofRun: number } {
    const { catalog, frames, chains } = this.file;
    const mark = catalog.entries('run').at(0);
    const saved = (
      kind === 'snapshots'
        ? {
            length: frames.savedFrames,
            at: (frame: number) => ({ table: FrameTable.saved, frame }),
          }
        : mapSection(sectionOf(catalog.entries(kind as 'samples')), ({ data }) => data)
    ) as Section<FrameData[K]>;
    let before = saved.length;
    if (mark && kind === 'snapshots') before = mark.data.savedFrames;
    else if (mark)
      before = catalog.log
        .slice(0, catalog.log.indexOf(mark))
        .filter((e) => e.kind === kind).length;
    const run = joinSections(chains.map(({ sections }) => sections[kind]));
    const all = joinSections([
      { length: before, at: (i) => saved.at(i) },
      run,
      { length: saved.length - before, at: (i) => saved.at(before + i) },
    ]);
    return { all, before, ofRun: run.length };
  }

  private stepStore(): ReadonlyObjectStore<Step> {
    const { catalog, chains, frameObjects } = this.file;
    const section = joinSections(
      chains.map((history) => ({
        length: history.chain.stepRows,
        at: (number: number): Step => ({
          ...history.steps.get(number),
          get sampleSet(): SampleSet | undefined {
            const samples = history.samplesAfter(number);
            return samples && frameObjects.load('sampleSets', { samples });
          },
        }),
      })),
    );
    return new ReadonlyObjectStore(catalog.label, 'steps', {
      section: () => section,
      names: () => [],
      indexOf: ({ chain, number }) =>
        chains.reduce(
          (index, { chain: other }) => index + (other.index < chain ? other.stepRows : 0),
          number,
        ),
    });
  }
}
