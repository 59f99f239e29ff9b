// Compares the forces and energies of a GPU with those of the CPU.
import { Random } from '../random/random.js';
import { brief, distance, norm, sum } from '../support/numbers.js';
import type { System } from '../system/system.js';
import type { NativePropagator } from './addon.js';
import { SMALL_SYSTEM } from './platform.js';

type ForceSource = Pick<NativePropagator, 'computeEnergies'>;

type Verdict =
  | { readonly kind: 'agrees' | 'proves-nothing' }
  | { readonly kind: 'differs'; readonly difference: string };

/** In spacings. It takes a lattice or a minimum to where forces are not 0, and pairs off their cutoff. */
const SHIFT = 0.03;
/** Relative, and some hundred times what the order of sums and the fits of the kernels explain. */
const TOLERANCE = { double: 1e-7, mixed: 1e-3 };
/** Of the extent of the system: a few times the error of a position in single precision. */
const ROUNDING = 2 ** -22;
/** A pair may still lie on either side of a cutoff by chance, but not after each of this many shifts. */
const ATTEMPTS = 5;
/** The particles whose nearest neighbours are looked for. */
const PROBES = 16;
/** That of the core, for a model that gives none. */
const EWALD_TOLERANCE = 5e-4;

/** A length that suits the system in any units: the usual distance to a nearest neighbour, if there are any. */
function spacingOf(positions: Float64Array, dimensions: number): number | undefined {
  const stride = dimensions * Math.ceil(positions.length / dimensions / PROBES);
  const nearest = new Float64Array(Math.ceil(positions.length / stride)).map((_, probe) => {
    let least = Infinity;
    for (let j = 0; j < positions.length; j += dimensions) {
      let square = 0;
      for (let k = 0; k < dimensions; k++)
        square += (positions[probe * stride + k] - positions[j + k]) ** 2;
      if (square > 0 && square < least) least = square;
    }
    return Math.sqrt(least);
  });
  const found = nearest.filter(Number.isFinite).sort();
  return found.at(found.length >> 1);
}

function extentOf({ box }: System, positions: Float64Array): number {
  if (box?.lattice.length === 3) return Math.max(...box.lattice.map((edge) => Math.hypot(...edge)));
  return positions.reduce((most, x, i) => Math.max(most, Math.abs(x - positions[i % 3])), 0);
}

/**
 * What two PME meshes may differ by, in the norm of all forces and in the energy. In a crystal the forces
 * cancel and the errors do not, so the scale is at least that of two charges a third of the cutoff apart.
 */
function meshErrors({ terms }: System, forces: number): { forces: number; energy: number } {
  const term = terms.find((one) => one.type === 'nonbonded');
  if (term?.method !== 'pme') return { forces: 0, energy: 0 };
  const { charges, coulombConstant, cutoff = Infinity, tolerance = EWALD_TOLERANCE } = term;
  const energy = (coulombConstant * sum(charges.map((q) => q * q))) / cutoff;
  const ofCharges = (9 * energy) / cutoff / Math.sqrt(charges.length);
  return { forces: 10 * tolerance * Math.max(forces, ofCharges), energy: 2 * tolerance * energy };
}

function compareAt(
  system: System,
  [cpu, gpu]: readonly [ForceSource, ForceSource],
  given: Float64Array,
  attempt: number,
): Verdict {
  const evaluate = (source: ForceSource, x: Float64Array): [Float64Array, Float64Array] => {
    const [forces, terms] = [new Float64Array(x.length), new Float64Array(system.terms.length)];
    source.computeEnergies(x, forces, terms, new Float64Array(9));
    return [forces, terms];
  };
  const random = new Random(attempt);
  // A lone particle has only its distance from the origin for a scale, and that may be next to nothing.
  const spacing = spacingOf(given, system.dimensions) ?? ((attempt < ATTEMPTS && norm(given)) || 1);
  const shifted = (x: Float64Array, by: number): Float64Array =>
    x.map((value) => value + by * (2 * random.uniform() - 1));
  const isLarge = system.masses.length > SMALL_SYSTEM;
  const tolerance = TOLERANCE[isLarge ? 'mixed' : 'double'];

  const positions = shifted(given, SHIFT * spacing);
  const [forces, terms] = evaluate(cpu, positions);
  const size = norm(forces);
  // What rounding the positions does to the forces, with the pairs that it moves across a cutoff.
  const rounded = isLarge && shifted(positions, ROUNDING * extentOf(system, given));
  const noise = rounded ? distance(forces, evaluate(cpu, rounded)[0]) : 0;
  if (!Number.isFinite(size + noise + sum(terms))) return { kind: 'proves-nothing' };

  const [gpuForces, gpuTerms] = evaluate(gpu, positions);
  const mesh = meshErrors(system, size);
  const error = distance(forces, gpuForces);
  if (!(error <= tolerance * size + 2 * noise + mesh.forces)) {
    const difference = Number.isFinite(error / size)
      ? `its forces differ from the CPU's by ${brief((100 * error) / size, 2)}%`
      : `its forces have a norm of ${brief(norm(gpuForces))}, and the CPU's of ${brief(size)}`;
    return { kind: 'differs', difference };
  }
  // A term may be near 0 by cancellation, so the work of the forces over a spacing adds to its scale.
  const wrong = terms.findIndex((energy, i) => {
    const ofMesh = system.terms[i].type === 'nonbonded' ? mesh.energy : 0;
    const allowed = tolerance * (Math.abs(energy) + size * spacing) + ofMesh;
    return !(Math.abs(gpuTerms[i] - energy) <= allowed);
  });
  if (wrong < 0) return { kind: size > 0 ? 'agrees' : 'proves-nothing' };
  const [own, other] = [gpuTerms, terms].map((energies) => brief(energies[wrong], 8));
  const difference = `its ${system.terms[wrong].type} energy is ${own}, and the CPU's is ${other}`;
  return { kind: 'differs', difference };
}

/** Compares them near `positions`. It draws on no stream of the run. */
export function compareForces(
  system: System,
  cpu: ForceSource,
  gpu: ForceSource,
  positions: Float64Array,
): Verdict {
  for (let attempt = 1; ; attempt++) {
    const verdict = compareAt(system, [cpu, gpu], positions, attempt);
    if (verdict.kind !== 'differs' || attempt === ATTEMPTS) return verdict;
  }
}
