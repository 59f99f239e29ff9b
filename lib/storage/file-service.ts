import { causeOf, codeOf, FileError, RarepathError } from '../support/errors.js';
import type { Snapshot } from '../paths/frames.js';
import { endLine, type LineEnd, serveLine } from '../support/line.js';
import { giveAway } from '../support/threads.js';
import { Damage } from './damage.js';
import { type Access, isReadOnly } from './file-handle.js';
import { waitForFile } from './file-threads.js';
import {
  type Answer,
  type AnyBatch,
  type Column,
  type ColumnShape,
  type Contents,
  CURRENT_FRAMES,
  type CurrentState,
  type Header,
  type Invocation,
  type Schema,
  type StepRecords,
  type SurveyRecords,
  type Table,
} from './format.js';
import { Hdf5, innermost } from './hdf5.js';
import { JournaledFile, Overtaken } from './journaled-file.js';
import type { RowCursor, SurveyCursor } from './row-cursor.js';
import { RunTables } from './run-tables.js';
import { Salvage } from './salvage.js';
import { type Changes, changesSince, type Copied } from './changes.js';
import { byteSize } from './table-builder.js';
import { verify } from './verify.js';

/** h5wasm is slow at small appends, so batches wait until a chain has this many bytes. */
const APPEND_BYTES = 2 * 2 ** 20;
const TRIES_PER_THREAD = 100;

interface OpenFile {
  readonly bytes: JournaledFile;
  readonly hdf5: Hdf5;
  readonly tables: RunTables;
}

/** How a file that is being written stands. */
export interface FileStatus {
  /** False on a file system that has no locks. */
  readonly isLocked: boolean;
  /** Whether it still waits beside the file that it is to replace. */
  readonly isDraft: boolean;
  /** It differs from the one that was asked for if another file took that while it was open. */
  readonly path: string;
}

/** So many rows, or fewer after each read that a checkpoint overtook. */
function fewerAfter(failures: number, rows: number): number {
  return Math.ceil(rows / Math.min(2 ** failures, 64));
}

interface Waiting {
  batches: Pick<AnyBatch, 'records' | 'stored'>[];
  bytes: number;
  latest: Pick<AnyBatch, 'current' | 'currentFrames'>;
}

/** One run file, in the thread that does its input and output. `RunFile` is the other end. */
export class FileService {
  private path = '';
  private access: Access = 'read';
  private bytes: JournaledFile | undefined;
  private file: OpenFile | undefined;
  private failure: RarepathError | undefined;
  private readonly waiting = new Map<number, Waiting>();
  private readonly lines: LineEnd[] = [];
  private hasThrown = false;
  /** Until then the file stays as it was found, so that one which is refused loses nothing. */
  private hasWritten = false;
  /** Whether a run has written its limits, with which `resume` can go on. */
  private hasLimits = false;
  /** Whether a new file holds enough to replace an old one: a step, or what its maker takes for one. */
  private hasResult = false;
  /** Of a draft, by chain. */
  private readonly stepRows = new Map<number, number>();

  attach(path: string, access: Access): void {
    this.path = path;
    this.access = access;
  }

  /** Lets another thread make calls that block. */
  connect(end: LineEnd): void {
    serveLine(this, end);
    this.lines.push(end);
  }

  /**
   * The file is a draft until a checkpoint gives it its name: the first one that can be resumed or, if
   * another file has that name, the first that holds a step.
   */
  create(header: Header): void {
    this.guarded(() => (this.file = this.open(header)));
  }

  status(): FileStatus {
    const { locked = false, isDraft = false, path = this.path } = this.bytes?.handle ?? {};
    return { isLocked: locked, isDraft, path };
  }

  /** What has happened to the file since the last call. */
  takeNotices(): string[] {
    return this.bytes?.notices.splice(0) ?? [];
  }

  contents(): Answer<Contents> {
    return this.reading(({ tables, bytes }) => tables.contents(bytes.id));
  }

  /** In salvage: the damage that was met, each with its place. */
  problems(): Answer<string[]> {
    return this.reading(({ bytes }) => bytes.problems);
  }

  /** A file that changes meanwhile is no copy, and its run replaces what is checked, so one try is enough. */
  verify(): Answer<void> {
    return this.reading(({ tables }, failures) => (failures === 0 ? verify(tables) : undefined));
  }

  changesSince(id: string, copied: Copied): Answer<Changes> {
    return this.reading(({ tables }) => changesSince(tables.file, copied), id);
  }

  /** The names at the top of the file. */
  members(): Answer<string[]> {
    return this.reading(({ hdf5 }) => [...hdf5.members('')]);
  }

