// A force that we do not compute is refused if it has terms, and left out if it has none.
import { expect, test } from '@jest/globals';

import { expectClose } from '../support/helpers.js';
import { amber, edited, refusal, resolved, termsOf, textOf } from '../support/molecules.js';
import { forceFieldOf, pdbOf, systemOf, template } from './small-molecules.ts';

/** H-C-N-O-S in a row. */
const structure = pdbOf([
  ['ROW', ...[0, 1, 2.4, 3.7, 5.3].map((x, i) => ['HCNOS'[i], 'HCNOS'[i], x, 0, 0])],
]);
const row = [template('ROW', 'H:H C:C N:N O:O S:S', '0-1 1-2 2-3 3-4')];
const rule = (tag, types) =>
  `<${tag} ${[...types].map((type, i) => `type${i + 1}="${type.trim()}"`).join(' ')}/>`;

test.each([
  ['CMAPTorsionForce', 'Torsion', 'SONCH', 'HCONS', '<Map>0 0 0 0</Map>'],
  ['RBTorsionForce', 'Proper', ' CN ', ' CO ', ''],
  ['CustomBondForce', 'Bond', 'NC', 'HN', '<PerBondParameter name="k"/>'],
  ['AmoebaUreyBradleyForce', 'UreyBradley', 'HCN', 'CHN', ''],
])('in a force field, %s counts only if a rule applies', async (force, tag, used, unused, more) => {
  const withRules = (rules) => ({
    structure,
    forceField: forceFieldOf(row, `<${force}>${more}${rules}</${force}>`),
  });
  const plain = await resolved({ structure, forceField: forceFieldOf(row) });
  for (const rules of ['', rule(tag, unused), rule('Improper', 'CHNO')]) {
    const { model, notices } = await resolved(withRules(rules));
    expect([model, notices]).toEqual([
      plain.model,
      [expect.stringContaining(`<${force}> has no terms`)],
    ]);
  }
  expect(await refusal(withRules(rule(tag, used)))).toMatch(
    `<${force}> is not supported, and its <${tag}> at`,
  );
});

test('an improper applies whatever the order of its outer atoms', async () => {
  const star = pdbOf([
    [
      'FOR',
      ['C', 'C', 0, 0, 0],
      ['H', 'H', 0, 1.1, 0],
      ['N', 'N', 1.2, -0.6, 0],
      ['O', 'O', -1.1, -0.6, 0],
    ],
  ]);
  const forceField = forceFieldOf(
    [template('FOR', 'C:C H:H N:N O:O', '0-1 0-2 0-3')],
    `<CustomTorsionForce>${rule('Improper', 'COHN')}</CustomTorsionForce>`,
  );
  expect(await refusal({ structure: star, forceField })).toContain('its <Improper> at');
});

const MASSES = [1.008, 12.011, 14.007, 15.999, 32.06];
const withForce = (type, content) => ({
  structure,
  openmmSystem: systemOf(
    MASSES,
    [[0, 1, 0.1]],
    `<Force type="${type}" version="9" usesPeriodic="1">${content}</Force>`,
  ),
});

test.each([
  ['CMAPTorsionForce', '<Maps><Map/></Maps><Torsions/>'],
  ['CustomBondForce', '<GlobalParameters><Parameter/></GlobalParameters><Bonds/>'],
  ['CustomExternalForce', '<Particles/>'],
  ['CustomHbondForce', '<Donors><Donor/></Donors><Acceptors/>'],
  ['CustomCVForce', '<CollectiveVariables/>'],
  ['HarmonicAngleForce', '<Angles/>'],
  ['NonbondedForce', '<Particles/><Exceptions/>'],
])('in a System, a %s with no terms changes nothing', async (type, content) => {
  const plain = await resolved({ structure, openmmSystem: systemOf(MASSES, [[0, 1, 0.1]]) });
  expect((await resolved(withForce(type, content))).model).toEqual(plain.model);
});

test.each([
  ['CMAPTorsionForce', '<Maps/><Torsions><Torsion/></Torsions>'],
  ['CMAPTorsionForce', '<Maps/><Torsions/><Torsion/>'],
  ['RGForce', '<Particles/>'],
  ['AndersenThermostat', ''],
])('in a System, a %s that acts is refused (%s)', async (type, content) => {
  expect(await refusal(withForce(type, content))).toContain(`${type} is not supported`);
});

const withSections = (sections) => ({
  ...amber,
  prmtop: edited('octahedron.prmtop', (text) =>
    Object.entries(sections).reduce(
      (all, [flag, values]) =>
        `${all}%FLAG ${flag}\n%FORMAT(5E24.16)\n${values.map((x) => x.toExponential(15).padStart(24)).join('')}\n`,
      text,
    ),
  ),
});

test.each([
  [{ CMAP_COUNT: [0, 1], CMAP_RESOLUTION: [24], CMAP_INDEX: [] }, 'CMAP_INDEX'],
  [{ CHARMM_UREY_BRADLEY_COUNT: [0, 0], CHARMM_UREY_BRADLEY: [] }, 'CHARMM_UREY_BRADLEY_COUNT'],
  [
    { CHARMM_NUM_IMPROPERS: [0], CHARMM_IMPROPERS: [], CHARMM_NUM_IMPR_TYPES: [2] },
    'CHARMM_NUM_IMPROPERS',
  ],
  [{ LENNARD_JONES_CCOEF: [0, 0, 0] }, 'LENNARD_JONES_CCOEF'],
  [{ POLARIZABILITY: [0, 0], DIPOLE_DAMP_FACTOR: [1, 1] }, 'POLARIZABILITY'],
])('in a prmtop, %j has no terms', async (sections, deciding) => {
  expect((await resolved(withSections(sections))).model).toEqual((await resolved(amber)).model);
  expect(await refusal(withSections({ ...sections, [deciding]: [1, 1] }))).toContain(
    'not supported',
  );
});

test("a chamber topology has its own 1-4 table, and CHARMM's Coulomb constant", async () => {
  const doubled = (name) =>
    new RegExp(`%FLAG LENNARD_JONES_${name}.*\n.*\n([^%]*)`)
      .exec(textOf('octahedron.prmtop'))[1]
      .trim()
      .split(/\s+/)
      .map((x) => 2 * x);
  const { model } = await resolved(
    withSections({
      CTITLE: [],
      LENNARD_JONES_14_ACOEF: doubled('ACOEF'),
      LENNARD_JONES_14_BCOEF: doubled('BCOEF'),
    }),
  );
  const usual = (await resolved(amber)).model;
  // With A and B doubled, epsilon = B^2 / 4A is doubled too.
  expectClose(
    model.nonbonded.exceptions.epsilon,
    usual.nonbonded.exceptions.epsilon.map((x) => 2 * x),
  );
  expectClose(
    model.nonbonded.charges,
    usual.nonbonded.charges.map((q) => (q * 18.2223) / Math.sqrt(332.0716)),
  );
  expect(termsOf(model).table).toEqual(termsOf(usual).table);
});
