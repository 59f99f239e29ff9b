import { RarepathError } from '../support/errors.js';
import { sum } from '../support/numbers.js';
import { version } from '../support/version.js';
import {
  type Batch,
  CURRENT_TABLES,
  type CurrentState,
  FORMAT_VERSION,
  type Invocation,
  type Legend,
  PATH_TABLES,
  type RunContents,
  type RunHeader,
  type Schema,
  STEP_TABLES,
  type StepRecords,
  type Table,
} from './format.js';
import type { Hdf5 } from './hdf5.js';
import { joinTables, mapValues } from './table-builder.js';

/** The first unread row of each table of step records. */
export interface RowCursor {
  readonly steps: number;
  readonly moves: number;
  readonly samples: number;
}

type Schemas = Readonly<Record<string, Schema>>;
type AnyTables = Readonly<Record<string, Table<Schema>>>;

/** The layout of a run within an HDF5 file. */
export class RunTables {
  private constructor(
    private readonly file: Hdf5,
    private readonly legend: Legend,
  ) {}

  static create(file: Hdf5, header: RunHeader): RunTables {
    file.setAttribute('format', 'rarepath');
    file.setAttribute('formatVersion', FORMAT_VERSION);
    file.setAttribute('createdBy', `rarepath ${version}`);
    file.setAttribute('seed', header.seed);
    file.createText('setup', header.setup);
    file.createText('source', header.source);
    file.createText('legend', JSON.stringify(header.legend));
    file.createColumn('invocations', 'u8', []);
    file.createGroup('chains');
    const tables = new RunTables(file, header.legend);
    tables.writeInvocations([]);
    return tables;
  }

  static open(file: Hdf5, path: string): RunTables {
    const formatVersion = Number(file.attribute('formatVersion'));
    if (formatVersion !== FORMAT_VERSION) {
      throw new RarepathError(
        `${path} has format version ${formatVersion}, but rarepath ${version} reads up to ${FORMAT_VERSION}. Update rarepath.`,
      );
    }
    return new RunTables(file, JSON.parse(file.text('legend')) as Legend);
  }

  contents(id: string): RunContents {
    const { file, legend } = this;
    const chains = file.members('chains').map((name) => ({
      index: Number(name),
      stepRows: file.rows(`chains/${name}/steps/moves`),
      storedFrames: file.rows(`chains/${name}/frames/positions`),
    }));
    return {
      id,
      legend,
      seed: Number(file.attribute('seed')),
      setup: file.text('setup'),
      source: file.text('source'),
      invocations: JSON.parse(Buffer.from(file.read('invocations')).toString()) as Invocation[],
      chains: chains.sort((a, b) => a.index - b.index),
    };
  }

  readSteps(chain: number, from: RowCursor, count: number): StepRecords {
    const read = <S extends Schema>(
      name: string,
      schema: S,
      start: number,
      rows: number,
    ): Table<S> =>
      mapValues(schema, (_, column) =>
        this.file.read(`chains/${chain}/${name}/${column}`, start, start + rows),
      ) as Table<S>;
    const steps = read('steps', STEP_TABLES.steps, from.steps, count);
    const moves = read('moves', STEP_TABLES.moves, from.moves, sum(steps.moves));
    const samples = read('samples', STEP_TABLES.samples, from.samples, sum(moves.samples));
    const flux = read('flux', STEP_TABLES.flux, from.steps, this.legend.hasFluxRun ? count : 0);
    return { steps, moves, samples, flux };
  }

  readCurrent(chain: number): CurrentState {
    return mapValues(CURRENT_TABLES, (schema: Schema, name) =>
      mapValues(schema, (_, column) => this.file.read(`chains/${chain}/current/${name}/${column}`)),
    ) as CurrentState;
  }

  /** Appends consecutive batches of one chain. */
  append(chain: number, batches: readonly Omit<Batch, 'current'>[]): void {
    const root = `chains/${chain}`;
    if (!this.file.members('chains').includes(String(chain))) {
      this.createTables(root, { ...STEP_TABLES, ...PATH_TABLES });
      this.createTables(`${root}/current`, CURRENT_TABLES);
    }
    const parts = batches.map(({ records, stored }): AnyTables => ({ ...records, ...stored }));
    this.writeTables(root, { ...STEP_TABLES, ...PATH_TABLES }, parts, 'append');
  }

  writeCurrent(chain: number, current: CurrentState): void {
    this.writeTables(`chains/${chain}/current`, CURRENT_TABLES, [current], 'replace');
  }

  writeInvocations(invocations: readonly Invocation[]): void {
    this.file.write('invocations', Buffer.from(JSON.stringify(invocations)), 'replace');
  }

  private createTables(root: string, schemas: Schemas): void {
    const { particles, dimensions, cvs } = this.legend;
    this.file.createGroup(root);
    for (const [name, schema] of Object.entries(schemas)) {
      this.file.createGroup(`${root}/${name}`);
      for (const [column, type] of Object.entries(schema)) {
        const frameShape = column === 'cvs' ? [cvs.length] : [particles, dimensions];
        this.file.createColumn(
          `${root}/${name}/${column}`,
          type,
          name === 'frames' ? frameShape : [],
        );
      }
    }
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
        this.file.write(`${root}/${name}/${column}`, values, mode);
      }
    }
  }
}
