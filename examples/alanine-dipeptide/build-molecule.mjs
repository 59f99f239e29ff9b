// Prints alanine dipeptide (ACE-ALA-NME) as PDB, built from internal coordinates.
//
//   node build-molecule.mjs [PHI PSI] > molecule.pdb        (in degrees)

const [phi = -75, psi = 150] = process.argv.slice(2).map(Number);
if (![2, 4].includes(process.argv.length) || !Number.isFinite(phi + psi)) {
  console.error('usage: node build-molecule.mjs [PHI PSI]');
  process.exit(1);
}

// Each atom is placed from three earlier ones: by its bond to the first (in angstroms), its angle
// with the second and its dihedral with the third (in degrees). Lengths and angles are the
// equilibrium values of force-field.xml. Seen from N, CB lies 120 degrees before C: that is L-alanine.
const Z_MATRIX = [
  ['ALA:N', 'ACE:C', 1.335, 'ACE:CH3', 116.6, 'ACE:H1', 180],
  ['ACE:O', 'ACE:C', 1.229, 'ACE:CH3', 120.4, 'ALA:N', 180],
  ['ACE:H2', 'ACE:CH3', 1.09, 'ACE:C', 109.5, 'ACE:H1', 120],
  ['ACE:H3', 'ACE:CH3', 1.09, 'ACE:C', 109.5, 'ACE:H1', -120],
  ['ALA:CA', 'ALA:N', 1.449, 'ACE:C', 121.9, 'ACE:CH3', 180],
  ['ALA:H', 'ALA:N', 1.01, 'ACE:C', 120, 'ALA:CA', 180],
  ['ALA:C', 'ALA:CA', 1.522, 'ALA:N', 110.1, 'ACE:C', phi],
  ['ALA:CB', 'ALA:CA', 1.526, 'ALA:N', 109.7, 'ALA:C', -122.5],
  ['ALA:HA', 'ALA:CA', 1.09, 'ALA:N', 109.5, 'ALA:C', 119],
  ['ALA:HB1', 'ALA:CB', 1.09, 'ALA:CA', 109.5, 'ALA:N', 60],
  ['ALA:HB2', 'ALA:CB', 1.09, 'ALA:CA', 109.5, 'ALA:N', 180],
  ['ALA:HB3', 'ALA:CB', 1.09, 'ALA:CA', 109.5, 'ALA:N', -60],
  ['NME:N', 'ALA:C', 1.335, 'ALA:CA', 116.6, 'ALA:N', psi],
  ['ALA:O', 'ALA:C', 1.229, 'ALA:CA', 120.4, 'NME:N', 180],
  ['NME:C', 'NME:N', 1.449, 'ALA:C', 121.9, 'ALA:CA', 180],
  ['NME:H', 'NME:N', 1.01, 'ALA:C', 120, 'NME:C', 180],
  ['NME:H1', 'NME:C', 1.09, 'NME:N', 109.5, 'ALA:C', 180],
  ['NME:H2', 'NME:C', 1.09, 'NME:N', 109.5, 'ALA:C', 60],
  ['NME:H3', 'NME:C', 1.09, 'NME:N', 109.5, 'ALA:C', -60],
];

const RESIDUES = {
  ACE: 'H1 CH3 H2 H3 C O',
  ALA: 'N H CA HA CB HB1 HB2 HB3 C O',
  NME: 'N H C H1 H2 H3',
};

const cos = (degrees) => Math.cos((degrees * Math.PI) / 180);
const sin = (degrees) => Math.sin((degrees * Math.PI) / 180);
const minus = (a, b) => a.map((x, k) => x - b[k]);
const unit = (a) => a.map((x) => x / Math.hypot(...a));
const cross = (a, b) => a.map((_, k) => a.at(k - 2) * b.at(k - 1) - a.at(k - 1) * b.at(k - 2));

const positions = {
  'ACE:CH3': [0, 0, 0],
  'ACE:C': [1.522, 0, 0],
  'ACE:H1': [1.09 * cos(109.5), 1.09 * sin(109.5), 0],
};
for (const [atom, first, bond, second, angle, third, dihedral] of Z_MATRIX) {
  const axis = unit(minus(positions[first], positions[second]));
  const normal = unit(cross(minus(positions[second], positions[third]), axis));
  const cis = cross(normal, axis);
  positions[atom] = positions[first].map((x, k) => {
    const sideways = cos(dihedral) * cis[k] + sin(dihedral) * normal[k];
    return x + bond * (sin(angle) * sideways - cos(angle) * axis[k]);
  });
}

let serial = 0;
Object.entries(RESIDUES).forEach(([residue, names], i) => {
  for (const name of names.split(' ')) {
    const xyz = positions[`${residue}:${name}`].map((x) => x.toFixed(3).padStart(8)).join('');
    const label = `${String(++serial).padStart(5)}  ${name.padEnd(3)} ${residue} A   ${i + 1}`;
    console.log(`ATOM  ${label}    ${xyz}  1.00  0.00${name[0].padStart(12)}`);
  }
});
console.log('END');
