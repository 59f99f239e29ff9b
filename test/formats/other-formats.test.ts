// A whole file in another format is named, and not called damaged.
import { expect, test } from '@jest/globals';

import { dcdHeader } from '../../lib/formats/dcd.js';
import { openFrameFile } from '../../lib/formats/frame-files.js';
import { readStructure } from '../../lib/formats/structure-files.js';
import { written } from '../support/helpers.js';
import { amber, peptide, refusal, serialised, textOf } from '../support/molecules.js';

const bytes = (text) => Buffer.from(text, 'latin1');
const TINKER = '1 O 0.000 0.000 0.000 1 2\n2 H 0.957 0.000 0.000 2 1\n';

test.each([
  ['xyz', `2\n${TINKER}`, "Tinker's XYZ"],
  ['xyz', `  2  hydroxyl\r\n${TINKER}`, "Tinker's XYZ"],
  ['xyz', `2\n 20.0 20.0 20.0 90.0 90.0 90.0\n${TINKER}`, "Tinker's XYZ"],
  ['xyz', 'ITEM: TIMESTEP\n0\n', 'a LAMMPS dump'],
  [
    'pdb',
    'data_1ABC\nloop_\n_atom_site.group_PDB\nATOM 1 N N . MET A 1 1 ? 1.000 2.000 3.000\n',
    'mmCIF',
  ],
  ['pdb', '<!DOCTYPE html>\n<title>Not found</title>', 'a web page'],
  ['pdb', 'version https://git-lfs.github.com/spec/v1\n', 'Git LFS'],
  ['pdb', '1\n\nH 0.0 0.0 0.0\n', 'an XYZ file'],
  ['pdb', bytes('BZh51AY&SY'), 'bzip2'],
  ['pdb', bytes('\x28\xb5\x2f\xfd\0'), 'Zstandard'],
  ['gro', 'TITLE\nwater\nEND\nPOSITION\nEND\n', 'g96'],
  ['gro', textOf('small.pdb'), 'a PDB file'],
  ['gro', dcdHeader({ atoms: 1, hasBox: false, timestep: 1, interval: 1 }, 0), 'a DCD file'],
  ['pdb.gz', bytes('\x1f\x8b\0'), 'compressed'],
])('a structure or a trajectory in .%s is named (%#)', async (ending, content, name) => {
  const file = written(content, ending);
  await expect(readStructure(file)).rejects.toThrow(name);
  await expect(openFrameFile(file)).rejects.toThrow(name);
});

test.each([
  ['dcd', bytes('\0\0\x07\xcb\0\0\0\x01'), 'an XTC file'],
  ['xtc', bytes('\0\0\x07\xc9\0\0\0\x0d'), 'a TRR file'],
  ['trr', textOf('small.pdb'), 'a PDB file'],
  ['crd', `title\n${'   1.000'.repeat(10)}\n`, 'mdcrd'],
])('a trajectory in .%s is named', async (ending, content, name) => {
  await expect(openFrameFile(written(content, ending))).rejects.toThrow(name);
});

const CHARMM =
  '* title\n*\n    1\n    1    1 TIP3 OH2    0.00000   0.00000   0.00000 W    1      0.00000\n';

test.each([
  [amber, 'structure', 'crd', CHARMM, '(CRD) of CHARMM'],
  [peptide, 'structure', 'crd', CHARMM, '(CRD) of CHARMM'],
  [amber, 'structure', 'crd', `title\n${'   1.000'.repeat(10)}\n`, 'mdcrd'],
  [
    amber,
    'structure',
    'rst',
    'REST    37     1\n\n  2 !NTITLE followed by title\n',
    'restart file of CHARMM',
  ],
  [amber, 'structure', 'rst', bytes('LammpS RestartT\0\x01'), 'restart file of LAMMPS'],
  [amber, 'prmtop', 'top', '; water\n#include "oplsaa.ff/forcefield.itp"\n', 'topology of GROMACS'],
  [amber, 'prmtop', 'top', '* title\n*\n36 1\nMASS 1 H 1.008\n', 'file of CHARMM'],
  [amber, 'prmtop', 'psf', 'PSF EXT\n\n 1 !NTITLE\n', 'a PSF file'],
  [amber, 'prmtop', 'top', `title\n${`${'     1'.repeat(12)}\n`.repeat(2)}`, 'before Amber 7'],
  [peptide, 'forceField', 'xml', '<SMIRNOFF version="0.3"/>', 'SMIRNOFF force field'],
  [peptide, 'forceField', 'xml', textOf('octahedron.prmtop'), 'Give it as "prmtop"'],
  [serialised, 'openmmSystem', 'xml', '<State openmmVersion="8.1"/>', 'a State of OpenMM'],
  [serialised, 'openmmSystem', 'xml', '<hoomd_xml version="1.7"/>', 'HOOMD-blue'],
])('a file of a molecular system is named (%#)', async (system, key, ending, content, name) => {
  const file = written(content, ending);
  const message = await refusal({ ...system, [key]: file });
  expect(message).toContain(`system.${key}: ${file}: it is `);
  expect(message).toContain(name);
});
