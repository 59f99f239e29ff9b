// One spelling for all the ways in which a resolved setup can say the same thing. It serves only to compare setups.
import type { CvDescription, GroupReference } from '../cv/descriptions.js';
import { selectAtom, selectGroup } from '../cv/selection.js';
import { type EngineOptions, withoutPlatform } from '../engines/options.js';
import { type Formula, parseFormula } from '../formulas/parse.js';
import { type GroupedOptions, MOVE_KINDS } from '../moves/move-groups.js';
import type { ShootingOptions } from '../moves/shooting-kinds.js';
import { SPRING_DEFAULTS } from '../moves/spring-shooting.js';
import { DEFAULT_SUBPATHS } from '../moves/subpath-move.js';
import type { SamplingDescription } from '../sampling/descriptions.js';
import {
  isSurvey,
  type RunSetup,
  type SurveySetup,
  type UmbrellaOptions,
} from '../sampling/survey-setup.js';
import { inCanonicalOrder } from '../support/equality.js';
import type { CodeReference } from '../support/user-code.js';
import { keywordOf } from '../support/words.js';
import { pairTable } from '../system/lennard-jones.js';
import type { Potential } from '../system/potentials.js';
import { System, type SystemDescription } from '../system/system.js';
import { UnitSystem } from '../units/unit-system.js';
import type { VolumeDescription } from '../volumes/volume.js';

function mapValues<T>(mapping: Record<string, T>, change: (value: T) => unknown): object {
  return Object.fromEntries(Object.entries(mapping).map(([key, value]) => [key, change(value)]));
}

/** One name, or a list of them in any order. */
const nameSet = (names: string | readonly string[]): string[] =>
  [...new Set([names].flat())].sort();

/** A bond, an angle or a dihedral is the same from either end. */
const fromEitherEnd = (chain: readonly number[]): readonly number[] =>
  inCanonicalOrder([chain, chain.toReversed()])[0];

const ascending = (atoms: readonly number[]): number[] => atoms.toSorted((a, b) => a - b);

const canonicalCode = (code: CodeReference<unknown>): object => ({ export: 'default', ...code });

/** Its syntax tree, which has no spaces or brackets, and one spelling of each number, function and power. */
function canonicalFormula(text: string): Formula {
  const visit = (node: Formula): Formula => {
    if (!('operands' in node)) return node;
    const name = node.name.toLowerCase();
    const operands = node.operands.map(visit);
    const commutes = name === 'add' || name === 'multiply';
    return { kind: 'function', name, operands: commutes ? inCanonicalOrder(operands) : operands };
  };
  return visit(parseFormula(text));
}

/** The keys of potentials that take one value for each axis, or one for all. */
const PER_AXIS = ['center', 'alpha', 'sigma', 'k'];

function canonicalPotential(potential: Potential, { dimensions, masses }: System): object {
  if (potential.type === 'lennard-jones') {
    const { type, shift, nearestImageOnly = false } = potential;
    return { type, shift, nearestImageOnly, pairs: pairTable(potential) };
  }
  const entries = Object.entries(potential).map(([key, value]: [string, unknown]) => {
    if (key === 'formula') return [key, canonicalFormula(value as string)];
    if (key === 'types') return [key, inCanonicalOrder((value as number[][]).map(fromEitherEnd))];
    if (key === 'pairs') {
      const pairs = value as { types: number[] }[];
      return [key, inCanonicalOrder(pairs.map((one) => ({ ...one, types: ascending(one.types) })))];
    }
    if (key === 'atoms') {
      const atoms = ascending(value as number[]);
      const isAll = atoms.length === masses.length && atoms.every((atom, i) => atom === i);
      return [key, isAll ? undefined : atoms];
    }
    const isForAll = PER_AXIS.includes(key) && typeof value === 'number';
    return [key, isForAll ? new Array<number>(dimensions).fill(value) : value];
  });
  return Object.fromEntries(
    (entries as [string, unknown][]).filter(([, value]) => value !== undefined),
  );
}

function canonicalSystem(description: SystemDescription, system: System): object {
  const { particles, bonds = [], potentials } = description;
  return {
    ...description,
    box: system.box && { vectors: system.box.vectors, periodic: system.box.periodic },
    particles: particles.map((particle) => ({ charge: 0, ...particle })),
    bonds: inCanonicalOrder(bonds.map(fromEitherEnd)),
    potentials: inCanonicalOrder(potentials.map((one) => canonicalPotential(one, system))),
  };
}

function canonicalEngine(engine: EngineOptions): object {
  const { precision = 'mixed', minimize = false } = engine;
  return { ...withoutPlatform(engine), precision, minimize: minimize === true ? {} : minimize };
}

