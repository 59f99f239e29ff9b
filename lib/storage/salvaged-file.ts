import { CheckedFile } from './checked-file.js';
import { Damage } from './damage.js';
import type { Column, ColumnShape } from './format.js';

/** A damaged file as if it held no more than what was chosen of it. It starts with no column. */
export class SalvagedFile extends CheckedFile {
  private readonly kept = new Map<string, ColumnShape & { rows: number; values?: Column }>();

  constructor(private readonly whole: CheckedFile) {
    super(whole.hdf5, whole.hasChecksums, true);
  }

  /** The first rows of a column, which must be sound. */
  keep(path: string, rows: number): void {
    this.kept.set(path, { ...this.whole.shapeOf(path), rows });
  }

  /** Other values for a column of plain numbers. */
  replace(path: string, type: ColumnShape['type'], values: Column): void {
    this.kept.set(path, { type, rowShape: [], rows: values.length, values });
  }

  /** Nothing rests on the text of the setup file. */
  override text(name: string): string {
    try {
      return super.text(name);
    } catch (error) {
      if (name === 'source' && error instanceof Damage) return '';
      throw error;
    }
  }

  override columns(): string[] {
    return [...this.kept.keys()];
  }

  override shapeOf(path: string): ColumnShape {
    return this.kept.get(path) ?? super.shapeOf(path);
  }

  override rows(path: string): number {
    return this.kept.get(path)?.rows ?? 0;
  }

  override read(path: string, start = 0, end = this.rows(path)): Column {
    return this.kept.get(path)?.values?.slice(start, end) ?? super.read(path, start, end);
  }

  override blockChecksums(path: string): Uint32Array {
    return this.computeChecksums(path);
  }

  override checkAge(): void {
    // What was chosen has been checked.
  }
}
