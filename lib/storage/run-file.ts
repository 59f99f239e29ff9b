import { RarepathError } from '../support/errors.js';
import { createLine, hangUp, type LineEnd } from '../support/line.js';
import { giveAway, type Remote } from '../support/threads.js';
import { Damage } from './damage.js';
import type { Access } from './file-handle.js';
import type { FileService, FileStatus } from './file-service.js';
import { type FileThread, releaseFileThread, takeFileThread } from './file-threads.js';
import {
  type Answer,
  type AnyBatch,
  type ChainContents,
  type Column,
  type ColumnShape,
  type Contents,
  framesIn,
  type Header,
  type Invocation,
  type RunContents,
  type Schema,
  type StepRecords,
  type SurveyRecords,
  type Table,
} from './format.js';
import { faultOfContents } from './header-checks.js';
import type { Legend, SurveyLegend } from './legend.js';
import { FIRST_ROWS, rowsAfter } from './row-cursor.js';
import type { Changes, Copied } from './changes.js';

/** The steps in one read times the number of ensembles: it bounds memory, and each turn's work. */
const CELLS_PER_READ = 100_000;
const MAX_RESTARTS = 20;

/** A run file. All its input and output happen in a thread of their own. Close it when done. */
export class RunFile {
  /** Undefined once the file is closed, since it may then serve another. */
  private thread: FileThread | undefined;
  private readonly lines: Pick<LineEnd, 'signal'>[] = [];

  /** What has happened to the file while it was written, such as that it was deleted. */
  readonly notices: string[] = [];

  /** Starts the thread. The file itself is not touched before the first call. */
  constructor(
    readonly path: string,
    readonly access: Access,
    private readonly onNotice?: (notice: string) => void,
  ) {
    this.start();
  }

  /** It is a draft until it can be resumed, and if it replaces a file, until it holds a step or is published. */
  create(header: Header): Promise<void> {
    return this.service.call('create', header);
  }

  /** A checkpoint at which a draft takes its name. */
  publish(): Promise<void> {
    return this.service.call('publish');
  }

  status(): Promise<FileStatus> {
    return this.service.call('status');
  }

  async contents(): Promise<Contents> {
    const contents = await this.read((service) => service.call('contents'));
    const fault = contents.hasChecksums ? undefined : faultOfContents(contents);
    if (fault !== undefined) throw new Damage(this.path, fault, this.access === 'salvage');
    return contents;
  }

  /** Throws if anything that a resume needs is damaged, apart from the steps, which are checked as they are read. */
  async verify(): Promise<void> {
    if ((await this.service.call('verify')) === 'overtaken') await this.restart();
  }

  /** In salvage: the damage that was met, each with its place. */
  problems(): Promise<string[]> {
    return this.read((service) => service.call('problems'));
  }

  /** The names at the top of the file. */
  members(): Promise<string[]> {
    return this.read((service) => service.call('members'));
  }

  changesSince(id: string, copied: Copied): Promise<Changes> {
    return this.read((service) => service.call('changesSince', id, copied));
  }

  /** Up to `count` rows, of a column that only grows. */
  readRows(id: string, path: string, start: number, count: number): Promise<Column> {
    return this.read((service) => service.call('readRows', id, path, start, count));
  }

  writeColumn(
    column: ColumnShape & { path: string },
    start: number | 'replace',
    values: Column,
  ): Promise<void> {
    return this.service.call('writeColumn', column, start, values);
  }

  async runContents(): Promise<RunContents> {
    const { legend, ...contents } = await this.contents();
    if ('method' in legend || 'survey' in legend) return { ...contents, legend };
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
  async *steps(
    contents: { id: string; legend: Legend },
    chain: ChainContents,
  ): AsyncGenerator<StepRecords> {
    const stepsPerRead = Math.ceil(CELLS_PER_READ / contents.legend.ensembles.length);
    for (let cursor = FIRST_ROWS; cursor.steps < chain.stepRows;) {
      const [from, count] = [cursor, Math.min(stepsPerRead, chain.stepRows - cursor.steps)];
      const records = await this.read((service) =>
        service.call('readSteps', contents.id, chain.index, from, count),
      );
      cursor = rowsAfter(from, records);
      yield records;
    }
  }

  /** As `steps`. */
  async *surveySteps(
    { id, legend }: { id: string; legend: SurveyLegend },
    { index, stepRows }: ChainContents,
  ): AsyncGenerator<SurveyRecords> {
    const stepsPerRead = Math.ceil(CELLS_PER_READ / (1 + (legend.umbrella?.centers.length ?? 0)));
    for (let cursor = { steps: 0, curves: 0 }; cursor.steps < stepRows;) {
      const [from, count] = [cursor, Math.min(stepsPerRead, stepRows - cursor.steps)];
      const records = await this.read((service) =>
        service.call('readSurveySteps', id, index, from, count),
      );
      cursor = {
        steps: from.steps + records.steps.mdSteps.length,
        curves: from.curves + records.curves.values.length,
      };
      yield records;
    }
  }

  /** As many of the rows as there are, of a table that only grows. */
  table<S extends Schema>(
    id: string,
    table: string,
    schema: S,
    start: number,
    rows: number,
  ): Promise<Table<S>> {
    return this.read((service) =>
      service.call('readTable', id, table, schema, start, rows),
    ) as Promise<Table<S>>;
  }

  /** It takes the frames of the batch, which is durable only after the next checkpoint. */
  append(chain: number, batch: AnyBatch): Promise<void> {
    return this.service.call('append', chain, giveAway(batch, framesIn(batch)));
  }

  async checkpoint(invocations: readonly Invocation[]): Promise<void> {
    const { service } = this;
    await service.call('checkpoint', invocations);
    await this.passOnNotices(service);
  }

  async close({ remove = false } = {}): Promise<void> {
    const { thread } = this;
    if (!thread) return;
    this.thread = undefined;
    // Tidying up is a courtesy. Its failure must not hide the error that led here.
    await this.passOnNotices(thread.service).catch(() => undefined);
    await thread.service.call('close', remove).catch(() => undefined);
    await releaseFileThread(thread);
    this.hangUp();
  }

  private get service(): Remote<FileService> {
    if (!this.thread) throw new RarepathError('the run file is closed');
    return this.thread.service;
  }

  private start(): void {
    this.thread = takeFileThread(() => this.hangUp());
    // If the thread cannot start, the next call says so.
    this.service.call('attach', this.path, this.access).catch(() => undefined);
  }

  private async restart(): Promise<void> {
    await this.close();
    this.start();
  }

  private async passOnNotices(service: Remote<FileService>): Promise<void> {
    for (const notice of await service.call('takeNotices')) {
      this.notices.push(notice);
      this.onNotice?.(notice);
    }
  }

  private hangUp(): void {
    this.lines.splice(0).forEach(hangUp);
  }

  /** A read that a checkpoint overtakes may fail inside HDF5, and then needs a new thread. */
  private async read<T>(ask: (service: Remote<FileService>) => Promise<Answer<T>>): Promise<T> {
    for (let restarts = 0; restarts < MAX_RESTARTS; restarts++) {
      const answer = await ask(this.service);
      if (answer !== 'overtaken') return answer;
      await this.restart();
    }
    throw new RarepathError(
      `${this.path} changes too often to be read. Try again when its run stops.`,
    );
  }
}
