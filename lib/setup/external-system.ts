// From `system.external` to the particles that its program has, and the means to start that program.
import { createHash } from 'node:crypto';
import { basename, resolve } from 'node:path';
import { isDeepStrictEqual } from 'node:util';

import type { z } from 'zod';

import { variablesOf } from '../engines/lammps-script.js';
import { changedInput, type Launch, type ProgramChoice, type Scales } from '../engines/launch.js';
import type { ProgramSystem } from '../engines/program.js';
import { readStructure } from '../formats/structure-files.js';
import { noteReads } from '../formats/text.js';
import { InputError, OptionError, RarepathError, within } from '../support/errors.js';
import type { ExternalSystem } from '../system/external-system.js';
import type { SystemDescription } from '../system/system.js';
import { type UnitsDescription, UnitSystem } from '../units/unit-system.js';
import { type NamedAgain, programSchema } from './external-schema.js';
import { describeProgram } from './program-service.js';
import { openSource, type Source } from './source.js';
import { validateNested } from './validate.js';

type Given = z.output<typeof programSchema>;

interface ResolvedExternal {
  readonly system: SystemDescription & { external: ExternalSystem };
  readonly launch: Launch;
  readonly notices: string[];
}

const PLACE = ['system', 'external'];

/** Relative to the heaviest atom. It keeps a virtual site out of every sum, with no division by zero. */
const VIRTUAL_MASS = 1e-14;

function choiceOf(given: Given, folder: string): ProgramChoice {
  const at = (path: string): string => resolve(folder, path);
  if (given.program === 'custom') {
    const { program, module, options } = given;
    return { program, module: at(module), export: given.export, options };
  }
  // A bare name is looked for on the PATH.
  const command = given.command.map((word, i) => (i === 0 && word.includes('/') ? at(word) : word));
  if (given.program === 'lammps') return { program: 'lammps', command, input: at(given.input) };
  const { program, structure, topology, parameters, index, maxWarnings, mdrun } = given;
  return {
    ...{ program, command, maxWarnings, mdrun, index: index && at(index) },
    ...{ structure: at(structure), topology: at(topology), parameters: at(parameters) },
  };
}

function digestOfVariables(command: readonly string[]): string {
  const sorted = [...variablesOf(command)].sort(([a], [b]) => (a < b ? -1 : 1));
  return createHash('sha256').update(JSON.stringify(sorted)).digest('hex');
}

function scalesOf(theirs: ProgramSystem['units'], ours: UnitsDescription): Scales {
  if (theirs === 'reduced') {
    if (ours === 'reduced' || ours === 'lj')
      return { length: 1, time: 1, energy: 1, mass: 1, temperature: 1 };
    throw new RarepathError('its units are reduced, so the setup needs "units: reduced"');
  }
  if (ours === 'reduced')
    throw new RarepathError('its units are physical, so the setup needs such as gromacs or real');
  const units = new UnitSystem(ours);
  const { length, time, energy, mass } = theirs;
  const scales = Object.entries({ length, time, energy, mass, temperature: '1 K' });
  return Object.fromEntries(scales.map(([name, unit]) => [name, units.parse(unit)])) as Scales;
}

/** What a program of the user's own might get wrong. */
function checkDescription(described: ProgramSystem): void {
  const { dimensions, masses, positions, velocities, constraints, bonds = [] } = described;
  const expect = (condition: boolean, what: string): void => {
    if (!condition) throw new RarepathError(`the program must describe ${what}`);
  };
  const fits = (values: ArrayLike<number>): boolean =>
    values.length === dimensions * masses.length && Array.from(values).every(Number.isFinite);
  const { atoms = [], length = [] } = constraints ?? {};
  expect(Array.isArray(described.integrators), 'its integrators');
  expect([1, 2, 3].includes(dimensions), '1, 2 or 3 dimensions');
  expect(
    masses.length > 0 && Array.from(masses).every((mass) => mass >= 0 && mass < Infinity),
    'a mass for each atom',
  );
  expect(fits(positions), `${dimensions} coordinates for each of its ${masses.length} masses`);
  expect(fits(velocities ?? positions), 'as many velocities as coordinates');
  expect(atoms.length === 2 * length.length, 'two atoms for each constraint');
  expect(
    [...atoms, ...bonds].every((atom) => Number.isInteger(atom) && atom in masses),
    'atoms by their index from 0',
  );
}

function particlesOf(
  { dimensions, masses, positions, velocities }: ProgramSystem,
  scales: Scales,
): SystemDescription['particles'] {
  const all = Array.from(masses);
  const least = VIRTUAL_MASS * all.reduce((a, b) => Math.max(a, b));
  const moving = velocities && Array.from(velocities).some((v) => v !== 0) ? velocities : undefined;
  const row = (values: ArrayLike<number>, atom: number, scale: number): number[] =>
    Array.from({ length: dimensions }, (_, k) => scale * values[dimensions * atom + k]);
  return all.map((mass, atom) => ({
    position: row(positions, atom, scales.length),
    ...(moving && { velocity: row(moving, atom, scales.length / scales.time) }),
    mass: scales.mass * (mass || least),
    type: 0,
  }));
}

