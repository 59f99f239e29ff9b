// The units, particles, potentials and order parameters that an input gives.
import { expect, test } from '@jest/globals';

import { createEngine, energy, Random, UnitSystem } from '../../lib/index.js';
import { expectClose } from '../support/helpers.js';
import { dataOf, fileOf, GAS, inputOf } from './inputs';

// The units of length and of time in angstroms and fs, and kB, from CODATA.
test.each([
  ['lj', 3.405, 2156.35, 1, 39.948],
  ['reduced', 1, 1096.69, 1, 1],
  ['real', 1, 48.8882, 1.987204e-3, 1],
  ['gromacs', 10, 1000, 8.314463e-3, 1],
  ['au', 0.529177, 0.0241888, 1, 5.4858e-4],
  ['mine', 20, 1414.21, 8.314463e-3 / 2, 1],
])('%s units', async (units, length, time, boltzmann, daltons) => {
  const own = {
    name: 'Mine',
    length: "(2, 'nm')",
    energy: "(2, 'kJ/mol')",
    mass: "(1, 'g/mol')",
    charge: 'e',
  };
  const layer = {
    System: { units, temperature: 3 },
    'Unit-system': units === 'mine' ? own : null,
    Engine: { class: 'Langevin', gamma: 1 },
    Particles: fileOf('1\n\nAr 9 9 9\n1\nBox: 8 9 10\nAr 1 2 3 0.5 0 0\n', 'xyz'),
  };
  const { system, engine, units: chosen } = await dataOf(GAS, layer);
  const [{ position, velocity, mass }] = system.particles;
  const ratios = [
    (position[2] * length) / 3,
    (system.box.size[0] * length) / 8,
    (velocity[0] * length) / time / 0.5,
    (mass * daltons) / 39.948,
    (engine.temperature * new UnitSystem(chosen).boltzmann) / (3 * boltzmann),
  ];
  expectClose(ratios, [1, 1, 1, 1, 1], 1e-5);
});

test('a GRO file gives types by name, and its last frame', async () => {
  const frame = (x) =>
    `t\n2\n    1RES     Ne    1   ${x}   0.200   0.300\n    1RES     Ar    2   0.500   0.200   0.300\n 2 3 4\n`;
  const { system } = await dataOf(GAS, {
    System: { units: 'real' },
    Particles: fileOf(frame('0.900') + frame('0.100'), 'gro'),
  });
  expect(system).toMatchObject({
    box: { size: [20, 30, 40], periodic: [true, true, true] },
    particles: [
      { position: [1, 2, 3], type: 0, mass: 20.18 },
      { type: 1, mass: 39.948 },
    ],
  });
});

test.each([
  ['sq', 2, 4, 1],
  ['sq2', 2, 4, Math.SQRT1_2],
  ['sc', 3, 6, 1],
  ['bcc', 3, 8, Math.sqrt(3) / 2],
  ['fcc', 3, 12, Math.SQRT1_2],
  ['diamond', 3, 4, Math.sqrt(3) / 4],
])('the %s lattice has its coordination', async (kind, dimensions, neighbours, distance) => {
  // Only nearest neighbours interact, each pair at the minimum.
  const sigma = (2 * distance) / 2 ** (1 / 6);
  const { total, forces } = await energy(
    inputOf(GAS, {
      System: { dimensions },
      Particles: { position: `{'generate': '${kind}', 'repeat': [3, 3, 3], 'lcon': 2}` },
      Potential: {
        class: 'PairLennardJonesCut',
        shift: 'False',
        'parameter 0': `{'sigma': ${sigma}, 'epsilon': 1, 'factor': 1.2}`,
      },
    }),
  );
  expectClose(total, (-forces.length * neighbours) / 2, 1e-10);
});

