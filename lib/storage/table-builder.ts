import { sum } from '../support/numbers.js';
import {
  type Column,
  COLUMN_TYPES,
  type ColumnType,
  type Schema,
  type Table,
  type Tables,
} from './format.js';

export function mapValues<Key extends string, From, To>(
  record: Readonly<Record<Key, From>>,
  convert: (value: From, key: Key) => To,
): Record<Key, To> {
  const entries = Object.entries(record) as [Key, From][];
  return Object.fromEntries(entries.map(([key, value]) => [key, convert(value, key)])) as Record<
    Key,
    To
  >;
}

const FIRST_CAPACITY = 1024;

/** Collects rows in typed columns, which it reuses from one table to the next. */
export class TableBuilder<S extends Schema> {
  /** Write to these at the index that `addRow` gives. It may replace them. */
  columns: Table<S>;
  rows = 0;
  private capacity = FIRST_CAPACITY;

  constructor(private readonly schema: S) {
    this.columns = mapValues(
      schema,
      (type: ColumnType) => new COLUMN_TYPES[type](FIRST_CAPACITY),
    ) as Table<S>;
  }

  addRow(): number {
    if (this.rows === this.capacity) {
      this.columns = joinTables(this.schema, [this.columns, this.columns]);
      this.capacity *= 2;
    }
    return this.rows++;
  }

  /** Slower than `addRow`, and easier to read. */
  add(values: Readonly<Record<keyof S, number>>): void {
    const row = this.addRow();
    for (const name in this.schema) this.columns[name][row] = values[name];
  }

  /** The rows so far, which it then forgets. */
  take(): Table<S> {
    const table = mapValues(this.schema, (_, name) =>
      this.columns[name].slice(0, this.rows),
    ) as Table<S>;
    this.rows = 0;
    return table;
  }
}

export function fromRows<S extends Schema>(
  schema: S,
  rows: readonly Readonly<Record<keyof S & string, number>>[],
): Table<S> {
  return mapValues<keyof S & string, S[keyof S & string], Column>(
    schema,
    (type, name) => new COLUMN_TYPES[type](rows.map((row) => row[name])),
  ) as Table<S>;
}

export function rowsOf<Name extends string>(
  table: Readonly<Record<Name, Column>>,
): Record<Name, number>[] {
  const [first] = Object.values<Column>(table);
  return Array.from(first, (_, row) => mapValues(table, (column) => column[row]));
}

/** The rows of each table in turn. */
export function joinTables<S extends Schema>(schema: S, tables: readonly Table<S>[]): Table<S> {
  return mapValues(schema, (type: ColumnType, name) => {
    const joined = new COLUMN_TYPES[type](sum(tables.map((table) => table[name].length)));
    let offset = 0;
    for (const { [name]: piece } of tables) {
      joined.set(piece, offset);
      offset += piece.length;
    }
    return joined;
  }) as Table<S>;
}

export function byteSize(tables: Tables<Record<string, Schema>>): number {
  return Object.values(tables)
    .flatMap((table) => Object.values(table))
    .reduce((total, column) => total + column.byteLength, 0);
}
