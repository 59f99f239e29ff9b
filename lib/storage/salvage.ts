// Chooses what can be trusted of a damaged file: of each chain, the steps before the first damaged row.
import { isMapping } from '../support/mappings.js';
import { sum } from '../support/numbers.js';
import { unlessDamaged } from './damage.js';
import {
  type AnyTables,
  CURRENT_FRAMES,
  CURRENT_TABLES,
  PATH_TABLES,
  type Schema,
  STEP_TABLES,
  SURVEY_CURRENT,
  SURVEY_TABLES,
  TRACE_TABLES,
} from './format.js';
import type { Legend } from './legend.js';
import { FIRST_ROWS, rowsAfter } from './row-cursor.js';
import type { RunTables } from './run-tables.js';
import { SalvagedFile } from './salvaged-file.js';

const STEPS_PER_READ = 4096;
const RECORDS = 'saved/objects';

/** By table of a chain. */
type Rows = Record<string, number | undefined>;

/** The number of first rows, of `rows`, for which a test holds. */
function rowsWhile(rows: number, holds: (row: number) => boolean): number {
  let row = 0;
  while (row < rows && holds(row)) row++;
  return row;
}

export class Salvage {
  readonly file: SalvagedFile;
  /** The damage that was met, each with its place. */
  readonly problems = new Set<string>();

  /** @param whole read with no regard to whether a column is as long as the index says */
  constructor(private readonly whole: RunTables) {
    this.file = new SalvagedFile(whole.file);
    this.isSound(() => whole.file.text('source'));
    if (this.isSound(() => whole.readInvocations())) this.keepColumn('invocations', Infinity);
    else this.file.replace('invocations', 'u8', Buffer.from('[]'));
    for (const name of whole.file.hdf5.members('chains')) this.keepChain(Number(name));
    this.isSound(() => this.keepSaved());
  }

  private isSound(read: () => unknown): boolean {
    const note = ({ problem }: { problem: string }): unknown => this.problems.add(problem);
    return unlessDamaged(() => (read(), true), note) ?? false;
  }

  /** How many of the first `total` items can be read, in pieces that are halved where one cannot. */
  private soundCount(
    total: number,
    perRead: number,
    read: (start: number, count: number) => unknown,
  ): number {
    let done = 0;
    for (let most = perRead; most > 0 && done < total;) {
      const [start, count] = [done, Math.min(most, total - done)];
      if (this.isSound(() => read(start, count))) done += count;
      else most = Math.floor(count / 2);
    }
    return done;
  }

  private rowsOf(path: string): number {
    let rows = 0;
    this.isSound(() => (rows = this.whole.file.rows(path)));
    return rows;
  }

  private soundRows(path: string): number {
    const { file } = this.whole;
    let perRead = 0;
    this.isSound(() => ([[, perRead] = [0, 0]] = file.piecesOf(path)));
    return this.soundCount(this.rowsOf(path), perRead, (start, count) =>
      file.read(path, start, start + count),
    );
  }

  private soundRowsOfTable(table: string, schema: Schema): number {
    return Math.min(...Object.keys(schema).map((column) => this.soundRows(`${table}/${column}`)));
  }

  /** As `soundRowsOfTable`, for a table that only some runs have. */
  private soundRowsOrAll(table: string, schema: Schema): number {
    const [first] = Object.keys(schema);
    const isEmpty = unlessDamaged(() => this.whole.file.rows(`${table}/${first}`) === 0);
    return isEmpty ? Infinity : this.soundRowsOfTable(table, schema);
  }

  private keepColumn(path: string, rows: number): void {
    const { file } = this.whole;
    this.isSound(
      () => file.hdf5.has(path) && this.file.keep(path, Math.min(rows, file.rows(path))),
    );
  }

  private keepTables(root: string, schemas: Readonly<Record<string, Schema>>, rows: Rows): void {
    for (const [table, schema] of Object.entries(schemas)) {
      for (const column of Object.keys(schema))
        this.keepColumn(`${root}/${table}/${column}`, rows[table] ?? 0);
    }
  }

