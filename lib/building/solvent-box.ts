// Chooses the periodic box for a solute, and puts the solute in it. Lengths are in nm.
import type { NamedConfiguration } from '../formats/structure-files.js';
import { inStandardOrientation } from '../formats/unit-cell.js';
import { OptionError, RarepathError } from '../support/errors.js';
import { brief } from '../support/numbers.js';
import { Box } from '../system/box.js';
import { Lattice } from '../system/lattice.js';
import { atomLabel } from '../system/topology.js';
import { PeriodicGrid } from './periodic-grid.js';

/** The edges of each shape, for a distance of 1 between nearest images. */
const SHAPES = {
  cube: [
    [1, 0, 0],
    [0, 1, 0],
    [0, 0, 1],
  ],
  dodecahedron: [
    [1, 0, 0],
    [0, 1, 0],
    [1 / 2, 1 / 2, Math.SQRT1_2],
  ],
  octahedron: [
    [1, 0, 0],
    [1 / 3, Math.sqrt(8) / 3, 0],
    [-1 / 3, Math.SQRT2 / 3, Math.sqrt(6) / 3],
  ],
};

export type BoxShape = keyof typeof SHAPES;
export const BOX_SHAPES = Object.keys(SHAPES) as BoxShape[];

interface BoxRequest {
  shape?: BoxShape;
  /** The distance between nearest images, or the three sides of a rectangular box. */
  size?: number[];
  /** Between the solute, however it turns, and the faces of the box. */
  padding?: number;
}

interface BoxedSolute {
  readonly box: Box;
  readonly solute: NamedConfiguration;
  readonly notices: string[];
}

const DEFAULT_PADDING = 1;
const MIN_WIDTH = 0.9;
/** Ten million atoms of water. */
const MAX_VOLUME = 1e5;
/** Atoms this close are bonded, or else clash. */
const TOUCHING = 0.2;

const pointOf = (positions: Float64Array, atom: number): number[] => [
  ...positions.subarray(3 * atom, 3 * atom + 3),
];
const distance = (a: readonly number[], b: readonly number[]): number =>
  Math.sqrt((a[0] - b[0]) ** 2 + (a[1] - b[1]) ** 2 + (a[2] - b[2]) ** 2);

/** The middle of the bounding box, and the largest distance between two atoms. */
function extentOf(positions: Float64Array): { middle: number[]; diameter: number } {
  const points = Array.from({ length: positions.length / 3 }, (_, i) => pointOf(positions, i));
  const least = (k: number, sign: number): number =>
    points.reduce((low, point) => Math.min(low, sign * point[k]), Infinity);
  const middle = [0, 1, 2].map((k) => (least(k, 1) - least(k, -1)) / 2);
  const outward = points
    .map((point) => ({ point, radius: distance(point, middle) }))
    .sort((a, b) => b.radius - a.radius);
  let diameter = 0;
  // Two atoms are no further apart than the sum of their radii, which rules out all but the outermost.
  outward.forEach(({ point, radius }, i) => {
    for (let j = 0; j < i && radius + outward[j].radius > diameter; j++)
      diameter = Math.max(diameter, distance(point, outward[j].point));
  });
  return { middle, diameter };
}

function boxOf(vectors: number[][]): Box {
  const box = new Box({ vectors, periodic: true }, 3);
  const width = Math.min(...box.widths);
  if (width < MIN_WIDTH) {
    throw new RarepathError(
      `the box is only ${brief(width)} nm wide, and water needs ${MIN_WIDTH} nm. Give a larger size or padding.`,
    );
  }
  if (box.volume > MAX_VOLUME) {
    throw new RarepathError(
      `a box of ${brief(box.volume)} nm^3 would hold over ten million atoms. A bare number is in nm.`,
    );
  }
  return box;
}

/** A molecule that its old box has cut in two would stay so in a new one. */
function checkWhole({ topology, positions, box }: NamedConfiguration): void {
  if (!box) return;
  const lattice = new Lattice(box);
  const check = (i: number, j: number): void => {
    const [a, b] = [pointOf(positions, i), pointOf(positions, j)];
    if (distance(a, b) < MIN_WIDTH || distance(a, lattice.imageNear(b, a)) > TOUCHING) return;
    throw new RarepathError(
      `${atomLabel(topology, i)} and ${atomLabel(topology, j)} are joined across the boundary of the structure's own box. Make the molecule whole, or keep that box: give no size, padding or shape.`,
    );
  };
  const { bonds, residueOf } = topology;
  for (let i = 0; i < bonds.length; i += 2) check(bonds[i], bonds[i + 1]);
  for (let i = 1; i < residueOf.length; i++) if (residueOf[i] === residueOf[i - 1]) check(i - 1, i);
}

function checkImages({ topology, positions }: NamedConfiguration, box: Box): void {
  const grid = new PeriodicGrid(box, TOUCHING).fill(positions);
  for (let i = 0; i < positions.length / 3; i++) {
    for (let n = grid.search(positions, i) - 1; n >= 0; n--) {
      const j = grid.found[n];
      if (distance(pointOf(positions, i), pointOf(positions, j)) < 2 * TOUCHING) continue;
      throw new RarepathError(
        `the box is too small: ${atomLabel(topology, i)} touches an image of ${atomLabel(topology, j)}`,
      );
    }
  }
}

function edgesOf(shape: BoxShape, size: readonly number[]): number[][] {
  if (size.length > 1 && shape !== 'cube')
    throw new OptionError('size', `the shape ${shape} takes one length, not three`);
  return SHAPES[shape].map((edge, i) => edge.map((x) => x * size[i % size.length]));
}

/** With nothing requested, a structure keeps the box that it has. In a new one it is centred. */
export function boxSolute(structure: NamedConfiguration, request: BoxRequest): BoxedSolute {
  const { shape = 'cube', size, padding = DEFAULT_PADDING } = request;
  const { topology } = structure;
  if (size && request.padding !== undefined)
    throw new OptionError('padding', 'give either this or a size');
  if (structure.positions.length === 0) {
    if (!size) throw new OptionError('size', 'it is missing, and a box with no solute needs it');
    return { box: boxOf(edgesOf(shape, size)), solute: structure, notices: [] };
  }
  if (structure.box && !size && !request.shape && request.padding === undefined) {
    const { positions, box = [] } = inStandardOrientation(structure);
    const notices = ['the box is that of the structure. For another, give a size or a padding.'];
    return { box: boxOf([...box]), solute: { topology, positions }, notices };
  }

  checkWhole(structure);
  const { middle, diameter } = extentOf(structure.positions);
  const lengths = size ?? [diameter + 2 * padding];
  const box = boxOf(edgesOf(shape, lengths));
  const center = box.cartesian([0.5, 0.5, 0.5]);
  const positions = structure.positions.map((x, i) => x - middle[i % 3] + center[i % 3]);
  const solute = { topology, positions };
  const gap = Math.min(...lengths) - diameter;
  if (gap < TOUCHING) checkImages(solute, box);
  const notice = `the solute is ${brief(diameter, 3)} nm long, and may come within ${brief(Math.max(0, gap), 2)} nm of its own image as it turns`;
  return { box, solute, notices: size && gap < DEFAULT_PADDING ? [notice] : [] };
}