test('mixing, the WCA well and the lists of types', async () => {
  const { terms } = await energy(
    inputOf(GAS, {
      System: { units: 'reduced' },
      Particles: { ...fileOf('2\n\nA 0 0 0\nB 2 0 0\n', 'xyz'), ptype: '[2, 0]' },
      'Potential one': {
        class: 'PairLennardJonesCutnp',
        mixing: 'arithmetic',
        'parameter 0': "{'sigma': 1, 'epsilon': 1, 'rcut': 2}",
        'parameter 2': "{'sigma': 2, 'epsilon': 4, 'factor': 2}",
      },
      'Potential two': {
        class: 'DoubleWellWCA',
        'parameter rzero': 1,
        'parameter width': 2,
        'parameter height': 16,
        'parameter types': '[(0, 2)]',
      },
    }),
  );
  const pair = (r) => 8 * ((1.5 / r) ** 12 - (1.5 / r) ** 6);
  expectClose(Object.values(terms), [pair(2) - pair(3), 9]);
});

test.each([2, 7])('with a long cutoff, a pair of %d^3 particles acts once', async (n) => {
  const pair = (r) => (r < 0.7 * n ? 4 * ((0.9 / r) ** 12 - (0.9 / r) ** 6) : 0);
  const nearest = [...Array(n).keys()].map((i) => Math.min(i, n - i));
  const distances = nearest.flatMap((x) =>
    nearest.flatMap((y) => nearest.map((z) => Math.hypot(x, y, z))),
  );
  const { total } = await energy(
    inputOf(GAS, {
      Particles: { position: `{'generate': 'sc', 'repeat': [${n}, ${n}, ${n}], 'lcon': 1}` },
      Potential: {
        class: 'PairLennardJonesCut',
        shift: 'False',
        'parameter 0': `{'sigma': 0.9, 'epsilon': 1, 'rcut': ${0.7 * n}}`,
      },
    }),
  );
  expectClose(total, (n ** 3 / 2) * distances.slice(1).reduce((sum, r) => sum + pair(r), 0), 1e-10);
});

test('generated velocities have exactly the temperature, and no momentum', async () => {
  const velocity = "{'generate': 'maxwell', 'temperature': 2, 'seed': 3}";
  const { system } = await dataOf(GAS, { Particles: { velocity, mass: "{'Ar': 3}" } });
  const total = (of) => system.particles.reduce((sum, particle) => sum + of(particle.velocity), 0);
  expectClose([total((v) => 3 * Math.hypot(...v) ** 2), total((v) => v[1])], [3 * 31 * 2, 0]);
});

test('order parameters take nearest images only if they are periodic', async () => {
  const atoms = '4\n\nA 0 0 0 1 0 0\nA 1 0.2 0 0 1 0\nA 1.5 1 0.4 0 0 0\nA 2 0.5 1.5 0 0 0\n';
  const valuesIn = async (side, periodic) => {
    const classes = {
      DistanceVelocity: '(0, 1)',
      Angle: '(0, 1, 2)',
      Dihedral: '(0, 1, 2, 3)',
      Position: 3,
    };
    const sections = Object.entries(classes).map(([name, index]) => [
      `Collective-variable ${name}`,
      { class: name, index, periodic },
    ]);
    const Box = { low: '[-0.1, 0, 0]', cell: `[${side}, ${side}, ${side}]` };
    const engine = await createEngine(
      inputOf(
        GAS,
        { System: { units: 'reduced' }, Box, Particles: fileOf(atoms, 'xyz') },
        Object.fromEntries(sections),
      ),
    );
    const random = new Random(1);
    const { path } = engine.propagate(engine.initialSnapshot(random), { maxFrames: 1, random });
    return ['cv1', 'cv1_rate', 'cv2', 'cv3', 'cv4'].map((cv) => path.values(cv)[0]);
  };
  expectClose(await valuesIn(1.5, 'False'), await valuesIn(100, 'True'));
  const wrapped = await valuesIn(1.5, 'True');
  expectClose([wrapped[0], wrapped[4]], [Math.hypot(0.5, 0.2), 0.5]);
});
