import { spawnSync } from 'node:child_process';
import { readFileSync, truncateSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';

import { beforeAll, describe, expect, test } from '@jest/globals';
import fc from 'fast-check';

import { openFrameFile } from '../../lib/formats/frame-files.js';
import { parseTrrFrame, trrFrame } from '../../lib/formats/trr.js';
import { cellOfEdges } from '../../lib/formats/unit-cell.js';
import { Random, RarepathError } from '../../lib/index.js';
import { execute, expectClose, folder, fresh, root, written } from '../support/helpers.js';

async function readAll(file) {
  const { series, notices, close } = await openFrameFile(file);
  try {
    const [{ length, frame }] = series;
    return { frames: Array.from({ length }, (_, i) => frame(i)), notices };
  } finally {
    await close();
  }
}

function cellOf(box) {
  const { lengths, angles } = cellOfEdges(box);
  return [...lengths, ...angles];
}

const farthest = (got, wanted) =>
  got.length === wanted.length
    ? wanted.reduce((most, value, i) => Math.max(most, Math.abs(got[i] - value)), 0)
    : Infinity;

const PYTHON = '/usr/bin/python3';
const probe =
  'import importlib.util as u, sys; sys.exit(not (u.find_spec("mdtraj") and u.find_spec("MDAnalysis")))';
const hasWriters = spawnSync(PYTHON, ['-c', probe]).status === 0;
if (!hasWriters) console.warn(`Skipping some tests: ${PYTHON} lacks MDTraj or MDAnalysis.`);

(hasWriters ? describe : describe.skip)('what MDTraj and MDAnalysis write', () => {
  const random = new Random(1);
  const uniform = (width) => [0, 1, 2].map(() => width * (random.uniform() - 0.3));
  /** Clusters of ever other sizes and widths, which take XTC through its kinds of run. */
  function scattered(atoms, width) {
    const positions = [];
    while (positions.length < 3 * atoms) {
      const [centre, spread] = [uniform(width), 0.02 * 2 ** random.integer(5)];
      for (let left = 1 + random.integer(12); left > 0; left--)
        positions.push(...uniform(spread).map((step, k) => centre[k] + step));
    }
    return positions.slice(0, 3 * atoms);
  }
  const ALL = ['dcd', 'xtc', 'trr', 'pdb', 'gro', 'xyz'];
  const cases = [
    { atoms: 500, width: 5, cell: [5, 6, 7, 80, 100, 70], endings: ALL },
    { atoms: 3, width: 2, cell: null, endings: ALL },
    // In XTC, a position takes more bits than a double has; and then each axis is stored apart.
    { atoms: 40, width: 2000, cell: [9, 9, 9, 90, 90, 90], endings: ['xtc'] },
    { atoms: 40, width: 40_000, cell: [9, 9, 9, 90, 90, 90], endings: ['xtc'] },
  ].map((one) => ({
    ...one,
    stem: fresh('x').slice(0, -2),
    spacing: 0.25,
    positions: [0, 1, 2].map(() => scattered(one.atoms, one.width)),
    velocities: [0, 1, 2].map(() => scattered(one.atoms, 1)),
  }));
  beforeAll(async () => {
    const script = join(root, 'test/formats/write-trajectories.py');
    const { status, stderr } = await execute(PYTHON, [script, written(cases)]);
    expect(status === 0 ? '' : stderr).toBe('');
  });

  /** Half of the last digit, in nm. MDTraj gives XYZ three decimals. */
  const ROUNDING = { dcd: 0, trr: 0, xtc: 5e-4, gro: 5e-4, pdb: 5e-5, xyz: 5e-5 };
  const files = ALL.flatMap((ending) => [
    ['mdtraj', ending],
    ...(ending === 'gro' ? [] : [['mdanalysis', ending]]),
  ]);

  test.each(files)('reads back from %s as %s', async (writer, ending) => {
    for (const one of cases.filter(({ endings }) => endings.includes(ending))) {
      const { frames, notices } = await readAll(`${one.stem}-${writer}.${ending}`);
      expect([frames.length, notices]).toEqual([3, []]);
      const tolerance = ROUNDING[ending] + 2 ** -22 * one.width;
      frames.forEach(({ positions, velocities, box, time }, i) => {
        expect(farthest(positions, one.positions[i])).toBeLessThanOrEqual(tolerance);
        if (`${writer} ${ending}` === 'mdanalysis trr')
          expect(farthest(velocities, one.velocities[i])).toBeLessThan(2 ** -22);
        else expect(velocities).toBeUndefined();
        if (one.cell && ending !== 'xyz') expectClose(cellOf(box), one.cell, 1e-5);
        else expect(box).toBeUndefined();
        if (['xtc', 'trr', 'gro'].includes(ending) || `${writer} ${ending}` === 'mdanalysis dcd')
          expectClose(time, i * one.spacing, 1e-6);
        else expect(time).toBeUndefined();
      });
    }
  });

  test.each(ALL)('loses only the frame that is cut off in %s', async (ending) => {
    const bytes = readFileSync(`${cases[0].stem}-mdtraj.${ending}`);
    for (const share of [0.7, 0.8137, 0.99]) {
      const file = written(bytes.subarray(0, Math.floor(share * bytes.length)), ending);
      const { frames, notices } = await readAll(file);
      expect([frames.length, notices]).toEqual([
        2,
        [`${file} ends within frame 3, which is left out`],
      ]);
    }
  });
});

/** Three atoms in two frames, in angstroms. The second atom stays where it is. */
const FRAMES = [
  [1, 2, 3, 4, 5, 6, 7, 8, 9],
  [1.5, 2.5, 3.5, 4, 5, 6, -7, -8, -9],
];

function dcd({ order = 'LE', mark = 4, version = 24, cell, fixed, letters = 'CORD', slots }) {
  const packed = (type, size) => (values) =>
    Buffer.concat(
      values.map((value) => {
        const bytes = Buffer.alloc(size);
        bytes[`write${type}${order}`](value);
        return bytes;
      }),
    );
  const [ints, floats, doubles] = [packed('Int32', 4), packed('Float', 4), packed('Double', 8)];
  const record = (...parts) => {
    const { length } = Buffer.concat(parts);
    const size = mark === 4 ? ints([length]) : packed('BigInt64', 8)([BigInt(length)]);
    return [size, ...parts, size];
  };
  const moving = (frame) => (fixed && frame > 0 ? [0, 2] : [0, 1, 2]);
  return Buffer.concat([
    ...record(
      Buffer.from(letters),
      ints([0, 0, 10, 0, 0, 0, 0, 0, fixed ? 1 : 0]),
      ...(version === 0 ? [doubles([0.5])] : [floats([0.5]), ints([cell ? 1 : 0])]),
      ints([...(slots ?? [0, 0]), 0, 0, 0, 0, 0, 0, version]),
    ),
    ...record(ints([2]), Buffer.alloc(160, ' ')),
    ...record(ints([3])),
    ...(fixed ? record(ints([1, 3])) : []),
    ...FRAMES.flatMap((values, frame) => [
      ...(cell ? record(doubles(cell)) : []),
      ...[0, 1, 2].flatMap((k) => record(floats(moving(frame).map((i) => values[3 * i + k])))),
    ]),
  ]);
}

describe('DCD', () => {
  const slanted = [3, 4, 5, 90, 90, 60];
  test.each([
    ['big-endian, with cosines', { order: 'BE', cell: [30, 0.5, 40, 0, 0, 50] }, slanted],
    ['with degrees', { cell: [30, 60, 40, 90, 90, 50] }, slanted],
    [
      "with CHARMM's matrix",
      { version: 41, cell: [40, 30, 40, 0, 0, 70] },
      [5, 5, 7, 90, 90, (Math.acos(24 / 25) * 180) / Math.PI],
    ],
    [
      "with an old CHARMM's matrix",
      { cell: [40, -30, 40, 0, 0, 70] },
      [5, 5, 7, 90, 90, (Math.acos(-24 / 25) * 180) / Math.PI],
    ],
    ["with VMD's cube for no box", { cell: [1, 0, 1, 0, 0, 1] }, undefined],
    ['with a cell of zeros', { cell: [0, 0, 0, 0, 0, 0] }, undefined],
    ['of X-PLOR', { version: 0, order: 'BE' }, undefined],
    ['with wide marks', { mark: 8 }, undefined],
    ['big-endian, with wide marks', { mark: 8, order: 'BE' }, undefined],
    ['with fixed atoms', { fixed: true, cell: [30, 0.5, 40, 0, 0, 50] }, slanted],
  ])('is read %s', async (_, options, cell) => {
    const { frames, notices } = await readAll(written(dcd(options), 'DCD'));
    expect([frames.length, notices]).toEqual([2, []]);
    frames.forEach(({ positions, box, time }, i) => {
      expect([...positions]).toEqual(FRAMES[i].map((x) => x / 10));
      expectClose(time, i * 5 * 0.04888821);
      if (cell) expectClose(cellOf(box), cell);
      else expect(box).toBeUndefined();
    });
  });

  test.each([
    ['marks of the title that are too short, as from MDAnalysis', [92, 84], [260, 84]],
    ['a wrong count of title lines', [96, 7]],
    ['a cell that the header does not announce', [48, 0]],
  ])('is read with %s', async (_, ...changes) => {
    const bytes = dcd({ cell: [30, 0.5, 40, 0, 0, 50] });
    for (const [at, value] of changes) bytes.writeInt32LE(value, at);
    const { frames } = await readAll(written(bytes, 'dcd'));
    expect(frames.map(({ positions }) => [...positions])).toEqual(
      FRAMES.map((frame) => frame.map((x) => x / 10)),
    );
    expectClose(cellOf(frames[1].box), slanted);
  });

  test('of 8 GB is not read whole', async () => {
    const bytes = dcd({});
    const file = written(bytes, 'dcd');
    truncateSync(file, bytes.length + 60 * 2 ** 27);
    const { series, close } = await openFrameFile(file);
    expect([series[0].length, series[0].frame(1).positions[8]]).toEqual([2 + 2 ** 27, -0.9]);
    expect(() => series[0].frame(2 ** 27)).toThrow(
      `${file} is damaged: the record of x in frame ${2 ** 27 + 1} has a wrong length`,
    );
    await close();
  });
});

const phase = {
  box: [
    [1, 0, 0],
    [0.1, 2, 0],
    [0, 0.3, 3],
  ],
  positions: Float64Array.of(0.1, 0.2, 1 / 3, 4, 5, 6),
  velocities: Float64Array.of(-1, 2, 3, 4, 5, Math.PI),
};

test('TRR in double precision keeps every bit, and a frame is given only once it is whole', async () => {
  const frame = trrFrame(phase);
  const bytes = Buffer.concat([frame, trrFrame({ positions: phase.velocities })]);
  const { frames } = await readAll(written(bytes, 'trr'));
  expect(frames[0]).toMatchObject({ ...phase, atoms: 2, end: frame.length });
  expect(frames[1]).toMatchObject({ positions: phase.velocities, box: undefined });
  for (let end = frame.length; end < bytes.length; end++)
    expect(parseTrrFrame(bytes.subarray(0, end), frame.length, 'a.trr')).toBeUndefined();
});

test('the frames of a PDB file may end in END, and share one box', async () => {
  const atom = (x) => `ATOM      1  C   LIG A   1       ${x}.000   0.000   0.000\n`;
  const cell = 'CRYST1   20.000   20.000   20.000  90.00  90.00  90.00 P 1           1\n';
  const text = `${cell}${atom(1)}END\n${atom(2)}end\n${atom(3).replace('ATOM', 'atom')}END\n`;
  const { frames } = await readAll(written(text, 'pdb'));
  expect(frames.map(({ positions, box }) => [positions[0], box[0][0]])).toEqual([
    [0.1, 2],
    [0.2, 2],
    [0.3, 2],
  ]);
});

test.each([
  ['nc', 'CDF\x02', 'a classic netCDF file, as Amber writes'],
  ['db', 'SQLite format 3\0', "OpenPathSampling's SimStore"],
  ['lammpstrj', 'ITEM: TIMESTEP\n', 'a LAMMPS dump'],
  ['tng', 'words', 'is none of these'],
  ['xtc', '', 'is empty'],
  ['xtc', 'words', 'is no XTC file'],
  ['dcd', 'words', 'is no DCD file'],
  ['trr', 'words'.repeat(20), 'is no TRR file'],
  ['trr', trrFrame(phase).subarray(0, 100), 'has no whole frame'],
  ['dcd', dcd({ letters: 'VELD' }), 'a DCD file of velocities'],
  ['dcd', dcd({ slots: [1, 0] }), 'a fourth dimension'],
  ['dcd', dcd({ slots: [0, 1] }), 'fluctuating charges'],
])('a wrong .%s file is refused by name (%#)', async (ending, content, message) => {
  await expect(readAll(written(content, ending))).rejects.toThrow(message);
});

test('a folder is refused', async () => {
  await expect(readAll(folder)).rejects.toThrow(`cannot read ${folder}: it is a folder`);
});

describe('a damaged file gives frames or a clear error', () => {
  const xtc = readFileSync(join(root, 'test/fixtures/trajectories/thirty-atoms.xtc'));
  const extremes = fc.constantFrom(0, 1, -1, 9, 10, 73, 2 ** 24, 2 ** 28, 2 ** 31 - 1, -(2 ** 31));
  const edit = fc.oneof(
    fc.record({ at: fc.nat(), byte: fc.nat(255) }),
    fc.record({ at: fc.nat(), word: extremes, order: fc.constantFrom('LE', 'BE') }),
  );

  test.each([
    ['dcd', dcd({ fixed: true, cell: [30, 0.5, 40, 0, 0, 50] })],
    ['dcd', dcd({ mark: 8, order: 'BE', version: 0 })],
    ['trr', Buffer.concat([trrFrame(phase), trrFrame(phase)])],
    ['xtc', xtc],
  ])('in %s (%#)', async (ending, sound) => {
    const file = fresh(ending);
    const seen = { read: 0, refused: 0 };
    const edits = fc.array(edit, { minLength: 1, maxLength: 4 });
    const property = fc.asyncProperty(edits, fc.option(fc.nat(), { freq: 2 }), async (all, cut) => {
      const bytes = Buffer.from(sound);
      for (const { at, byte, word, order } of all) {
        if (order) bytes[`writeInt32${order}`](word, 4 * (at % (bytes.length >> 2)));
        else bytes[at % bytes.length] = byte;
      }
      writeFileSync(file, cut === null ? bytes : bytes.subarray(0, cut % bytes.length));
      try {
        // No atom takes less than two bits.
        for (const { positions } of (await readAll(file)).frames)
          expect(positions.length / 3).toBeLessThanOrEqual(4 * bytes.length);
        seen.read++;
      } catch (error) {
        if (!(error instanceof RarepathError && error.message.includes(file))) throw error;
        seen.refused++;
      }
    });
    await fc.assert(property, { numRuns: 500 * Number(process.env.FUZZ_TIMES ?? 1) });
    expect(Math.min(seen.read, seen.refused)).toBeGreaterThan(25);
  });
});