/** Atoms become indices. Their order in a group stays where it decides which periodic images are taken. */
function canonicalCv(cv: CvDescription, system: System): object {
  const atomsOf = (group: GroupReference): number[] => selectGroup(group, system);
  switch (cv.type) {
    case 'position':
    case 'velocity':
      return { ...cv, atom: selectAtom(cv.atom, system) };
    case 'distance':
    case 'distance-rate':
    case 'angle':
    case 'dihedral':
      return { ...cv, atoms: fromEitherEnd(cv.atoms.map((atom) => selectAtom(atom, system))) };
    case 'rmsd':
    case 'radius-of-gyration':
      return { ...cv, atoms: atomsOf(cv.atoms) };
    case 'com-distance':
      return { ...cv, groups: inCanonicalOrder(cv.groups.map(atomsOf)) };
    case 'coordination': {
      const [first, second = first] = cv.groups.map((group) => ascending(atomsOf(group)));
      return { m: 2 * cv.n, ...cv, groups: inCanonicalOrder([first, second]) };
    }
    case 'expression':
      return { ...cv, formula: canonicalFormula(cv.formula) };
    default:
      return canonicalCode(cv);
  }
}

function canonicalVolume(volume: VolumeDescription): object {
  if ('and' in volume) return { and: inCanonicalOrder(volume.and.map(canonicalVolume)) };
  if ('or' in volume) return { or: inCanonicalOrder(volume.or.map(canonicalVolume)) };
  return 'not' in volume ? { not: canonicalVolume(volume.not) } : volume;
}

function canonicalShooting(shooting: ShootingOptions): object {
  const defaults = {
    selector: { type: 'uniform' },
    subpaths: DEFAULT_SUBPATHS,
    highAcceptance: true,
  };
  return { ...defaults, ...SPRING_DEFAULTS, ...shooting };
}

function canonicalMoves({ moves, shooting }: GroupedOptions): unknown {
  if (typeof moves === 'string') return moves;
  const groups = Object.entries(moves).map(([key, given]): [string, object] => {
    const group = typeof given === 'number' ? { weight: given } : given;
    const name = group.move ? key : (keywordOf(key, MOVE_KINDS) ?? key);
    return [
      name,
      {
        ...group,
        move: group.move ?? name,
        ensembles: group.ensembles && nameSet(group.ensembles),
        shooting: canonicalShooting(group.shooting ?? shooting),
      },
    ];
  });
  return Object.fromEntries(groups);
}

function canonicalPathSampling(sampling: SamplingDescription, states: readonly string[]): object {
  const byEnsemble = 'shootingByEnsemble' in sampling ? sampling.shootingByEnsemble : undefined;
  return {
    ...sampling,
    initial: undefined,
    shooting: canonicalShooting(sampling.shooting),
    shootingByEnsemble: mapValues(byEnsemble ?? {}, canonicalShooting),
    ensembles: mapValues(sampling.ensembles, canonicalCode),
    scheme: sampling.scheme && canonicalCode(sampling.scheme),
    ...('moves' in sampling && { moves: canonicalMoves(sampling) }),
    ...(sampling.method === 'tps' && {
      from: nameSet(sampling.from ?? states),
      to: nameSet(sampling.to ?? states),
    }),
    ...(sampling.method === 'mistis' && {
      transitions: inCanonicalOrder(
        sampling.transitions.map((set) => ({ ...set, to: nameSet(set.to) })),
      ),
    }),
  };
}

function canonicalSurvey({ sampling, states, cvs }: SurveySetup): object {
  const withPeriod = (umbrella: UmbrellaOptions): object =>
    cvs[umbrella.cv].type === 'dihedral' ? { period: 2 * Math.PI, ...umbrella } : umbrella;
  if (sampling.method === 'umbrella') return withPeriod(sampling);
  const common = { ...sampling, region: sampling.region && canonicalVolume(sampling.region) };
  if (sampling.method === 's-shooting')
    return { ...common, umbrella: sampling.umbrella && withPeriod(sampling.umbrella) };
  // Of two states, the committor to one is that to the other taken from 1, and their order says which is given.
  return Object.keys(states).length === 2 ? { ...common, to: undefined } : common;
}

/** By section, and without what a setup stores, how its first paths are found and where it runs. */
export function canonicalSetup(setup: RunSetup): Record<string, unknown> {
  const system = new System(setup.system);
  return {
    units: new UnitSystem(setup.units).scales,
    system: canonicalSystem(setup.system, system),
    engine: canonicalEngine(setup.engine),
    cvs: mapValues(setup.cvs, (cv) => canonicalCv(cv, system)),
    states: mapValues(setup.states, canonicalVolume),
    sampling: isSurvey(setup)
      ? canonicalSurvey(setup)
      : canonicalPathSampling(setup.sampling, Object.keys(setup.states)),
  };
}
