// The resolved form of a molecular system. Its columns are long, so each is checked in one loop and not copied.
import { z } from 'zod';

import { type MolecularModel, NONBONDED_METHODS } from '../system/molecular-model.js';
import { choice, expecting, flag, list, mapping, positive, show, whole } from './schema-parts.js';

function column<T>(what: string, fits: (value: unknown) => boolean): z.ZodType<T[], T[]> {
  return z.custom<T[]>(Array.isArray, { ...expecting('a list'), abort: true }).check((context) => {
    const index = context.value.findIndex((value) => !fits(value));
    if (index < 0) return;
    const input = context.value[index];
    const message = `expected ${what}, but got ${show(input)}`;
    context.issues.push({ code: 'custom', path: [index], input, message });
  });
}

const numbers = column<number>('a number', Number.isFinite);
const positives = column<number>('a positive number', (x) => Number.isFinite(x) && Number(x) > 0);
const sizes = column<number>('a number of 0 or more', (x) => Number.isFinite(x) && Number(x) >= 0);
const indices = column<number>(
  'a whole number of 0 or more',
  (x) => Number.isInteger(x) && Number(x) >= 0 && Number(x) < 2 ** 31,
);
const texts = column<string>('text', (x) => typeof x === 'string');

export const tolerance = z.number(expecting('a number between 0 and 0.5')).gt(0).lt(0.5);
export const dielectric = z.number(expecting('a number of 1 or more')).min(1);

const tabulated = mapping({ range: positive, energies: numbers, forces: numbers });

const columns = mapping({
  topology: mapping({
    atomNames: texts,
    elements: texts,
    isotopes: texts.optional(),
    residueOf: indices,
    residueNames: texts,
    residueIds: texts,
    chains: texts,
    bonds: indices,
  }),
  masses: positives,
  positions: numbers,
  velocities: numbers.optional(),
  bonds: mapping({ atoms: indices, length: sizes, k: numbers }),
  angles: mapping({ atoms: indices, angle: numbers, k: numbers }),
  torsions: mapping({ atoms: indices, periodicity: indices, phase: numbers, k: numbers }),
  nonbonded: mapping({
    method: choice(NONBONDED_METHODS),
    cutoff: positive.optional(),
    tolerance: tolerance.optional(),
    alpha: positive.optional(),
    grid: list(whole(1, 4096), 3, 3).optional(),
    dielectric: positive.optional(),
    dispersionCorrection: flag,
    coulombConstant: positive,
    charges: numbers,
    types: indices,
    sigma: sizes,
    epsilon: sizes,
    exceptions: mapping({ atoms: indices, chargeProduct: numbers, sigma: sizes, epsilon: sizes }),
  }),
  constraints: mapping({ atoms: indices, length: positives }),
  adaptive: mapping({
    center: numbers,
    axes: indices,
    radius: positive,
    capWidth: positive,
    maxForce: positive,
    table: tabulated,
    thermodynamicForce: tabulated.optional(),
  }).optional(),
});

type Mistake = [path: string, problem: string];

function* lengthMistakes(
  prefix: string,
  table: Record<string, readonly unknown[] | undefined>,
  length: number,
): Generator<Mistake> {
  for (const [key, values] of Object.entries(table))
    if (values && values.length !== length)
      yield [prefix + key, `expected ${length} values, but got ${values.length}`];
}

function* atomMistakes(
  path: string,
  atoms: readonly number[],
  size: number,
  count: number,
): Generator<Mistake> {
  if (atoms.length % size !== 0) yield [path, `expected ${size} atoms for each term`];
  const beyond = atoms.find((atom) => atom >= count);
  if (beyond !== undefined) yield [path, `no atom ${beyond}: the last is ${count - 1}`];
  const twice = atoms.find((atom, n) => atoms.indexOf(atom, n - (n % size)) < n);
  if (twice !== undefined) yield [path, `a term has atom ${twice} twice`];
}

function* repeatedPairs(path: string, atoms: readonly number[], count: number): Generator<Mistake> {
  const keys = new Float64Array(Math.floor(atoms.length / 2)).map((_, n) => {
    const [i, j] = [atoms[2 * n], atoms[2 * n + 1]];
    return Math.min(i, j) * count + Math.max(i, j);
  });
  const key = keys.sort().find((value, n) => n > 0 && value === keys[n - 1]);
  if (key !== undefined)
    yield [path, `atoms ${Math.floor(key / count)} and ${key % count} are listed twice`];
}

