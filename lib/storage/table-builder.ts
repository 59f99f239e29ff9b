import { type Column, COLUMN_TYPES, type Schema, type Table, type Tables } from './format.js';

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

/** Collects rows as plain arrays, one for each column. */
export type Rows<S extends Schema> = Record<keyof S & string, number[]>;

export function emptyRows<S extends Schema>(schema: S): Rows<S> {
  return mapValues<string, unknown, number[]>(schema, () => []) as Rows<S>;
}

export function toTable<S extends Schema>(schema: S, rows: Rows<S>): Table<S> {
  return mapValues<keyof S & string, S[keyof S & string], Column>(
    schema,
    (type, name) => new COLUMN_TYPES[type](rows[name]),
  ) as Table<S>;
}

export function byteSize(tables: Tables<Record<string, Schema>>): number {
  return Object.values(tables)
    .flatMap((table) => Object.values(table))
    .reduce((total, column) => total + column.byteLength, 0);
}