  /** Up to `count` steps: fewer if checkpoints follow each other too fast for so many. */
  readSteps(id: string, chain: number, from: RowCursor, count: number): Answer<StepRecords> {
    return this.reading(
      ({ tables }, failures) => tables.readSteps(chain, from, fewerAfter(failures, count)),
      id,
    );
  }

  /** As `readSteps`. */
  readSurveySteps(
    id: string,
    chain: number,
    from: SurveyCursor,
    count: number,
  ): Answer<SurveyRecords> {
    return this.reading(
      ({ tables }, failures) => tables.readSurveySteps(chain, from, fewerAfter(failures, count)),
      id,
    );
  }

  /** As `readSteps`, for the rows of one column. */
  readRows(id: string, path: string, start: number, count: number): Answer<Column> {
    return this.reading(({ tables }, failures) => {
      const values = tables.file.read(path, start, start + fewerAfter(failures, count));
      return giveAway(values, [values]);
    }, id);
  }

  /** As many of the rows as there are. */
  readTable(
    id: string,
    table: string,
    schema: Schema,
    start: number,
    rows: number,
  ): Answer<Table<Schema>> {
    return this.reading(({ tables }) => tables.readTable(table, schema, start, rows), id);
  }

  /** The frames that it refers to are there for as long as the file has this stamp. */
  readCurrent(chain: number): Answer<{ current: CurrentState; stamp: string }> {
    return this.reading(({ tables, bytes }) => ({
      current: tables.readCurrent(chain),
      stamp: bytes.stamp,
    }));
  }

  readFrames(table: string, start: number, rows: number, stamp: string): Answer<Snapshot> {
    return this.reading(({ tables }) => {
      if (start + rows > tables.file.rows(`${table}/positions`))
        throw tables.file.damage(`/${table} lacks frames of a path`);
      const frames = tables.readTable(table, CURRENT_FRAMES, start, rows) as Snapshot;
      return giveAway(frames, [frames.positions, frames.velocities]);
    }, stamp);
  }

  /** As many of the rows as there are. */
  readColumn(path: string, start: number, end: number, stamp: string): Answer<Column> {
    return this.reading(
      ({ tables: { file } }) => file.read(path, start, Math.min(end, file.rows(path))),
      stamp,
    );
  }

  rows(path: string): Answer<number> {
    return this.reading(({ tables }) => tables.file.rows(path));
  }

  writeFrames(table: string, start: number, columns: Readonly<Record<string, Column>>): void {
    this.guarded(() => this.writable().tables.writeFrames(table, start, columns));
  }

  writeColumn(
    { path, type, rowShape }: ColumnShape & { path: string },
    start: number | 'append' | 'replace',
    values: Column,
  ): void {
    this.guarded(() => {
      const { file } = this.writable().tables;
      file.createColumn(path, type, rowShape);
      file.write(path, values, start);
    });
  }

  append(chain: number, { records, stored, ...latest }: AnyBatch): void {
    this.guarded(() => {
      const waiting = this.waiting.get(chain) ?? { batches: [], bytes: 0, latest };
      this.waiting.set(chain, waiting);
      waiting.batches.push({ records, stored });
      waiting.bytes += byteSize(records) + byteSize(stored);
      waiting.latest = latest;
      if (this.bytes?.handle.isDraft) {
        // Row 0 is the preparation.
        const rows = (this.stepRows.get(chain) ?? 0) + records.steps.mdSteps.length;
        this.stepRows.set(chain, rows);
        if (rows > 1) return this.publish();
      }
      if (waiting.bytes < APPEND_BYTES) return;
      this.writable().tables.append(chain, waiting.batches.splice(0));
      waiting.bytes = 0;
    });
  }

  checkpoint(invocations?: readonly Invocation[]): void {
    this.hasLimits ||= invocations !== undefined;
    // A run may reach its limit with no step, as when first paths need no equilibration.
    this.hasResult ||= invocations?.at(-1)?.stoppedBy === 'steps';
    this.guarded(() => {
      const { tables, bytes } = this.writable();
      for (const [chain, { batches, latest }] of this.waiting) {
        tables.append(chain, batches);
        tables.writeCurrent(chain, latest);
      }
      this.waiting.clear();
      if (invocations) tables.writeInvocations(invocations);
      tables.file.flush();
      bytes.commit();
      const isRun = 'method' in tables.legend || 'survey' in tables.legend;
      const isUsable = this.hasLimits || !isRun;
      if (this.hasResult || (isUsable && !bytes.handle.wouldReplace)) bytes.publish();
    });
  }

