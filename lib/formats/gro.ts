// The coordinate file of GROMACS: a title, the number of atoms, a line for each atom, and the box.
import type { Topology } from '../system/topology.js';
import { adviceOnNumber } from '../units/numerals.js';
import { fieldAt, fixedVector, label, realigned, residueLabels } from './fixed-columns.js';
import { StructureBuilder } from './structure-builder.js';
import type { Structure } from './structure.js';
import { linesOf } from './text.js';
import { type Configuration, inStandardOrientation } from './unit-cell.js';

/** Four fields of five columns come before the coordinates. */
const LABELS_WIDTH = 20;
const USUAL_WIDTH = 8;
const NUMBER_LIMIT = 100_000;
/** The edge and the axis of each number on the box line. */
const BOX_ORDER = ['00', '11', '22', '01', '02', '10', '12', '20', '21'].map((pair) => [
  Number(pair[0]),
  Number(pair[1]),
]);

/**
 * The numbers of a text in which they may touch, or none if it holds anything else. A number that
 * outgrows its field pushes the others along, so only the count of its decimals shows where it ends.
 * @param decimalsOf by the place of the number, from 0
 */
function splitByDecimals(
  text: string,
  decimalsOf: (place: number) => number,
): string[] | undefined {
  const fields: string[] = [];
  for (let start = 0; start < text.length;) {
    const point = text.indexOf('.', start);
    const end = point + 1 + decimalsOf(fields.length);
    const field = text.slice(start, end);
    if (point < 0 || end > text.length || !/^\s*-?\d+\.\d+$/.test(field)) return undefined;
    fields.push(field);
    start = end;
  }
  return fields;
}

function boxFields(line: string): string[] {
  const words = line.match(/\S+/g) ?? [];
  // Numbers of ten columns touch when they are 1000 nm or more, or -100 nm or less.
  if (!words.some((word) => /\..*\./.test(word))) return words;
  const decimals = line.length - line.lastIndexOf('.') - 1;
  return splitByDecimals(line, () => decimals) ?? line.match(/.{1,10}/g) ?? [];
}

function readBox(line: string, builder: StructureBuilder): number[][] | undefined {
  const fields = boxFields(line.trimEnd());
  if (fields.length !== 3 && fields.length !== 9) {
    throw builder.error(
      `the box should follow the ${builder.atomCount} atoms that line 2 announces, as 3 or 9 numbers`,
    );
  }
  const box = [0, 1, 2].map(() => [0, 0, 0]);
  fields.forEach((field, i) => {
    box[BOX_ORDER[i][0]][BOX_ORDER[i][1]] = builder.number(field, `number ${i + 1} of the box`);
  });
  if (box.flat().every((value) => value === 0)) return undefined;
  if (box.some((edge, i) => edge[i] <= 0))
    throw builder.error('the first three numbers of the box must be positive, or all 0 for no box');
  return box;
}

/** The position and any velocity of an atom, if a number has outgrown its field. */
function outgrownFields(line: string, width: number): string[] | undefined {
  const length = line.length - LABELS_WIDTH;
  if (length % (3 * width) === 0 && length <= 6 * width) return undefined;
  // Five columns hold the sign, the whole part and the point of a position, and four those of a velocity.
  const fields = splitByDecimals(line.slice(LABELS_WIDTH), (k) => width - (k < 3 ? 5 : 4));
  const isWhole = fields?.length === 3 || fields?.length === 6;
  return isWhole && fields.every((field) => field.length >= width) ? fields : undefined;
}

/** The precision is free. As in GROMACS, the distance between decimal points gives the fields' width. */
function fieldWidth(line: string, builder: StructureBuilder): number {
  if (outgrownFields(line, USUAL_WIDTH)) return USUAL_WIDTH;
  const first = line.indexOf('.', LABELS_WIDTH);
  const second = line.indexOf('.', first + 1);
  if (first < 0 || second < 0 || line.indexOf('.', second + 1) - second !== second - first)
    throw builder.error(
      `an atom needs x, y and z in fields of equal width from column 21${adviceOnNumber(line)}`,
    );
  return second - first;
}

