import { basename, resolve } from 'node:path';

import type { CvFunction } from '../cv/descriptions.js';
import type { DynamicsSetup, SamplingSetup } from '../sampling/descriptions.js';
import type { UserCode } from '../setup/stored-setup.js';
import type { FileService } from '../storage/file-service.js';
import type { Contents } from '../storage/format.js';
import type { RunFile } from '../storage/run-file.js';
import { RarepathError } from '../support/errors.js';
import { Line } from '../support/line.js';
import { loadCode } from '../support/user-code.js';
import { Catalog } from './catalog.js';
import { Columns } from './columns.js';
import { Evaluator } from './evaluator.js';
import { FrameObjects } from './frame-objects.js';
import { type Entry, SIMULATION_KINDS } from './records.js';
import { ChainHistory } from './run-history.js';
import { Saver } from './saving.js';
import { addSetup, type StoredSetup } from './setup-records.js';
import { SimulationObjects } from './simulation-objects.js';
import { StoredFrames } from './stored-frames.js';

const RECORDS = 'saved/objects';

const DEFAULT_CACHE_BYTES = 128 * 2 ** 20;

interface OpenOptions {
  readonly cacheBytes?: number;
  /** For a new file: its first records, in place of those of its setup. */
  readonly inherited?: readonly Entry[];
  /** Whether the caller is going to mark where the run begins. */
  readonly marksRun?: boolean;
}

/** All that the stores of one file share. */
export class OpenFile {
  readonly catalog: Catalog;
  readonly objects: SimulationObjects;
  readonly saver: Saver;
  readonly frames: StoredFrames;
  readonly frameObjects: FrameObjects;
  readonly chains: readonly ChainHistory[];
  /** How many records of the catalog the file has. Those that follow from its setup wait for a first change. */
  private written: number;
  private isClosed = false;

  private constructor(
    readonly runFile: RunFile,
    readonly contents: Contents,
    private readonly columns: Columns,
    { cacheBytes = DEFAULT_CACHE_BYTES, inherited, marksRun }: OpenOptions,
  ) {
    const { legend } = contents;
    const setup = JSON.parse(contents.setup) as StoredSetup;
    const catalog = (this.catalog = new Catalog(runFile.path, setup));
    const evaluator = new Evaluator(catalog);
    this.objects = new SimulationObjects(catalog, evaluator);
    this.saver = new Saver(this.objects);
    const shape = {
      coordinates: legend.particles * legend.dimensions,
      recordedCvs: 'cvs' in legend ? legend.cvs : [],
    };
    this.frames = new StoredFrames(columns, evaluator, shape, Math.ceil(cacheBytes / 2));
    this.frameObjects = new FrameObjects(
      this.frames,
      this.objects,
      this.saver,
      Math.ceil(cacheBytes / 2),
    );

    const lines = Buffer.from(columns.read(RECORDS)).toString().split('\n').slice(0, -1);
    this.written = lines.length;
    for (const entry of inherited ?? lines.map((line) => JSON.parse(line) as Entry))
      catalog.push(entry);
    if (!inherited && lines.length === 0) {
      addSetup(this.objects, setup);
      if ('method' in legend && !marksRun) this.markRun(0);
    }
    const mark = catalog.entries('run').at(0);
    if (!mark || !('method' in legend)) {
      this.chains = [];
      return;
    }
    const { network } = catalog.data('schemes', mark.data.scheme);
    const ensembles = legend.ensembles.map((name) => this.ensembleNamed(name, network));
    const run = { columns, frames: this.frames, legend, setup: setup as SamplingSetup, ensembles };
    this.chains = contents.chains.map((chain) => new ChainHistory(run, chain));
  }

  static async attach(runFile: RunFile, options: OpenOptions = {}): Promise<OpenFile> {
    const contents = await runFile.contents();
    const line = new Line<FileService>(await runFile.connect());
    return new OpenFile(
      runFile,
      contents,
      new Columns(line, contents.id, runFile.access !== 'read'),
      options,
    );
  }

  /** The index of an ensemble of a network, or else of one that a user's code made. */
  ensembleNamed(name: string, network: number): number {
    const { catalog } = this;
    return [
      ...catalog.indicesOf('ensembles', { network, name }),
      ...catalog.indicesOf('ensembles', { own: name }),
    ][0];
  }

  /** Lets it evaluate custom CVs. Code that no CV asks for may be for something else, and is not loaded. */
  async loadCvCode({ modules = [], functions = {} }: UserCode): Promise<void> {
    for (const [name, cv] of Object.entries(this.catalog.cvs)) {
      if (cv.type !== 'custom') continue;
      const given = Object.hasOwn(functions, `cvs.${name}`)
        ? (functions[`cvs.${name}`] as CvFunction)
        : undefined;
      const module = modules.find((path) => basename(path) === cv.module);
      if (!given && module === undefined) continue;
      const reference = { ...cv, function: given, module: module && resolve(module) };
      this.objects.evaluator.functions.set(name, await loadCode(reference, ['cvs', name]));
    }
  }

  /** The same from a resolved setup. */
  async loadCvCodeOf({ cvs }: DynamicsSetup): Promise<void> {
    for (const [name, cv] of Object.entries(cvs))
      if (cv.type === 'custom')
        this.objects.evaluator.functions.set(name, await loadCode(cv, ['cvs', name]));
  }

  /** The records that a file which goes on from this one starts with: all that hold no frames. */
  get legacy(): Entry[] {
    return this.catalog.log.filter(({ kind, data }) =>
      kind === 'tags'
        ? 'json' in data || 'index' in data
        : SIMULATION_KINDS.some((known) => known === kind),
    );
  }

  /** Notes that the run of the file, with this scheme, comes after all that is saved so far. */
  markRun(scheme: number): void {
    this.catalog.push({ kind: 'run', data: { scheme, savedFrames: this.frames.savedFrames } });
  }

  /** Makes a change, and puts it on disk with all earlier ones. */
  change<T>(action: () => T): T {
    if (this.isClosed) throw new RarepathError(`${this.runFile.path} is closed`);
    if (!this.columns.isWritable)
      throw new RarepathError(
        `${this.runFile.path} is open for reading. Open it with "write: true".`,
      );
    const result = this.catalog.atomically(action);
    const lines = this.catalog.log.slice(this.written).map((entry) => `${JSON.stringify(entry)}\n`);
    this.columns.write(RECORDS, 'u8', [], 'append', new TextEncoder().encode(lines.join('')));
    this.written += lines.length;
    this.columns.commit();
    return result;
  }

  /** Lets a new file replace the one whose name it is to have. */
  publish(): void {
    this.columns.line.call('publish');
  }

  /** It keeps the values of CVs that were cached since the last change. */
  async close({ remove = false } = {}): Promise<void> {
    if (this.isClosed) return;
    this.isClosed = true;
    try {
      if (this.columns.isWritable && !remove) this.columns.commit();
    } finally {
      await this.runFile.close({ remove });
    }
  }
}