  private keepChain(chain: number): void {
    const { legend } = this.whole;
    const root = `chains/${chain}`;
    const stepRows = this.rowsOf(`${root}/steps/mdSteps`);
    let rows = this.soundSteps(chain, stepRows);
    if ('method' in legend) {
      let stored = this.soundPaths(root, legend, rows.steps ?? 0);
      // With all paths stored, their rows must match those of the samples.
      if (this.storesAll() && stored.stepRows < (rows.steps ?? 0)) {
        rows = this.soundSteps(chain, stored.stepRows);
        stored = this.soundPaths(root, legend, stored.stepRows);
      }
      if (!rows.steps) return;
      this.keepTables(root, PATH_TABLES, stored.rows);
      this.keepTables(root, TRACE_TABLES, this.soundTraces(root, rows.steps));
    }
    if (!rows.steps) return;
    this.keepTables(root, 'survey' in legend ? SURVEY_TABLES : STEP_TABLES, rows);
    // The current paths are those after the last step, and fit no earlier one.
    if (rows.steps === stepRows) this.keepCurrent(chain);
  }

  private soundSteps(chain: number, stepRows: number): Rows {
    const { whole } = this;
    const rows: Rows = {};
    let cursor = FIRST_ROWS;
    this.soundCount(stepRows, STEPS_PER_READ, (start, count) => {
      let records: AnyTables;
      if ('survey' in whole.legend) {
        records = whole.readSurveySteps(chain, { steps: start, curves: rows.curves ?? 0 }, count);
      } else {
        const steps = whole.readSteps(chain, cursor, count);
        [records, cursor] = [steps, rowsAfter(cursor, steps)];
      }
      for (const [table, columns] of Object.entries(records))
        rows[table] = (rows[table] ?? 0) + Object.values(columns)[0].length;
    });
    return rows;
  }

  private storesAll(): boolean {
    const { storage } = this.whole.readSetup() as { storage?: { paths?: unknown } };
    return storage?.paths === 'all';
  }

  /** Also gives the first step whose stored paths are lost. */
  private soundPaths(
    root: string,
    { ensembles }: Legend,
    stepRows: number,
  ): { rows: Rows; stepRows: number } {
    const frames = this.soundRowsOfTable(`${root}/frames`, PATH_TABLES.frames);
    const sound = Math.min(
      this.soundRowsOfTable(`${root}/paths`, PATH_TABLES.paths),
      this.soundRowsOrAll(`${root}/directions`, PATH_TABLES.directions),
    );
    const read = (table: string, schema: Schema): AnyTables[string] =>
      this.whole.readTable(`${root}/${table}`, schema, 0, sound);
    const { step, firstFrame, length } = read('paths', PATH_TABLES.paths);
    const { direction } = read('directions', PATH_TABLES.directions);
    const endOf = (row: number): number => firstFrame[row] + (direction[row] < 0 ? 1 : length[row]);
    let paths = rowsWhile(sound, (row) => step[row] < stepRows && endOf(row) <= frames);
    const isWhole = unlessDamaged(() => this.whole.file.rows(`${root}/paths/step`) === paths);
    // The first lost row may be of the same step as the last one that is kept.
    const firstLost = isWhole ? stepRows : (step.at(paths) ?? step.at(-1) ?? 0);
    if (!this.storesAll()) paths -= paths % ensembles.length;
    let end = 0;
    for (let row = 0; row < paths; row++) end = Math.max(end, endOf(row));
    return { rows: { paths, directions: paths, frames: end }, stepRows: firstLost };
  }

