import { RarepathError } from '../support/errors.js';
import { isMapping } from '../support/mappings.js';
import { sum } from '../support/numbers.js';
import { version } from '../support/version.js';
import { CheckedFile } from './checked-file.js';
import { type Access } from './file-handle.js';
import {
  type AnyBatch,
  type AnyTables,
  type ChainContents,
  type Column,
  type ColumnType,
  type Contents,
  CURRENT_FRAMES,
  CURRENT_TABLES,
  type CurrentState,
  FIRST_FORMAT_WITH_CHECKSUMS,
  FORMAT_VERSION,
  type Header,
  type Invocation,
  PATH_TABLES,
  type Schema,
  STEP_TABLES,
  type StepRecords,
  SURVEY_CURRENT,
  SURVEY_TABLES,
  type SurveyRecords,
  type Table,
  TRACE_TABLES,
} from './format.js';
import type { Hdf5 } from './hdf5.js';
import {
  type FrameShape,
  type Legend,
  type RunLegend,
  type SurveyLegend,
  upgradeLegend,
} from './legend.js';
import { faultOfCurrent, faultOfSteps, faultOfSurveySteps } from './record-checks.js';
import type { RowCursor, SurveyCursor } from './row-cursor.js';
import { joinTables, mapValues } from './table-builder.js';

type Schemas = Readonly<Record<string, Schema>>;

const SAMPLES_PER_READ = 8192;

function parseJson(file: CheckedFile, name: string, json: string): object {
  try {
    const value: unknown = JSON.parse(json);
    if (isMapping(value) || Array.isArray(value)) return value;
  } catch {
    // The place says more than the parser's complaint.
  }
  throw file.damage(`/${name} is not valid JSON`);
}

/** The layout of a run within an HDF5 file. */
export class RunTables {
  constructor(
    readonly file: CheckedFile,
    readonly legend: RunLegend | FrameShape,
  ) {}

  static create(hdf5: Hdf5, header: Header): RunTables {
    hdf5.setAttribute('format', 'rarepath');
    hdf5.setAttribute('formatVersion', FORMAT_VERSION);
    hdf5.setAttribute('createdBy', `rarepath ${version}`);
    hdf5.setAttribute('seed', header.seed);
    const file = new CheckedFile(hdf5, false);
    file.addChecksums();
    file.createText('setup', header.setup);
    file.createText('source', header.source);
    file.createText('legend', JSON.stringify(header.legend));
    file.createColumn('invocations', 'u8', []);
    hdf5.createGroup('chains');
    const tables = new RunTables(file, header.legend);
    tables.writeInvocations([]);
    return tables;
  }

  /** A file of an older format lacks checksums, and tables that read as empty and are made when they are needed. */
  static open(hdf5: Hdf5, access: Access): RunTables {
    const formatVersion = Number(hdf5.attribute('formatVersion'));
    if (!(formatVersion >= 1 && formatVersion <= FORMAT_VERSION)) {
      throw new RarepathError(
        `${hdf5.path} has format version ${formatVersion}, but rarepath ${version} reads up to ${FORMAT_VERSION}. Update rarepath.`,
      );
    }
    const hasChecksums = formatVersion >= FIRST_FORMAT_WITH_CHECKSUMS;
    const file = new CheckedFile(hdf5, hasChecksums, access === 'salvage');
    const legend = parseJson(file, 'legend', file.text('legend')) as RunLegend | FrameShape;
    try {
      return new RunTables(file, 'method' in legend ? upgradeLegend(legend) : legend);
    } catch {
      throw file.damage('/legend lacks a part');
    }
  }

  /** Makes it a file of the present format, as it must be before it is written to. */
  upgrade(): void {
    const { file } = this;
    if (file.hasChecksums) return;
    file.addChecksums();
    file.hdf5.setAttribute('formatVersion', FORMAT_VERSION);
  }

