// Force fields, Systems and structures of a few atoms.
import { written } from '../support/helpers.js';
import { atom, element } from '../support/pdb.js';

const TYPES = {
  H: ['H', 1.008],
  D: ['D', 2.014],
  T: ['T', 3.016],
  heavyH: ['H', 2.014],
  C: ['C', 12.011],
  N: ['N', 14.007],
  O: ['O', 15.999],
  S: ['S', 32.06],
  Ca: ['Ca', 40.078],
  Fe: ['Fe', 55.845],
};

/**
 * @param atoms each as `name:type` or `name:type:charge`
 * @param bonds each as `0-1`, or as `1-` for a bond to another residue
 */
export function template(name, atoms, bonds = '') {
  const rows = atoms.split(' ').map((one) => {
    const [own, type, charge = 0] = one.split(':');
    return `<Atom name="${own}" type="${type}" charge="${charge}"/>`;
  });
  const links = (bonds.match(/\S+/g) ?? []).map((one) => {
    const [from, to] = one.split('-');
    return to ? `<Bond from="${from}" to="${to}"/>` : `<ExternalBond from="${from}"/>`;
  });
  return `<Residue name="${name}">${[...rows, ...links].join('')}</Residue>`;
}

/** Every bond is 0.1 nm long, and every angle is 2 rad. */
export function forceFieldOf(templates, more = '') {
  const types = Object.entries(TYPES).map(
    ([name, [symbol, mass]]) =>
      `<Type name="${name}" class="${name}" element="${symbol}" mass="${mass}"/>`,
  );
  return written(
    `<ForceField><AtomTypes>${types.join('')}</AtomTypes>
    <Residues>${templates.join('\n')}</Residues>
    <HarmonicBondForce><Bond class1="" class2="" length="0.1" k="1000"/></HarmonicBondForce>
    <HarmonicAngleForce><Angle class1="" class2="" class3="" angle="2" k="100"/></HarmonicAngleForce>
    <NonbondedForce coulomb14scale="1" lj14scale="1"><UseAttributeFromResidue name="charge"/>
    <Atom class="" sigma="0.1" epsilon="0"/></NonbondedForce>
    ${more}</ForceField>`,
    'xml',
  );
}

/** @param bonds each as two atoms and a length in nm */
export function systemOf(masses, bonds, more = '') {
  const springs = bonds.map(([i, j, d]) => `<Bond p1="${i}" p2="${j}" d="${d}" k="1000"/>`);
  return written(
    `<System version="1"><Particles>${masses.map((mass) => `<Particle mass="${mass}"/>`).join('')}</Particles>
    <Constraints/><Forces>
    <Force type="HarmonicBondForce" version="2"><Bonds>${springs.join('')}</Bonds></Force>
    <Force type="NonbondedForce" version="4" method="0"><Exceptions/>
    <Particles>${'<Particle q="0" sig="1" eps="0"/>'.repeat(masses.length)}</Particles></Force>
    ${more}</Forces></System>`,
    'xml',
  );
}

/** A residue is its name and its atoms. An atom is its name, its symbol, and x, y and z in angstroms. */
type Residue = [string, ...[string, string, number, number, number][]];

const atomsOf = (residues: Residue[]) =>
  residues.flatMap(([residue, ...atoms], i) =>
    atoms.map(([name, symbol, ...at]) => ({ residue, id: i + 1, name, symbol, at })),
  );

export function pdbOf(residues: Residue[], ...records) {
  const lines = atomsOf(residues).map(({ residue, id, name, symbol, at }, i) =>
    atom(name, residue, id, at, { serial: i + 1, ...element(symbol) }),
  );
  return written([...lines, ...records, 'END'].join('\n'), 'pdb');
}

export function groOf(residues: Residue[]) {
  const lines = atomsOf(residues).map(
    ({ residue, id, name, at }, i) =>
      `${`${id}`.padStart(5)}${residue.padEnd(5)}${name.padStart(5)}${`${i + 1}`.padStart(5)}` +
      at.map((x) => (x / 10).toFixed(3).padStart(8)).join(''),
  );
  return written(['title', lines.length, ...lines, '0 0 0'].join('\n'), 'gro');
}

export function xyzOf(residues: Residue[]) {
  const lines = atomsOf(residues).map(({ symbol, at }) => `${symbol} ${at.join(' ')}`);
  return written([lines.length, '', ...lines].join('\n'), 'xyz');
}
