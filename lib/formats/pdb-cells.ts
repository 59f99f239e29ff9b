// The CRYST1 records of a PDB file, and the models that they are for. The format has one, before all
// atoms. Simulation programs write one for each model: before it, inside it, or after its ENDMDL.
import { RarepathError } from '../support/errors.js';
import { adviceOnNumber, decimal } from '../units/numerals.js';
import { fieldAt } from './fixed-columns.js';
import { ANGSTROMS_PER_NM, edgesOfCell } from './unit-cell.js';

/** Where the six fields start, from 0, and where the last ends. */
const STARTS = [6, 15, 24, 33, 40, 47, 54];
/** Lengths of 100,000 A or more outgrow their columns, and only their decimals show where they end. */
const OUTGROWN = new RegExp(
  String.raw`^CRYST1${String.raw` *(\d+\.\d{3})`.repeat(3)}${String.raw` *(\d+\.\d{2})`.repeat(3)}(?!\d)`,
  'i',
);

export interface CellRecord {
  readonly text: string;
  /** From 1. */
  readonly line: number;
}

/** Three lengths in angstroms and three angles in degrees, with NaN for what is no number. */
export function numbersOfCell({ text }: CellRecord): number[] {
  const words = text.slice(6).trim().split(/\s+/).slice(0, 6).map(decimal);
  if (words.length === 6 && !words.some(Number.isNaN)) return words;
  const values = STARTS.slice(1).map((next, i) => decimal(fieldAt(text, STARTS[i], next)));
  if (text.trimEnd().length <= 33) values.fill(90, 3);
  return OUTGROWN.exec(text)?.slice(1).map(Number) ?? values;
}

/** Structures that are not from a crystal have lengths of 0 or of 1 A. */
export function isPlaceholder(cell: CellRecord): boolean {
  const lengths = numbersOfCell(cell).slice(0, 3);
  return [0, 1].some((mark) => lengths.every((length) => length === mark));
}

/** The edges in nm, or none for a placeholder. */
export function boxOfCell(cell: CellRecord, file: string): number[][] | undefined {
  const mistake = (problem: string): RarepathError =>
    new RarepathError(`${file}:${cell.line}: ${problem}`);
  const values = numbersOfCell(cell);
  if (values.some(Number.isNaN))
    throw mistake(`CRYST1 must give three lengths and three angles${adviceOnNumber(cell.text)}`);
  if (isPlaceholder(cell)) return undefined;
  const lengths = values.slice(0, 3).map((length) => length / ANGSTROMS_PER_NM);
  const box = edgesOfCell({ lengths, angles: values.slice(3) });
  if (!box) throw mistake(`no box has the lengths and angles ${values.join(', ')}`);
  return box;
}

/** The records that stand with one model. */
interface ModelCells {
  /** From its MODEL record, or the start of the file, to its ENDMDL or END. */
  readonly inside: CellRecord[];
  /** Between it and the next model. */
  readonly after: CellRecord[];
  isClosedByEndmdl: boolean;
}

/** It is shown the records of a file in their order, and then tells which CRYST1 are for which model. */
export class PdbCells {
  private readonly models: ModelCells[] = [];
  /** The CRYST1 records since the last record of another kind. */
  private pending: CellRecord[] = [];
  /** Those inside a model whose first atom is still to come. */
  private ahead: CellRecord[] = [];
  private state: 'before atoms' | 'in atoms' | 'between models' = 'before atoms';

  /** @param record the kind of the line, in capitals */
  see(record: string, text: string, line: number): void {
    if (record === 'CRYST1') this.pending.push({ text: text.trim(), line });
    else if (record === 'ATOM' || record === 'HETATM') this.seeAtom();
    else if (record === 'MODEL') {
      this.settle('after');
      this.state = 'before atoms';
    } else if (record.startsWith('END') && this.state === 'in atoms') {
      this.settle('inside');
      this.models[this.models.length - 1].isClosedByEndmdl = record === 'ENDMDL';
      this.state = 'between models';
    }
  }

  /** By model: its records, of which there may be none. The one to prefer comes first. */
  byModel(): CellRecord[][] {
    this.settle('after');
    const { models } = this;
    const last = models.length - 1;
    // A file puts each record before its model, unless the first model has none there.
    const areBehind =
      last >= 0 &&
      models[0].inside.length === 0 &&
      models[0].after.length > 0 &&
      (models[0].isClosedByEndmdl || models[last].after.length > 0);
    return models.map(({ inside, after }, i) => {
      const before = i > 0 && !areBehind ? models[i - 1].after : [];
      const behind = areBehind || i === last ? after : [];
      return [...inside.toReversed(), ...before.toReversed(), ...behind];
    });
  }

  private seeAtom(): void {
    if (this.state !== 'in atoms') {
      this.settle('after');
      this.models.push({ inside: this.ahead, after: [], isClosedByEndmdl: false });
      [this.ahead, this.state] = [[], 'in atoms'];
    }
    this.settle('inside');
  }

  private settle(place: 'inside' | 'after'): void {
    if (this.pending.length === 0) return;
    const list =
      this.state === 'before atoms' ? this.ahead : this.models[this.models.length - 1][place];
    for (const cell of this.pending) list.push(cell);
    this.pending = [];
  }
}

/** The record that counts among those of one model. */
export function preferredCell(cells: readonly CellRecord[]): CellRecord | undefined {
  return cells.find((cell) => !isPlaceholder(cell)) ?? cells.at(0);
}
