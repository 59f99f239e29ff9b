// How a group of atoms is put in one piece, wherever the periodic box has its images.
import { Lattice } from '../system/lattice.js';
import type { System } from '../system/system.js';
import type { Topology } from '../system/topology.js';

/** As `GroupDescription` in native/cv/group.hpp. */
export interface Group {
  /** The members and the atoms on the bonds between them, one molecule after another. */
  readonly route: number[];
  /** By step of the route: the earlier step that it is bonded to, or itself if it starts a molecule. */
  readonly anchors: number[];
  /** The steps of the members. */
  readonly members: number[];
}

const UNSEEN = -1;

function bondedAtoms({ bonds }: Pick<Topology, 'bonds'>, count: number): number[][] {
  const bonded = Array.from({ length: count }, (): number[] => []);
  for (let i = 0; i < bonds.length; i += 2) {
    bonded[bonds[i]].push(bonds[i + 1]);
    bonded[bonds[i + 1]].push(bonds[i]);
  }
  return bonded;
}

/** Joins the members of each molecule by the shortest ways along its bonds from the first of them. */
export function planGroup(atoms: readonly number[], system: System): Group {
  const { topology, masses } = system;
  const bonded = bondedAtoms(topology ?? { bonds: [] }, masses.length);
  const parents = new Int32Array(masses.length).fill(UNSEEN);
  const molecules: number[][] = [];
  for (const root of atoms) {
    if (parents[root] !== UNSEEN) continue;
    parents[root] = root;
    const molecule = [root];
    for (const atom of molecule) {
      for (const next of bonded[atom]) {
        if (parents[next] !== UNSEEN) continue;
        parents[next] = atom;
        molecule.push(next);
      }
    }
    molecules.push(molecule);
  }

  const needed = new Set<number>();
  for (let atom of atoms) for (; !needed.has(atom); atom = parents[atom]) needed.add(atom);
  const route = molecules.flat().filter((atom) => needed.has(atom));
  const steps = new Int32Array(masses.length);
  route.forEach((atom, step) => (steps[atom] = step));
  return {
    route,
    anchors: route.map((atom) => steps[parents[atom]]),
    members: atoms.map((atom) => steps[atom]),
  };
}

/**
 * The positions of the members in one piece, as the native core gathers them on each frame. Atoms
 * that only lie between members may lack a position: the route then steps over them.
 */
export function gatherGroup(
  { route, anchors, members }: Group,
  positionOf: (atom: number) => readonly number[] | undefined,
  periodicEdges: readonly (readonly number[])[],
): number[][] {
  const lattice = new Lattice(periodicEdges);
  const placed: number[][] = [];
  const moleculeOf: number[] = [];
  route.forEach((atom, step) => {
    const [position, anchor] = [positionOf(atom), anchors[step]];
    moleculeOf.push(anchor === step ? step : moleculeOf[anchor]);
    if (!position) placed.push(placed[anchor]);
    else placed.push(anchor === step ? [...position] : lattice.imageNear(position, placed[anchor]));
  });

  const molecules = new Map<number, number[][]>();
  for (const step of members) {
    const points = molecules.get(moleculeOf[step]) ?? [];
    molecules.set(moleculeOf[step], points);
    points.push(placed[step]);
  }
  let centroid: number[] | undefined;
  let joined = 0;
  for (const points of molecules.values()) {
    const own = points[0].map((_, k) => points.reduce((sum, x) => sum + x[k], 0) / points.length);
    const image = centroid ? lattice.imageNear(own, centroid) : own;
    for (const point of points) own.forEach((x, k) => (point[k] += image[k] - x));
    joined += points.length;
    centroid = centroid?.map((x, k) => x + ((image[k] - x) * points.length) / joined) ?? own;
  }
  return members.map((step) => placed[step]);
}