function* topologyMistakes({ topology, masses }: MolecularModel): Generator<Mistake> {
  const { atomNames, elements, residueOf, residueNames, residueIds, chains, bonds } = topology;
  yield* lengthMistakes('topology.', { atomNames, elements, residueOf }, masses.length);
  yield* lengthMistakes('topology.', { isotopes: topology.isotopes }, masses.length);
  if (
    residueOf[0] !== 0 ||
    residueOf.some((r, n) => n > 0 && r !== residueOf[n - 1] && r !== residueOf[n - 1] + 1)
  )
    yield ['topology.residueOf', 'it must count up from 0, one residue after the other'];
  yield* lengthMistakes(
    'topology.',
    { residueNames, residueIds, chains },
    residueOf[residueOf.length - 1] + 1,
  );
  yield* atomMistakes('topology.bonds', bonds, 2, masses.length);
}

function* nonbondedMistakes({ nonbonded, masses }: MolecularModel): Generator<Mistake> {
  const { method, charges, types, sigma, epsilon, exceptions } = nonbonded;
  yield* lengthMistakes('nonbonded.', { charges, types }, masses.length);
  const size = Math.round(Math.sqrt(sigma.length));
  yield* lengthMistakes('nonbonded.', { sigma, epsilon }, size ** 2);
  for (const [key, table] of Object.entries({ sigma, epsilon }))
    if (table.some((value, n) => value !== table[(n % size) * size + Math.floor(n / size)]))
      yield [`nonbonded.${key}`, 'the table must be symmetric'];
  if (types.some((type) => type >= size))
    yield ['nonbonded.types', `the tables have only ${size} types`];
  const needed = {
    'no-cutoff': [],
    'reaction-field': ['cutoff', 'dielectric'],
    pme: ['cutoff', 'tolerance'],
  } as const;
  for (const key of needed[method])
    if (nonbonded[key] === undefined)
      yield [`nonbonded.${key}`, `it is missing, and ${method} needs it`];
  yield* repeatedPairs('nonbonded.exceptions.atoms', exceptions.atoms, masses.length);
}

function* adaptiveMistakes({ adaptive, nonbonded }: MolecularModel): Generator<Mistake> {
  if (!adaptive) return;
  const { center, axes } = adaptive;
  yield* lengthMistakes('adaptive.', { center }, 3);
  if (!['1,0,0', '0,1,0', '0,0,1', '1,1,1'].includes(axes.join()))
    yield ['adaptive.axes', 'expected a 1 for one axis of three, or for all'];
  for (const key of ['table', 'thermodynamicForce'] as const) {
    const { energies, forces } = adaptive[key] ?? adaptive.table;
    yield* lengthMistakes(`adaptive.${key}.`, { energies, forces }, Math.max(2, energies.length));
  }
  if (adaptive.table.range > (nonbonded.cutoff ?? Infinity))
    yield ['adaptive.table.range', 'it is beyond the cutoff'];
}

/** Only the first is of use: the later checks assume the earlier ones. */
function* mistakesOf(model: MolecularModel): Generator<Mistake, undefined> {
  const { masses, positions, velocities, bonds, angles, torsions, constraints, nonbonded } = model;
  const count = masses.length;
  if (count === 0) yield ['masses', 'there are no atoms'];
  yield* lengthMistakes('', { positions, velocities }, 3 * count);
  yield* topologyMistakes(model);
  const tables = [
    ['bonds', bonds, 2],
    ['angles', angles, 3],
    ['torsions', torsions, 4],
    ['constraints', constraints, 2],
    ['nonbonded.exceptions', nonbonded.exceptions, 2],
  ] as const;
  for (const [path, { atoms, ...values }, size] of tables) {
    yield* atomMistakes(`${path}.atoms`, atoms, size, count);
    yield* lengthMistakes(`${path}.`, values, atoms.length / size);
  }
  yield* repeatedPairs('constraints.atoms', constraints.atoms, count);
  yield* nonbondedMistakes(model);
  yield* adaptiveMistakes(model);
}

const consistent = columns.check((context) => {
  const mistake = context.issues.length === 0 ? mistakesOf(context.value).next().value : undefined;
  if (mistake)
    context.issues.push({
      code: 'custom',
      path: mistake[0].split('.'),
      message: mistake[1],
      input: undefined,
    });
});

/** It is opaque to the JSON schema, so that editors do not offer it. */
export const modelSchema: z.ZodType<MolecularModel, MolecularModel> = z
  .custom<MolecularModel>()
  .pipe(consistent)
  .describe('What "structure" resolves to, as a run file stores it. It is not written by hand.');
