import { RarepathError } from '../support/errors.js';
import { createLine, hangUp, type LineEnd } from '../support/line.js';
import { giveAway, inWorker, type Remote } from '../support/threads.js';
import type { Access } from './file-handle.js';
import type { FileService } from './file-service.js';
import {
  type Answer,
  type Batch,
  type ChainContents,
  type Contents,
  framesIn,
  type Header,
  type Invocation,
  type RunContents,
  type StepRecords,
} from './format.js';

/** The steps in one read times the number of ensembles: it bounds memory, and each turn's work. */
const CELLS_PER_READ = 100_000;
const MAX_RESTARTS = 20;

/** A run file. All its input and output happen in a thread of their own. Close it when done. */
export class RunFile {
  private service: Remote<FileService>;
  private readonly lines: Pick<LineEnd, 'signal'>[] = [];

  /** Starts the thread. The file itself is not touched before the first call. */
  constructor(
    readonly path: string,
    readonly access: Access,
  ) {
    this.service = this.start();
  }

  create(header: Header, { isWhole = true } = {}): Promise<void> {
    return this.service.call('create', header, isWhole);
  }

  isLocked(): Promise<boolean> {
    return this.service.call('isLocked');
  }

  contents(): Promise<Contents> {
    return this.read((service) => service.call('contents'));
  }

  async runContents(): Promise<RunContents> {
    const { legend, ...contents } = await this.contents();
    if ('method' in legend) return { ...contents, legend };
    throw new RarepathError(`${this.path} holds objects, but no run. "pathsampling" starts one.`);
  }

  /** The end of a line to the file's thread, for calls that block. */
  async connect(): Promise<LineEnd> {
    const [near, far] = createLine();
    this.lines.push({ signal: near.signal });
    await this.service.call('connect', far);
    return near;
  }

  /** From now on the file does not keep the process alive. */
  unref(): void {
    this.service.unref();
  }

  /** The records of a chain as they were at `contents`, even if the run has gone on since. */
  async *steps(contents: RunContents, chain: ChainContents): AsyncGenerator<StepRecords> {
    const stepsPerRead = Math.ceil(CELLS_PER_READ / contents.legend.ensembles.length);
    for (let cursor = { steps: 0, moves: 0, samples: 0 }; cursor.steps < chain.stepRows;) {
      const [from, count] = [cursor, Math.min(stepsPerRead, chain.stepRows - cursor.steps)];
      const records = await this.read((service) =>
        service.call('readSteps', contents.id, chain.index, from, count),
      );
      cursor = {
        steps: from.steps + records.steps.moves.length,
        moves: from.moves + records.moves.mover.length,
        samples: from.samples + records.samples.ensemble.length,
      };
      yield records;
    }
  }

  /** It takes the frames of the batch, which is durable only after the next checkpoint. */
  append(chain: number, batch: Batch): Promise<void> {
    return this.service.call('append', chain, giveAway(batch, framesIn(batch)));
  }

  checkpoint(invocations: readonly Invocation[]): Promise<void> {
    return this.service.call('checkpoint', invocations);
  }

  async close({ remove = false } = {}): Promise<void> {
    // Tidying up is a courtesy. Its failure must not hide the error that led here.
    await this.service.call('close', remove).catch(() => undefined);
    await this.service.close();
  }

  private start(): Remote<FileService> {
    const service = inWorker<FileService>(
      new URL('./file-worker.js', import.meta.url),
      undefined,
      () => this.lines.splice(0).forEach(hangUp),
    );
    // If the thread cannot start, the next call says so.
    service.call('attach', this.path, this.access).catch(() => undefined);
    return service;
  }

  /** A read that a checkpoint overtakes may fail inside HDF5, and then needs a new thread. */
  private async read<T>(ask: (service: Remote<FileService>) => Promise<Answer<T>>): Promise<T> {
    for (let restarts = 0; restarts < MAX_RESTARTS; restarts++) {
      const answer = await ask(this.service);
      if (answer !== 'overtaken') return answer;
      await this.close();
      this.service = this.start();
    }
    throw new RarepathError(
      `${this.path} changes too often to be read. Try again when its run stops.`,
    );
  }
}
