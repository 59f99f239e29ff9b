// The three kinds of parameter file: the forms that they come in, and what is refused.
import { describe, expect, test } from '@jest/globals';
import fc from 'fast-check';

import { RarepathError } from '../../lib/index.js';
import { expectClose, written } from '../support/helpers.js';
import {
  amber,
  edited,
  fixture,
  peptide,
  placeIn,
  refusal,
  resolved,
  serialised,
  termsOf,
  textOf,
} from '../support/molecules.js';

const added = (xml) => ['</ForceField>', `${xml}\n</ForceField>`];
const windows = (name) =>
  written(
    Buffer.from(`\ufeff${textOf(name).replaceAll('\n', '\r\n')}\r\n`, 'utf16le'),
    name.split('.').pop(),
  );

/** Each row has a change to the file, a text on the line that is to blame, and a part of the message. */
function refuses(system, key, name, rows) {
  test.each(rows.map(([change, line, problem]) => [problem, change, line]))(
    'it is refused: %s',
    async (problem, change, line) => {
      const file = edited(name, change);
      const message = await refusal({ ...system, [key]: file });
      expect(message).toContain(`system.${key}: ${placeIn(file, line)}: `);
      expect(message).toContain(problem);
    },
  );
}

describe('ForceField XML', () => {
  const termsWith = async (forceField) =>
    termsOf((await resolved({ ...peptide, forceField })).model);
  const sodium = (attributes, type) =>
    `<Residues><Residue ${attributes}><Atom name="X" type="${type}" charge="2"/></Residue></Residues>`;
  const otherSodium = `<AtomTypes><Type name="x" class="x" element="Na" mass="24"/></AtomTypes>
    <NonbondedForce coulomb14scale="0.800001" lj14scale="0.4"><Atom type="x" charge="1" sigma="0.2" epsilon="1"/></NonbondedForce>`;

  refuses(peptide, 'forceField', 'peptide.xml', [
    ...['GBSAOBCForce', 'CustomNonbondedForce', 'LennardJonesForce', 'Script'].map((tag) => [
      added(`<${tag}\n><Atom type="none"/></${tag}>`),
      tag,
      `<${tag}> is not supported`,
    ]),
    [
      [/(<Bond class1="S" class2="S"[^>]*)\/>/, '$1><Angle/></Bond>'],
      '<Angle/>',
      '<Angle> is not supported in <Bond>',
    ],
    [
      ['<HarmonicAngleForce>', '<HarmonicAngleForce><UreyBradley/>'],
      'UreyBradley',
      '<UreyBradley> is not supported',
    ],
    [['"default"', '"gromos"'], 'gromos', 'the ordering "gromos" is not supported'],
    [['"water.xml"', '"nowhere.xml"'], 'nowhere', 'nowhere.xml: no such file'],
    [
      ['length="0.204"', 'length="0,204"'],
      '0,204',
      'should be a number of 0 or more, but is "0,204"',
    ],
    [['length="0.204"', ''], 'class2="S"  k', 'lacks the attribute "length"'],
    [[' phase2="0.7"', ''], 'type3="p-CA"', 'lacks the attribute "phase2"'],
    [['type="p-S"', 'type="p-Z"'], 'p-Z', 'no file defines the atom type "p-Z"'],
    [['atomName2="OXT"', 'atomName2="OT"'], '"OT"', 'CGLY has no atom "OT"'],
    [
      ['class="S" sigma', 'class="S" charge="0" sigma'],
      'charge="0" sigma',
      '<UseAttributeFromResidue> names it too',
    ],
    [['</Residues>', '</Residue >'], '</Residue >', 'not valid XML'],
    [
      added('<NonbondedForce coulomb14scale="1" lj14scale="0.4"/>'),
      'scale="1"',
      'coulomb14scale is 1 here, but 0.8 at',
    ],
  ]);

  test.each([
    [
      [/.*class1="S" class2="S" length.*/, ''],
      /no bond parameters for CYS2:SG \(atom 16\) and CYS6:SG \(atom 74\): type p-S, p-S/,
    ],
    [[/.*angle="1.81".*/, ''], /no angle parameters for CYS2:CB .*class CT, S, S/],
    [[/.*class="S" sigma.*/, ''], /no nonbonded parameters for CYS2:SG/],
    [[' charge="-0.11"', ''], /xml:\d+: <Atom> lacks the attribute "charge"/],
    [
      ['<ExternalBond atomName="SG"/>', '$&<VirtualSite type="average2"/>'],
      /CYX has a <VirtualSite>, which is not supported/,
    ],
    [['mass="32.06"', 'mass="0"'], /SG of CYX has no mass/],
    [
      added(
        otherSodium +
          sodium('name="NA" override="1"', 'p-S') +
          sodium('name="SOD"', 'x') +
          sodium('name="NA+"', 'sodium').replace('"2"', '"3"'),
      ),
      /NA 1 of chain B fits templates with different parameters: SOD \(.*\) and NA\+ \(/,
    ],
    [added(sodium('name="NA"', 'sodium')), /the residue NA is defined at .* too/],
    [
      [
        /<Residue name="NGLY">.*?<\/Residue>(.*<\/Residues>)/s,
        '$1<Patches><Patch name="NTER"/></Patches>',
      ],
      /<Patch> \(NTER, at .*patches are not supported/,
    ],
  ])('what a residue needs and cannot have is refused %#', async (change, problem) => {
    expect(await refusal({ ...peptide, forceField: edited('peptide.xml', change) })).toMatch(
      problem,
    );
  });

  test('what no residue needs, and a file that is given twice, do no harm', async () => {
    const unused = `<Info><Source>none</Source></Info><Patches><Patch name="P"/></Patches>
      <Residues><Residue name="M"><Atom name="S" type="p-S"/><VirtualSite/></Residue>
      <Residue name="SOD"><Atom name="X" type="sodium"/></Residue></Residues>
      <HarmonicBondForce><Bond class1="none" class2="S" length="1" k="1"/></HarmonicBondForce>`;
    const forceField = edited(
      'peptide.xml',
      added(unused),
      (text) => `\n<?xml version="1.0"?>${text}`,
    );
    const wanted = await termsWith(peptide.forceField);
    expect(await termsWith([forceField, fixture('water.xml'), forceField])).toEqual(wanted);
    expect(
      await termsWith([edited('peptide.xml', [/<Include.*/, '']), windows('water.xml')]),
    ).toEqual(wanted);
  });

  test('a template overrides another, and a file may turn the dispersion correction off', async () => {
    const forceField = edited(
      'peptide.xml',
      added(otherSodium + sodium('name="NA" override="1"', 'x')),
      ['lj14scale', 'useDispersionCorrection="False" $&'],
    );
    const { masses, nonbonded } = (await resolved({ ...peptide, forceField })).model;
    expect([masses[97], nonbonded.charges[97], nonbonded.dispersionCorrection]).toEqual([
      24,
      1,
      false,
    ]);
  });
});

describe('a serialised System', () => {
  refuses(serialised, 'openmmSystem', 'system.xml', [
    [
      ['type="CMMotionRemover"', 'type="MonteCarloBarostat"'],
      'Barostat',
      'MonteCarloBarostat is not supported',
    ],
    [['version="4"', 'version="5"'], 'version="5"', 'version 5 of NonbondedForce is not supported'],
    [['version="1"', 'version="2"'], '<System', 'version 2 of System is not supported'],
    [['method="4"', 'method="5"'], 'method=', 'LJPME'],
    [['useSwitchingFunction="0"', 'useSwitchingFunction="1"'], 'method=', 'a switching function'],
    [['includeDirectSpace="1"', 'includeDirectSpace="0"'], 'method=', 'includeDirectSpace'],
    [
      ['<ParticleOffsets/>', '<ParticleOffsets><Offset/></ParticleOffsets>'],
      '<Offset',
      'parameter offsets',
    ],
    [
      ['<Particle mass="35.45"/>', '<Particle mass="0"><OutOfPlaneSite/></Particle>'],
      'Site',
      'a virtual site (OutOfPlaneSite)',
    ],
    [['mass="35.45"', 'mass="0"'], 'mass="0"', 'massless particles'],
    [[/(<Bond .*p1=)"\d+"/, '$1"136"'], 'p1="136"', 'a whole number from 0 to 135'],
    [
      [/<Exception .*\n/, '$&<Exception  eps="0" p1="1" p2="0" q="0" sig="1"/>'],
      '<Exception  ',
      'a second <Exception>',
    ],
    [[/<Particle eps.*\n/, ''], 'method=', 'has 135 particles, but the System has 136'],
  ]);

  test('it must be for the atoms of the structure', async () => {
    expect(await refusal({ ...serialised, structure: fixture('triclinic.pdb') })).toMatch(
      /has 369 atoms, but .* has 136/,
    );
    const structure = edited('small.pdb', [/(.* C {3}GLY.*\n)(.*\n)/, '$2$1']);
    expect(await refusal({ ...serialised, structure })).toMatch(
      /pdb:9: GLY1:O \(atom 7\) is O, but .* a mass of 12.01 Da/,
    );
  });

  test('the box is that of the structure where the two differ', async () => {
    const withBox = (side) =>
      resolved({ ...serialised, structure: edited('small.pdb', ['23.000', side]) });
    const [rounded, other] = [await withBox('23.001'), await withBox('22.900')];
    expectClose([rounded.box.size[0], other.box.size[0]], [2.3, 2.29]);
    expect(rounded.notices).toEqual([expect.stringMatching(/system.xml:\d+: the CMMotionRemover/)]);
    expect(other.notices[1]).toMatch(/\(2.29 x 2.4 x 2.5 nm\) is used, which differs/);
  });

  test('its own PME parameters are kept, and springs on constrained bonds are not', async () => {
    const openmmSystem = edited(
      'system.xml',
      ['alpha="0"', 'alpha="3.5"'],
      ['nx="0" ny="0" nz="0"', 'nx="20" ny="21" nz="24"'],
      ['<Bonds>', '$&<Bond d=".2" k="9" p1="0" p2="1"/>'],
    );
    const { model } = await resolved({ ...serialised, openmmSystem }, 'real');
    expect(model.nonbonded).toMatchObject({ alpha: 0.35, grid: [20, 21, 24], cutoff: 9 });
    expect(model.bonds).toEqual((await resolved(serialised, 'real')).model.bonds);
  });

  test('the other methods', async () => {
    const withMethod = (method) =>
      resolved({
        ...serialised,
        openmmSystem: edited('system.xml', ['method="4"', `method="${method}"`]),
      });
    const found = (await Promise.all([0, 1, 2, 3].map(withMethod))).map(
      ({ box, model: { nonbonded }, notices }) => [
        nonbonded.method,
        nonbonded.dispersionCorrection,
        !!box,
        notices.length,
      ],
    );
    expect(found).toEqual([
      ['no-cutoff', false, false, 2],
      ['reaction-field', false, false, 2],
      ['reaction-field', true, true, 1],
      ['pme', true, true, 2],
    ]);
  });
});

describe('Amber files', () => {
  const section = (flag) => new RegExp(`%FLAG ${flag}\\s*\n%FORMAT.*\n([^%]*)`);
  const rewritten = (flag, format, write, perLine) => (text) =>
    text.replace(section(flag), (_, data) => {
      const fields = data
        .trim()
        .split(/\s+/)
        .map((word, n) => write(Number(word), n) + (n % perLine === perLine - 1 ? '\n' : ''));
      return `%FLAG ${flag}\n%COMMENT 1 2 3\n%FORMAT(${format})\n%COMMENT more\n${fields.join('')}\n`;
    });
  const flagged = (flag) => (text) => `${text}%FLAG ${flag}\n%FORMAT(2I8)\n       1       1\n`;
  const pointer = (index) =>
    rewritten('POINTERS', '10I8', (x, n) => String(n === index ? 1 : x).padStart(8), 10);

  refuses(amber, 'prmtop', 'octahedron.prmtop', [
    [flagged('CMAP_COUNT'), 'CMAP', 'CMAP terms are not supported'],
    [flagged('CHARMM_UREY_BRADLEY_COUNT'), 'UREY', 'chamber'],
    [flagged('LENNARD_JONES_CCOEF'), 'CCOEF', '12-6-4'],
    [rewritten('IPOL', '1I8', () => '       1', 1), 'IPOL', 'polarisation'],
    [pointer(30), 'POINTERS', 'extra points'],
    [[/(%FLAG MASS\s*\n.*\n).*\n/, '$1'], 'FLAG MASS', 'expected 280 values, but got 275'],
    [['  1.82223000E+00', '*'.repeat(16)], '***', 'too large for its field'],
    [
      rewritten('BOND_EQUIL_VALUE', '1E16.8', (x, n) => (n < 2 ? `${x}` : ''), 1),
      'BONDS_INC',
      'entry 3 of a table of 2',
    ],
  ]);

  refuses(amber, 'structure', 'octahedron.rst7', [
    [['  280', '  281'], ' 281 ', 'it has 281 atoms, but the prmtop has 280'],
    [[/\n.*\n.*\n(.*109.47)/, '\n$1'], '109.47', '280 atoms need 140 lines'],
    [[/109.4712219/g, '130.0000000'], '130.0', 'the three lengths and three angles of a box'],
  ]);

  test('comments, other formats, fields that touch and missing elements change nothing', async () => {
    const prmtop = edited(
      'octahedron.prmtop',
      rewritten('CHARGE', '3E24.16', (x) => x.toExponential(16).replace('e', 'D').padStart(24), 3),
      rewritten('MASS', '8(F10.7)', (x) => x.toFixed(7).padStart(10), 8),
      rewritten('EXCLUDED_ATOMS_LIST', '25i3', (x) => String(x).padStart(3), 25),
      [section('ATOMIC_NUMBER'), ''],
    );
    const wanted = (await resolved(amber)).model;
    expect((await resolved({ prmtop, structure: windows('octahedron.rst7') })).model).toEqual(
      wanted,
    );
    expect((await resolved({ ...amber, prmtop: windows('octahedron.prmtop') })).model).toEqual(
      wanted,
    );
  });

  test('without SCEE and SCNB the divisors are 1.2 and 2', async () => {
    const prmtop = edited(
      'octahedron.prmtop',
      [section('SCEE_SCALE_FACTOR'), ''],
      [section('SCNB_SCALE_FACTOR'), ''],
    );
    const [given, usual] = await Promise.all(
      [amber, { ...amber, prmtop }].map(
        async (system) => (await resolved(system)).model.nonbonded.exceptions,
      ),
    );
    expectClose(
      usual.chargeProduct,
      given.chargeProduct.map((q) => q / 0.8 / 1.2),
      1e-7,
    );
    expectClose(
      usual.epsilon,
      given.epsilon.map((epsilon) => epsilon / 0.4 / 2),
      1e-7,
    );
  });

  test('an inpcrd has no velocities, and its truncated octahedron has the volume of one', async () => {
    const lines = textOf('octahedron.rst7').trimEnd().split('\n');
    const structure = written([...lines.slice(0, 142), lines.at(-1)].join('\n'), 'inpcrd');
    const { model, box } = await resolved({ ...amber, structure });
    expect(model.velocities).toBeUndefined();
    expectClose(
      box.vectors.reduce((volume, edge, k) => volume * edge[k], 1),
      (4 / 9) * Math.sqrt(3) * 2.75 ** 3,
      1e-7,
    );
    expect(await refusal({ ...amber, structure: written('CDF\x02\0\0', 'rst7') })).toContain(
      'NetCDF',
    );
    expect(await refusal({ ...peptide, structure })).toContain('needs a "prmtop"');
  });
});

test.each([
  ['peptide.xml', 'forceField', peptide],
  ['system.xml', 'openmmSystem', serialised],
  ['octahedron.prmtop', 'prmtop', amber],
  ['octahedron.rst7', 'structure', amber],
])(
  'any damage to %s gives a model that can be stored, or a clear error',
  async (name, key, system) => {
    const place = fc.noBias(fc.nat(textOf(name).length - 1));
    const damage = fc.tuple(
      place,
      fc.constantFrom(1, 8, 300),
      fc.constantFrom('', '-', '0', '9e99', '\n', '"', '       0'),
    );
    await fc.assert(
      fc.asyncProperty(damage, async ([at, length, text]) => {
        const file = edited(
          name,
          (whole) => `${whole.slice(0, at)}${text}${whole.slice(at + length)}\n`,
        );
        const outcome = await resolved({ ...system, [key]: file }).catch((error) => error);
        if (outcome.setup) await resolved(JSON.parse(JSON.stringify(outcome.setup.system)));
        else if (!(outcome instanceof RarepathError)) throw outcome;
      }),
      { numRuns: Number(process.env.FUZZ ?? 15) },
    );
  },
);
