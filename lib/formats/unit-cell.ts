import { dot } from '../system/geometry.js';

export const ANGSTROMS_PER_NM = 10;
const DEGREE = Math.PI / 180;

/** A box as crystallographers give it. */
interface UnitCell {
  readonly lengths: readonly number[];
  /** alpha (between b and c), beta (a and c) and gamma (a and b), in degrees. */
  readonly angles: readonly number[];
}

/** The edges, with a along x and b in the xy plane, or nothing if no box has such a shape. */
export function edgesOfCell({ lengths, angles }: UnitCell): number[][] | undefined {
  const [a, b, c] = lengths;
  const [alpha, beta, gamma] = angles.map((angle) => (angle === 90 ? 0 : Math.cos(angle * DEGREE)));
  const sine = Math.sqrt(1 - gamma ** 2);
  const y = (alpha - beta * gamma) / sine;
  const z = Math.sqrt(1 - beta ** 2 - y ** 2);
  if (!(Math.min(a, b, c) > 0 && z > 1e-6)) return undefined;
  return [
    [a, 0, 0],
    [b * gamma, b * sine, 0],
    [c * beta, c * y, c * z],
  ];
}

export function cellOfEdges(edges: readonly number[][]): UnitCell {
  const lengths = edges.map((edge) => Math.hypot(...edge));
  const angle = (i: number, j: number): number =>
    Math.acos(dot(edges[i], edges[j]) / (lengths[i] * lengths[j])) / DEGREE;
  return { lengths, angles: [angle(1, 2), angle(0, 2), angle(0, 1)] };
}

/** Where atoms are, in nm and ps. */
export interface Configuration {
  readonly positions: Float64Array;
  readonly velocities?: Float64Array;
  readonly box?: readonly number[][];
}

/**
 * Turns a configuration so that a lies along x and b in the xy plane, as PDB, GRO and DCD demand.
 * A left-handed box has c reversed, which keeps its lattice and mirrors no molecule.
 */
export function inStandardOrientation(configuration: Configuration): Configuration {
  const { positions, velocities, box } = configuration;
  if (!box) return configuration;
  const [a, b, c] = box;
  if (a[1] === 0 && a[2] === 0 && b[2] === 0 && Math.min(a[0], b[1], c[2]) > 0)
    return configuration;

  const unit = (v: number[]): number[] => v.map((value) => value / Math.hypot(...v));
  const x = unit(a);
  const y = unit(b.map((value, k) => value - dot(b, x) * x[k]));
  const z = [x[1] * y[2] - x[2] * y[1], x[2] * y[0] - x[0] * y[2], x[0] * y[1] - x[1] * y[0]];
  const axes = [x, y, z];
  const turn = (values: Float64Array): Float64Array =>
    values.map((_, i) => {
      const [axis, first] = [axes[i % 3], i - (i % 3)];
      return axis[0] * values[first] + axis[1] * values[first + 1] + axis[2] * values[first + 2];
    });
  const isLeftHanded = dot(c, z) < 0;
  const third = axes.map((axis) => (isLeftHanded ? -1 : 1) * dot(c, axis));
  const turned = turn(positions);
  return {
    // What was inside the box stays inside.
    positions: isLeftHanded ? turned.map((value, i) => value + third[i % 3]) : turned,
    velocities: velocities && turn(velocities),
    box: [[dot(a, x), 0, 0], [dot(b, x), dot(b, y), 0], third],
  };
}