  contents(id: string): Contents {
    const { file, legend } = this;
    const setup = file.text('setup');
    if (!file.hasChecksums) parseJson(file, 'setup', setup);
    return {
      id,
      hasChecksums: file.hasChecksums,
      legend,
      seed: Number(file.hdf5.attribute('seed')),
      setup,
      source: file.text('source'),
      invocations: this.readInvocations(),
      chains: this.chains(),
    };
  }

  readSetup(): object {
    return parseJson(this.file, 'setup', this.file.text('setup'));
  }

  readInvocations(): Invocation[] {
    const json = Buffer.from(this.file.read('invocations')).toString();
    return parseJson(this.file, 'invocations', json) as Invocation[];
  }

  chains(): ChainContents[] {
    const { file, legend } = this;
    const needsState = !('survey' in legend) || legend.umbrella !== undefined;
    const chains = [...file.hdf5.members('chains')].map((name) => ({
      index: Number(name),
      stepRows: file.rows(`chains/${name}/steps/mdSteps`),
      storedPaths: file.rows(`chains/${name}/paths/length`),
      storedFrames: file.rows(`chains/${name}/frames/positions`),
      canGoOn: !needsState || file.rows(`chains/${name}/current/frames/positions`) > 0,
    }));
    // A chain may have written frames before its first step was committed.
    return chains.filter(({ stepRows }) => stepRows > 0).sort((a, b) => a.index - b.index);
  }

  readSteps(chain: number, from: RowCursor, count: number): StepRecords {
    const read = <Name extends keyof StepRecords>(
      name: Name,
      start: number,
      rows: number,
    ): StepRecords[Name] =>
      this.readTable(
        `chains/${chain}/${name}`,
        STEP_TABLES[name],
        start,
        rows,
      ) as StepRecords[Name];
    const steps = read('steps', from.steps, count);
    const moves = read('moves', from.moves, sum(steps.moves));
    const accepted = sum(moves.samples);
    const ensembles = 'ensembles' in this.legend ? this.legend.ensembles.length : 0;
    const busy = read('busy', from.busy, count * ensembles);
    const end = busy.step.findLastIndex((step) => step < from.steps + count) + 1;
    const records = {
      steps,
      moves,
      samples: read('samples', from.samples, accepted),
      visits: read('visits', from.samples, accepted),
      sides: read('sides', from.samples, accepted),
      biases: read('biases', from.samples, accepted),
      flux: read('flux', from.steps, count),
      foreign: read('foreign', from.steps, count),
      busy: mapValues(busy, (column) => column.slice(0, end)),
    };
    this.refuse(faultOfSteps(`chains/${chain}`, records, this.legend as Legend, from.steps));
    return records;
  }

  readSurveySteps(chain: number, from: SurveyCursor, count: number): SurveyRecords {
    const legend = this.legend as SurveyLegend;
    const read = (name: keyof SurveyRecords, start: number, rows: number): AnyTables[string] =>
      this.readTable(`chains/${chain}/${name}`, SURVEY_TABLES[name], start, rows);
    const windows = legend.umbrella?.centers.length ?? 0;
    const first = Math.max(0, from.steps - 1);
    const steps = from.steps + count - 1 - first;
    const shots = read('shots', first, steps);
    const lags = legend.correlation?.lags.length ?? 0;
    const records = {
      steps: read('steps', from.steps, count),
      windows: read('windows', first * windows, steps * windows),
      shots,
      curves: read('curves', from.curves, lags * sum(shots.hasCurve)),
      endings: read('endings', first, steps),
    } as SurveyRecords;
    this.refuse(faultOfSurveySteps(`chains/${chain}`, records, legend, steps));
    return records;
  }

  readCurrent(chain: number): CurrentState {
    const root = `chains/${chain}/current`;
    for (const column of Object.keys(CURRENT_FRAMES))
      this.file.checkAge(`${root}/frames/${column}`);
    return mapValues(CURRENT_TABLES, (schema: Schema, name) =>
      this.readTable(`${root}/${name}`, schema, 0, Infinity),
    ) as CurrentState;
  }