  private soundTraces(root: string, stepRows: number): Rows {
    const soundFrames = this.soundRowsOfTable(`${root}/traceFrames`, TRACE_TABLES.traceFrames);
    const sound = Math.min(
      this.soundRowsOfTable(`${root}/traces`, TRACE_TABLES.traces),
      this.soundRowsOrAll(`${root}/traceBiases`, TRACE_TABLES.traceBiases),
    );
    const { step, frames } = this.whole.readTable(`${root}/traces`, TRACE_TABLES.traces, 0, sound);
    let end = 0;
    let traces = rowsWhile(
      sound,
      (row) => step[row] < stepRows && (end += frames[row]) <= soundFrames,
    );
    // The traces of one step belong together.
    if (traces < this.rowsOf(`${root}/traces/step`)) {
      const lost = step.at(traces) ?? step.at(-1) ?? 0;
      traces = rowsWhile(traces, (row) => step[row] < lost);
    }
    return { traces, traceBiases: traces, traceFrames: sum(frames.subarray(0, traces)) };
  }

  /** All of it or nothing. */
  private keepCurrent(chain: number): void {
    const { file, legend } = this.whole;
    const root = `chains/${chain}/current`;
    const schemas = {
      ...('survey' in legend ? SURVEY_CURRENT : CURRENT_TABLES),
      frames: CURRENT_FRAMES,
    };
    const paths = Object.entries(schemas).flatMap(([table, schema]: [string, Schema]) =>
      Object.keys(schema).map((column) => `${root}/${table}/${column}`),
    );
    const isSound = this.isSound(() => {
      for (const path of paths) {
        file.checkAge(path);
        for (const [start, end] of file.piecesOf(path)) file.read(path, start, end);
      }
      this.whole.checkCurrent(chain);
    });
    if (!isSound) return;
    for (const path of paths) this.keepColumn(path, Infinity);
    // A current path may be noted as lying among stored frames that are lost.
    const [notes, frames] = [`${root}/notes/firstFrame`, `chains/${chain}/frames/positions`];
    if (this.file.rows(notes) > 0 && this.file.rows(frames) !== this.rowsOf(frames))
      this.file.replace(notes, 'count', new Float64Array(this.file.rows(notes)).fill(-1));
  }

  private keepSaved(): void {
    const { file } = this.whole;
    const frames = this.soundRowsOfTable('saved/frames', CURRENT_FRAMES);
    this.keepTables('saved', { frames: CURRENT_FRAMES }, { frames });
    const bytes = Buffer.from(file.read(RECORDS, 0, this.soundRows(RECORDS)));
    const lines = bytes.toString().split('\n').slice(0, -1);
    // Records refer to earlier ones by their number, so none after a lost one can be kept.
    let count = rowsWhile(lines.length, (i) => this.isSoundRecord(lines[i]));
    // Those up to the start of the run follow from the setup again, if there are none at all.
    const hasMark = lines.slice(0, count).some((line) => line.startsWith('{"kind":"run"'));
    if ('method' in this.whole.legend && !hasMark) count = 0;
    const end = sum(lines.slice(0, count).map((line) => Buffer.byteLength(line) + 1));
    this.keepColumn(RECORDS, end);
    // The cache of a CV goes by the number of its record, and by the rows of a table of frames.
    if (end !== this.rowsOf(RECORDS)) return;
    for (const path of file.hdf5.datasetsIn('saved/cvs')) {
      const table = path.replace(/^saved\/cvs\/\d+\//, '');
      this.keepColumn(path, Math.min(this.soundRows(path), this.file.rows(`${table}/positions`)));
    }
  }

  /** Whether a line of JSON refers to no frame that is lost. */
  private isSoundRecord(line: string): boolean {
    const rowsOf = (table: unknown): number => this.file.rows(`${String(table)}/positions`);
    let isSound = true;
    const check = (_: string, value: unknown): unknown => {
      if (!isMapping(value)) return value;
      const { table, firstFrame, length, direction, savedFrames } = value;
      if (typeof firstFrame === 'number' && typeof length === 'number')
        isSound &&= firstFrame + (direction === -1 ? 1 : length) <= rowsOf(table);
      if (typeof value.frame === 'number' && table) isSound &&= value.frame < rowsOf(table);
      if (typeof savedFrames === 'number') isSound &&= savedFrames <= rowsOf('saved/frames');
      return value;
    };
    try {
      JSON.parse(line, check);
    } catch {
      this.problems.add(`/${RECORDS} holds a line that is no JSON`);
      return false;
    }
    return isSound;
  }
}
