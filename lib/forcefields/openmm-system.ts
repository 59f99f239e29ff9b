// A System that OpenMM's XmlSerializer wrote. It has every parameter, and no names.
import { keywordOf } from '../support/words.js';
import type {
  Angles,
  Bonds,
  Constraints,
  Exceptions,
  Nonbonded,
  Torsions,
} from '../system/molecular-model.js';
import { pairKey } from './graph.js';
import { mixLennardJones, type Parameters } from './parameters.js';
import { hasNoTerms, SUPPORTED_FORCES, SUPPORTED_LIST } from './unsupported-forces.js';
import { readXml, type XmlElement } from './xml.js';

export type NonbondedSettings = Omit<Nonbonded, keyof Parameters['nonbonded'] | 'coulombConstant'>;

interface OpenmmSystem {
  readonly parameters: Omit<Parameters, 'topology'>;
  readonly settings: NonbondedSettings;
  /** Only if the nonbonded method is periodic. */
  readonly box: number[][] | undefined;
}

/** The newest that we read. OpenMM 7 and 8 write these. */
const VERSIONS: Readonly<Record<string, number>> = {
  System: 1,
  HarmonicBondForce: 2,
  HarmonicAngleForce: 2,
  PeriodicTorsionForce: 2,
  NonbondedForce: 4,
};

/** In the order of OpenMM's enumeration. */
const METHODS = [
  'NoCutoff',
  'CutoffNonPeriodic',
  'CutoffPeriodic',
  'Ewald',
  'PME',
  'LJPME',
] as const;

function checkVersion(element: XmlElement, type: string): void {
  const version = element.whole('version');
  if (version >= 1 && version <= VERSIONS[type]) return;
  throw element.mistake(
    `version ${version} of ${type} is not supported. rarepath reads up to version ${VERSIONS[type]}.`,
  );
}

function readMasses(root: XmlElement): number[] {
  return root
    .one('Particles')
    .only('Particle')
    .map((particle, i) => {
      const site = particle.children.at(0);
      if (site)
        throw site.mistake(`particle ${i} is a virtual site (${site.tag}), which is not supported`);
      if (particle.notNegative('mass') > 0) return particle.number('mass');
      throw particle.mistake(`particle ${i} has no mass, and massless particles are not supported`);
    });
}

/** The particles of all terms in a row. */
function atomsOf(terms: readonly XmlElement[], size: number, count: number): number[] {
  const names = ['p1', 'p2', 'p3', 'p4'].slice(0, size);
  return terms.flatMap((term) => {
    const atoms = names.map((name) => term.whole(name, count));
    if (atoms.some((atom, i) => atoms.indexOf(atom) < i))
      throw term.mistake(`<${term.tag}> names a particle twice`);
    return atoms;
  });
}

function distinctPairs(terms: readonly XmlElement[], count: number): number[] {
  const atoms = atomsOf(terms, 2, count);
  const seen = new Set<number>();
  terms.forEach((term, row) => {
    const [i, j] = [atoms[2 * row], atoms[2 * row + 1]];
    if (seen.has(pairKey(i, j)))
      throw term.mistake(`particles ${i} and ${j} have a second <${term.tag}>`);
    seen.add(pairKey(i, j));
  });
  return atoms;
}

function readSettings(
  force: XmlElement,
  notices: string[],
): NonbondedSettings & { isPeriodic: boolean } {
  const name = METHODS[force.whole('method', METHODS.length)];
  const refuse = (what: string): Error =>
    force.mistake(`the NonbondedForce has ${what}, which is not supported`);
  if (name === 'LJPME') throw refuse('the method LJPME');
  if (force.flag('includeDirectSpace') === false) throw refuse('includeDirectSpace="0"');
  if (name === 'NoCutoff')
    return { method: 'no-cutoff', dispersionCorrection: false, isPeriodic: false };
  if (force.flag('useSwitchingFunction'))
    throw refuse('a switching function (useSwitchingFunction)');

  const isPeriodic = name !== 'CutoffNonPeriodic';
  if (isPeriodic && force.flag('exceptionsUsePeriodic')) throw refuse('exceptionsUsePeriodic="1"');
  const common = {
    cutoff: force.positive('cutoff'),
    dispersionCorrection: isPeriodic && (force.flag('dispersionCorrection') ?? true),
    isPeriodic,
  };
  if (name !== 'Ewald' && name !== 'PME')
    return { method: 'reaction-field', dielectric: force.positive('rfDielectric'), ...common };
  if (name === 'Ewald')
    notices.push(`${force.place}: the Ewald sum is computed by PME, to the same tolerance`);
  const tolerance = force.positive('ewaldTolerance');
  if (tolerance >= 0.5) throw force.mistake('"ewaldTolerance" must be below 0.5');
  const isExplicit = name === 'PME' && force.has('alpha') && force.notNegative('alpha') > 0;
  return {
    method: 'pme',
    tolerance,
    ...(isExplicit && {
      alpha: force.number('alpha'),
      grid: ['nx', 'ny', 'nz'].map((key) => Math.max(1, force.whole(key, 4097))),
    }),
    ...common,
  };
}