  /** Throws unless the current paths of a chain fit its samples. Without checksums, a mixed copy shows only here. */
  checkCurrent(chain: number): void {
    const { file, legend } = this;
    if (!('method' in legend)) return;
    const root = `chains/${chain}`;
    const { ensemble, replica, length } = STEP_TABLES.samples;
    const last = new Map<number, { replica: number; length: number }>();
    let end = file.rows(`${root}/samples/ensemble`);
    for (; end > 0 && last.size < legend.ensembles.length; end -= SAMPLES_PER_READ) {
      const start = Math.max(0, end - SAMPLES_PER_READ);
      const schema = { ensemble, replica, length };
      const samples = this.readTable(`${root}/samples`, schema, start, end - start);
      for (let row = end - start - 1; row >= 0; row--) {
        if (last.has(samples.ensemble[row])) continue;
        const sample = { replica: samples.replica[row], length: samples.length[row] };
        last.set(samples.ensemble[row], sample);
      }
    }
    const frames = file.rows(`${root}/current/frames/positions`);
    const byEnsemble = legend.ensembles.map((_, i) => last.get(i));
    this.refuse(faultOfCurrent(`${root}/current`, this.readCurrent(chain), frames, byEnsemble));
  }

  /** As many of the rows as there are. */
  readTable<S extends Schema>(table: string, schema: S, start: number, rows: number): Table<S> {
    const end = Math.min(start + rows, this.file.rows(`${table}/${Object.keys(schema)[0]}`));
    return mapValues(schema, (_, column) =>
      this.file.read(`${table}/${column}`, start, end),
    ) as Table<S>;
  }

  /** Appends consecutive batches of one chain. */
  append(chain: number, batches: readonly Pick<AnyBatch, 'records' | 'stored'>[]): void {
    const parts = batches.map(({ records, stored }): AnyTables => ({ ...records, ...stored }));
    const schemas =
      'survey' in this.legend ? SURVEY_TABLES : { ...STEP_TABLES, ...PATH_TABLES, ...TRACE_TABLES };
    this.writeTables(`chains/${chain}`, schemas, parts, 'append');
  }

  writeCurrent(
    chain: number,
    { current, currentFrames }: Omit<AnyBatch, 'records' | 'stored'>,
  ): void {
    const root = `chains/${chain}/current`;
    this.writeTables(
      root,
      'survey' in this.legend ? SURVEY_CURRENT : CURRENT_TABLES,
      [current],
      'replace',
    );
    if (currentFrames)
      this.writeTables(root, { frames: CURRENT_FRAMES }, [{ frames: currentFrames }], 'replace');
  }

  writeFrames(table: string, start: number, columns: Readonly<Record<string, Column>>): void {
    for (const [column, values] of Object.entries(columns))
      this.writeColumn(`${table}/${column}`, 'f64', values, start);
  }

  writeInvocations(invocations: readonly Invocation[]): void {
    this.file.write('invocations', Buffer.from(JSON.stringify(invocations)), 'replace');
  }

  private refuse(fault: string | undefined): void {
    if (fault !== undefined) throw this.file.damage(fault);
  }

  private writeColumn(
    path: string,
    type: ColumnType,
    values: Column,
    mode: 'append' | 'replace' | number,
  ): void {
    const { legend } = this;
    const ofCvs = /\/cvs(\/values)?$/.test(path) && 'cvs' in legend ? [legend.cvs.length] : [];
    const isCoordinates = /\/(positions|velocities)$/.test(path);
    this.file.createColumn(
      path,
      type,
      isCoordinates ? [legend.particles, legend.dimensions] : ofCvs,
    );
    this.file.write(path, values, mode);
  }

  private writeTables(
    root: string,
    schemas: Schemas,
    parts: readonly AnyTables[],
    mode: 'append' | 'replace',
  ): void {
    for (const [name, schema] of Object.entries(schemas)) {
      const pieces = parts.map((part) => part[name]);
      const table = pieces.length === 1 ? pieces[0] : joinTables(schema, pieces);
      for (const [column, values] of Object.entries(table)) {
        this.writeColumn(`${root}/${name}/${column}`, schema[column], values, mode);
      }
    }
  }
}