async function resolveProgram(
  given: Given,
  units: UnitsDescription,
  home: string,
): Promise<ResolvedExternal> {
  const folder = resolve(home);
  const at = (path: string): string => resolve(folder, path);
  const choice = choiceOf(given, folder);
  const host = { folder, timeout: given.timeout, scratch: given.scratch && at(given.scratch) };
  const structure = given.structure && at(given.structure);
  const named = structure ? await readStructure(structure) : undefined;
  const files = [structure ?? [], given.files.map(at)].flat();
  const { described, inputs } = await describeProgram(choice, host, files);
  noteReads([...inputs.map(({ path }) => path), ...('module' in choice ? [choice.module] : [])]);
  checkDescription(described);

  const { dimensions, box, masses, constraints, bonds, integrators, conservesMomentum } = described;
  const count = named?.topology.atomNames.length ?? masses.length;
  if (count !== masses.length)
    throw new RarepathError(
      `${structure ?? ''} has ${count} atoms, but the program has ${masses.length}`,
    );
  const { withoutEnergy } = described;
  const scales = scalesOf(described.units, units);
  const lengths = (values: readonly number[]): number[] => values.map((x) => x * scales.length);
  const external: ExternalSystem = {
    ...{ program: choice.program, integrators, conservesMomentum },
    ...('options' in choice && { options: choice.options }),
    ...(choice.program === 'lammps' && { variables: digestOfVariables(choice.command) }),
    inputs: inputs.map(({ path, sha256 }) => ({ name: basename(path), sha256 })),
    constraints: { atoms: constraints?.atoms ?? [], length: lengths(constraints?.length ?? []) },
    virtualSites: Array.from(masses).flatMap((mass, atom) => (mass === 0 ? atom : [])),
    ...(named && { topology: { ...named.topology, bonds: bonds ?? named.topology.bonds } }),
  };
  return {
    system: {
      ...{ dimensions, particles: particlesOf(described, scales), potentials: [], external },
      ...(box && { box: { vectors: box.vectors.map(lengths), periodic: box.periodic } }),
    },
    launch: { choice, host, described, scales, inputs },
    notices: [
      ...(described.notices ?? []),
      ...(withoutEnergy ? [`No potential energy is reported: ${withoutEnergy}.`] : []),
    ],
  };
}

function resolveIn(
  source: Source,
  given: Given,
  units: UnitsDescription,
): Promise<ResolvedExternal> {
  return resolveProgram(given, units, source.folder).catch((error: unknown) =>
    source.locating(() =>
      within(PLACE, () => {
        throw error;
      }),
    ),
  );
}

/** Another build of a program may round in another way. */
const SAME = 1e-5;

/** The first thing in which a system differs from that of the run. */
function differenceOf(
  now: SystemDescription,
  then: Partial<SystemDescription>,
): string | undefined {
  const partsOf = ({ particles, box, external }: typeof then): Record<string, unknown> => ({
    'other masses': Array.isArray(particles) && particles.map(({ mass }) => mass),
    'another box': box && 'vectors' in box ? [box.vectors, box.periodic] : [],
    'other constraints': [external?.constraints.atoms.join(), external?.constraints.length],
  });
  const agree = (a: unknown, b: unknown): boolean => {
    if (Array.isArray(a) && Array.isArray(b))
      return a.length === b.length && a.every((item, i) => agree(item, b[i]));
    if (typeof a !== 'number' || typeof b !== 'number') return a === b;
    return Math.abs(a - b) <= SAME * Math.abs(a);
  };
  // The first run files have no digest of the variables.
  const variables = then.external?.variables;
  if (variables !== undefined && variables !== now.external?.variables)
    return 'other variables (-var) in its command';
  const [ours, theirs] = [now, then].map(partsOf);
  return Object.keys(ours).find((what) => !agree(ours[what], theirs[what]));
}

/** The program comes from the caller's setup alone. What the run file says of it is only compared. */
async function resolveAgain(
  { namedIn, stored }: NamedAgain,
  units: UnitsDescription,
): Promise<ResolvedExternal> {
  const source = await openSource(namedIn);
  const written = (source.data as { system?: { external?: unknown } } | null)?.system?.external;
  if (written === undefined) throw new OptionError('external', 'that setup has no system.external');
  const given = source.locating(() => within(PLACE, () => validateNested(programSchema, written)));
  const resolved = await resolveIn(source, given, units);

  const before = (stored ?? {}) as Partial<SystemDescription>;
  const now = resolved.system.external;
  const then: Partial<ExternalSystem> = before.external ?? {};
  const plain = (data: unknown): unknown => JSON.parse(JSON.stringify(data ?? null));
  if (now.program !== then.program || !isDeepStrictEqual(plain(now.options), plain(then.options)))
    throw new OptionError(
      'external',
      'that setup has another program than the run, or other options',
    );
  const { inputs = [] } = then;
  const lost = inputs.find((old) => now.inputs.every(({ sha256 }) => sha256 !== old.sha256));
  if (lost && inputs.length > now.inputs.length)
    throw new OptionError('external', `the run read ${lost.name}, and that setup does not`);
  const changed = resolved.launch.inputs.find(({ sha256 }, i) => sha256 !== inputs.at(i)?.sha256);
  if (changed) throw changedInput(changed.path);
  const difference =
    inputs.length > now.inputs.length ? 'fewer files' : differenceOf(resolved.system, before);
  if (difference) {
    throw new OptionError(
      'external',
      `that setup has ${difference} than the run, and paths of two systems must not be mixed`,
    );
  }
  return { ...resolved, notices: [] };
}

/** @param others the rest of `system`, with its defaults */
export function resolveExternal(
  external: Given | NamedAgain,
  others: object,
  units: UnitsDescription,
  source: Source,
): Promise<ResolvedExternal> {
  source.locating(() => {
    for (const [key, value] of Object.entries(others) as [string, unknown][]) {
      const isUnset =
        value === undefined || isDeepStrictEqual(value, key === 'dimensions' ? 3 : []);
      if (isUnset) continue;
      const advice = key === 'structure' ? 'Put it under "external".' : 'Remove this.';
      throw new InputError(
        ['system', key],
        `the program of "external" has the atoms, the box and all forces. ${advice}`,
      );
    }
  });
  return 'namedIn' in external ? resolveAgain(external, units) : resolveIn(source, external, units);
}