  /** A checkpoint at which a draft takes its name, whatever file has that. */
  publish(): void {
    this.hasResult = true;
    this.checkpoint();
  }

  /** Drops whatever came after the last checkpoint. HDF5 needs no closing: its flush was complete. */
  close(remove: boolean): void {
    const { bytes, file } = this;
    this.lines.splice(0).forEach(endLine);
    try {
      this.hasThrown ||= Hdf5.hasThrown || this.failure !== undefined || !file?.hdf5.discard();
      if (isReadOnly(this.access)) return;
      if (remove || (bytes?.handle.isDraft && !this.hasLimits)) bytes?.remove();
      else if (this.hasWritten) bytes?.abandon();
    } finally {
      bytes?.close();
    }
  }

  /** After `close`. Returns whether this thread is fit for another file, for which it then waits. */
  reset(flag: Int32Array): boolean {
    if (this.hasThrown) return false;
    this.bytes = this.file = undefined;
    this.hasWritten = this.hasLimits = this.hasResult = false;
    this.waiting.clear();
    this.stepRows.clear();
    waitForFile(flag);
    return true;
  }

  private open(header?: Header): OpenFile {
    const { access } = this;
    this.bytes?.close();
    this.bytes = undefined;
    const bytes = (this.bytes = new JournaledFile(this.path, access));
    const hdf5 = new Hdf5(bytes, header ? 'w' : isReadOnly(access) ? 'r' : 'a');
    if (header) return { bytes, hdf5, tables: RunTables.create(hdf5, header) };
    const tables = RunTables.open(hdf5, access);
    if (tables.file.hasChecksums && !bytes.hasOwnEnd)
      bytes.meetDamage('its start and its end are not of the same checkpoint');
    if (access !== 'salvage') return { bytes, hdf5, tables };
    const { file, problems } = new Salvage(tables);
    bytes.problems.push(...problems);
    return { bytes, hdf5, tables: new RunTables(file, tables.legend) };
  }

  private opened(): OpenFile {
    if (this.file?.bytes.isOvertaken()) {
      this.file.hdf5.close();
      this.file = undefined;
    }
    return (this.file ??= this.open());
  }

  private writable(): OpenFile {
    const file = this.opened();
    file.bytes.checkOwnership();
    if (this.access === 'write' && !this.hasWritten) file.bytes.beginWriting();
    this.hasWritten = true;
    file.tables.upgrade();
    return file;
  }

  /** Takes no lock, so that it never holds up a run: it reads, and then checks that nothing moved. */
  private reading<T>(read: (file: OpenFile, failures: number) => T, stamp = ''): Answer<T> {
    if (this.failure) throw this.failure;
    for (let failures = 0; failures < TRIES_PER_THREAD; failures++) {
      try {
        const file = this.opened();
        if (!file.bytes.stamp.startsWith(stamp)) {
          const what = stamp.startsWith(file.bytes.id) ? 'has gone on' : 'was overwritten';
          throw new RarepathError(`${this.path} ${what} while it was read`);
        }
        const answer = read(file, failures);
        if (!file.bytes.isOvertaken()) return answer;
      } catch (error) {
        if (error instanceof Overtaken) continue;
        if (!this.bytes?.isOvertaken()) throw this.explained(error);
        if (Hdf5.hasThrown || !this.file) break;
      }
    }
    return 'overtaken';
  }

  private explained(error: unknown): RarepathError {
    const { path } = this;
    if (error instanceof Damage && this.access === 'salvage')
      return new Damage(path, error.problem, true);
    if (error instanceof RarepathError) return error;
    this.hasThrown = true;
    if (codeOf(error)) return new RarepathError(`cannot open ${path}: ${causeOf(error)}`);
    return this.explained(new Damage(path, innermost(error)));
  }

  /** After one failure nothing more is written, so that the last checkpoint stays as it is. */
  private guarded(write: () => void): void {
    try {
      if (!this.failure) write();
    } catch (error) {
      this.failure = error instanceof RarepathError ? error : this.failedWrite(error);
    }
    if (this.failure) throw this.failure;
  }

  private failedWrite(error: unknown): FileError {
    const cause = codeOf(error) ? causeOf(error) : innermost(error);
    const { isDraft = true, wouldReplace = false, path = this.path } = this.bytes?.handle ?? {};
    let advice = wouldReplace ? ' The file of that name is as it was.' : '';
    if (!isDraft && codeOf(error) !== 'ESTALE') {
      advice = this.hasLimits
        ? ' The last checkpoint is safe: "resume" goes on from it.'
        : ' What it held before is safe.';
    }
    return new FileError(`cannot write ${path}: ${cause}.${advice}`);
  }
}