function readNonbonded(force: XmlElement, count: number): Parameters['nonbonded'] {
  force.only('Particles', 'Exceptions', 'GlobalParameters', 'ParticleOffsets', 'ExceptionOffsets');
  const offsets = force.children.find(
    ({ tag, children }) => tag.endsWith('Offsets') && children.length > 0,
  );
  if (offsets) throw offsets.mistake(`parameter offsets (<${offsets.tag}>) are not supported`);
  const particles = force.one('Particles').leaves('Particle');
  if (particles.length !== count)
    throw force.mistake(
      `the NonbondedForce has ${particles.length} particles, but the System has ${count}`,
    );
  const pairs = force.one('Exceptions').leaves('Exception');
  const exceptions: Exceptions = {
    atoms: distinctPairs(pairs, count),
    chargeProduct: pairs.map((pair) => pair.number('q')),
    sigma: pairs.map((pair) => pair.notNegative('sig')),
    epsilon: pairs.map((pair) => pair.notNegative('eps')),
  };
  return {
    charges: particles.map((particle) => particle.number('q')),
    ...mixLennardJones(
      particles.map((particle) => particle.notNegative('sig')),
      particles.map((particle) => particle.notNegative('eps')),
    ),
    exceptions,
  };
}

function typeOf(force: XmlElement): string {
  const given = force.text('type');
  return keywordOf(given, [...SUPPORTED_FORCES, 'CMMotionRemover']) ?? given;
}

function readForces(root: XmlElement, notices: string[]): XmlElement[] {
  return root
    .one('Forces')
    .only('Force')
    .filter((force) => {
      const type = typeOf(force);
      if (type === 'CMMotionRemover') {
        notices.push(`${force.place}: the CMMotionRemover is no force, and is left out`);
        return false;
      }
      if (hasNoTerms(force)) {
        if (!SUPPORTED_FORCES.includes(type))
          notices.push(`${force.place}: the ${type} has no terms, and is left out`);
        return false;
      }
      if (!SUPPORTED_FORCES.includes(type))
        throw force.mistake(`${type} is not supported. ${SUPPORTED_LIST}`);
      checkVersion(force, type);
      return true;
    });
}

export async function readOpenmmSystem(file: string, notices: string[]): Promise<OpenmmSystem> {
  const root = await readXml(file, 'System');
  checkVersion(root, 'System');
  root.only('PeriodicBoxVectors', 'Particles', 'Constraints', 'Forces');
  const masses = readMasses(root);
  const count = masses.length;
  const forces = readForces(root, notices);
  const ofType = (type: string): XmlElement[] => forces.filter((force) => typeOf(force) === type);
  const terms = (type: string, tag: string): XmlElement[] =>
    ofType(type).flatMap((force) => force.only(`${tag}s`).flatMap((list) => list.leaves(tag)));

  const [nonbonded, second] = ofType('NonbondedForce') as (XmlElement | undefined)[];
  if (!nonbonded) throw root.mistake('the System has no NonbondedForce with particles');
  if (second) throw second.mistake('a second NonbondedForce is not supported');
  const { isPeriodic, ...settings } = readSettings(nonbonded, notices);
  const periodicTerms = forces.find((force) => force.flag('usesPeriodic'));
  if (periodicTerms && !isPeriodic)
    throw periodicTerms.mistake(
      'usesPeriodic="1" is not supported with a nonbonded method that is not periodic',
    );

  const bondTerms = terms('HarmonicBondForce', 'Bond');
  const bonds: Bonds = {
    atoms: atomsOf(bondTerms, 2, count),
    length: bondTerms.map((bond) => bond.notNegative('d')),
    k: bondTerms.map((bond) => bond.number('k')),
  };
  const angleTerms = terms('HarmonicAngleForce', 'Angle');
  const angles: Angles = {
    atoms: atomsOf(angleTerms, 3, count),
    angle: angleTerms.map((angle) => angle.number('a')),
    k: angleTerms.map((angle) => angle.number('k')),
  };
  const torsionTerms = terms('PeriodicTorsionForce', 'Torsion');
  const torsions: Torsions = {
    atoms: atomsOf(torsionTerms, 4, count),
    periodicity: torsionTerms.map((torsion) => torsion.whole('periodicity')),
    phase: torsionTerms.map((torsion) => torsion.number('phase')),
    k: torsionTerms.map((torsion) => torsion.number('k')),
  };
  const fixed = root.one('Constraints').leaves('Constraint');
  const constraints: Constraints = {
    atoms: distinctPairs(fixed, count),
    length: fixed.map((constraint) => constraint.positive('d')),
  };
  const edge = (tag: string): number[] =>
    ['x', 'y', 'z'].map((axis) => root.one('PeriodicBoxVectors').one(tag).number(axis));
  return {
    parameters: {
      masses,
      bonds,
      angles,
      torsions,
      nonbonded: readNonbonded(nonbonded, count),
      constraints,
    },
    settings,
    box: isPeriodic ? ['A', 'B', 'C'].map(edge) : undefined,
  };
}