function fieldNames(width: number): string[] {
  return ['x', 'y', 'z', 'vx', 'vy', 'vz'].map(
    (name, k) =>
      `${name} (columns ${LABELS_WIDTH + k * width + 1}-${LABELS_WIDTH + (k + 1) * width})`,
  );
}

export function parseGro(text: string, file: string): Structure {
  const builder = new StructureBuilder(file);
  const lines = linesOf(text.trimEnd(), file);
  builder.line = 2;
  const count = Number(/^\s*(\d+)(\s|$)/.exec(lines.at(1) ?? '')?.[1]);
  if (Number.isNaN(count)) throw builder.error('the second line must be the number of atoms');
  if (lines.length < count + 3) {
    builder.line = lines.length;
    throw builder.error(
      `the file ends here, short of the ${count} atoms and the box that it needs`,
    );
  }

  let [width, names] = [0, ['']];
  let firstAtRest: number | undefined;
  const alignment = [(line: string): boolean => (line.length - LABELS_WIDTH) % (3 * width) === 0];
  for (let atom = 0; atom < count; atom++) {
    builder.line = atom + 3;
    const given = lines[atom + 2].trimEnd();
    if (given.includes('\t'))
      throw builder.error('the fields of a GRO file lie in fixed columns, and this line has a tab');
    if (atom === 0) width = fieldWidth(given, builder);
    const line = realigned(given, alignment);
    if (atom === 0) names = fieldNames(width);
    const outgrown = outgrownFields(line, width);
    const field = (k: number): number => {
      if (outgrown) return Number(outgrown[k]);
      const end = LABELS_WIDTH + (k + 1) * width;
      if (line.length < end) throw builder.error(`the line ends before the end of ${names[k]}`);
      return builder.numberAt(line, end - width, end, names[k]);
    };
    builder.add({
      residueId: fieldAt(line, 0, 5),
      residueName: fieldAt(line, 5, 10),
      name: fieldAt(line, 10, 15),
      symbol: '',
      chain: '',
      position: [field(0), field(1), field(2)],
    });
    const rest = outgrown?.slice(3).join('') ?? line.slice(LABELS_WIDTH + 3 * width);
    if (/^ *-?\d*[.,]\d/.test(rest) || (rest !== '' && builder.velocities.length === 3 * atom))
      builder.velocities.push(field(3), field(4), field(5));
    else firstAtRest ??= builder.line;
  }
  // Files that were joined may have velocities for some molecules only.
  if (firstAtRest !== undefined && builder.velocities.length > 0) {
    builder.line = firstAtRest;
    builder.notice('this atom has no velocity, so those of the other atoms are left out');
    builder.velocities.length = 0;
  }

  builder.line = count + 3;
  builder.box = readBox(lines[count + 2], builder);
  builder.line++;
  if (lines.length > count + 3) builder.notice('only the first frame is used');
  return builder.finish();
}

/** @param decimals of the positions. Velocities get one more. */
export function* groLines(
  topology: Topology,
  configuration: Configuration,
  title: string,
  decimals: number,
): Generator<string> {
  const { atomNames, residueOf, residueNames } = topology;
  const { positions, velocities, box } = inStandardOrientation(configuration);
  const labelOf = residueLabels(topology, 5, true);
  const width = decimals + 5;
  yield `${title}\n${String(atomNames.length).padStart(5)}\n`;
  for (let i = 0; i < atomNames.length; i++) {
    const labels =
      String(labelOf(residueOf[i]).number).padStart(5) +
      label(residueNames[residueOf[i]], 5).padEnd(5) +
      label(atomNames[i], 5).padStart(5) +
      String((i + 1) % NUMBER_LIMIT).padStart(5);
    const velocity = velocities && fixedVector(velocities, i, { width, decimals: decimals + 1 });
    yield `${labels}${fixedVector(positions, i, { width, decimals })}${velocity ?? ''}\n`;
  }
  const numbers = BOX_ORDER.map(([edge, axis]) => box?.[edge][axis] ?? 0);
  const fields = numbers
    .slice(0, numbers.slice(3).some((value) => value !== 0) ? 9 : 3)
    .map((value) => ` ${value.toFixed(Math.max(decimals, 5)).padStart(9)}`);
  yield `${fields.join('')}\n`;
}
