import type { FileService } from '../storage/file-service.js';
import { answered, type Column, type ColumnType } from '../storage/format.js';
import type { Line } from '../support/line.js';

/** The columns of an open file, by calls that block. */
export class Columns {
  /** @param id of the file, so that one that takes its place is noticed */
  constructor(
    readonly line: Line<FileService>,
    readonly id: string,
    readonly isWritable: boolean,
  ) {}

  rows(path: string): number {
    return answered(this.line.call('rows', path));
  }

  /** As many of the rows as there are. */
  read(path: string, start = 0, end = Infinity): Column {
    return answered(this.line.call('readColumn', path, start, end, this.id));
  }

  write(
    path: string,
    type: ColumnType,
    rowShape: number[],
    start: number | 'append',
    values: Column,
  ): void {
    this.line.call('writeColumn', { path, type, rowShape }, start, values);
  }

  /** Makes all writes so far durable. */
  commit(): void {
    this.line.call('checkpoint');
  }
}
