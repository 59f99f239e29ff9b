// What is refused in the input of LAMMPS. These need no LAMMPS.
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';

import { expect, test } from '@jest/globals';

import { reviewForces } from '../../lib/engines/lammps-forces.js';
import { parseInfo, readInput } from '../../lib/engines/lammps-input.js';
import { place } from '../support/external.js';
import { written } from '../support/helpers.js';

test.each([
  ['fix 1 all nvt temp 1 1 1', /:2: remove "fix nvt".*Nose-Hoover/],
  ['fix 1 &\n all npt temp 1 1 1', /:2: remove "fix npt".*changes the box/],
  ['fix 1 all momentum 9 linear 1 1 1', /zeroMomentum/],
  ['pair_style hybrid lj/cut 1 dpd 1 1 1', /pair_style dpd/],
  ['  run 100 # more', /:2: remove "run"/],
  [`if "1 > 2" then "print a" elif "2 > 1" "if 1 then 'run 5'"`, /:2: remove "run"/],
  ['bond_style quartic', /breaks bonds/],
  ['variable s string "harmonic quartic"\nbond_style hybrid $s', /:3: .*breaks bonds/],
  ['variable s getenv S\nbond_style hybrid $s', /cannot tell what its variable holds/],
  ['variable f getenv FF\ninclude ${f}', /:3: remove "include \$\{f\}": rarepath cannot tell/],
  ['variable f string a${f}\njump $f', /cannot tell what its variable holds/],
  ['${verb} 100', /a command that a variable makes/],
  ['uncompute thermo_pe', /gives rarepath the potential energy/],
  ['shell cd ..', /remove "shell"/],
])('LAMMPS input with %j is refused', async (line, message) => {
  await expect(readInput(written(`# run 1\n${line}`, 'in'))).rejects.toThrow(message);
});

test('files that branches, variables and jumps lead to are checked and noted', async () => {
  const { home } = place({
    in: 'variable ff index unused\ninclude ${ff}.ff\nif "$x" then "include b" else "jump c top"',
    'a.ff': 'variable t string table\njump SELF end',
    b: 'pair_coeff * * $t',
    c: '',
    table: '',
  });
  const read = () => readInput(join(home, 'in'), ['mpirun', '-v', 'lmp', '-var', 'ff', 'a']);
  expect((await read()).files.toSorted()).toEqual(
    ['a.ff', 'b', 'c', 'in', 'table'].map((name) => join(home, name)),
  );
  writeFileSync(join(home, 'c'), 'minimize 0 0 1 1');
  await expect(read()).rejects.toThrow('c:1: remove "minimize"');
});

test.each([
  ['Atoms = 9,  types = 2,  style = lubricate', 'pair_style lubricate'],
  ['Atoms = 9,  types = 2,  style = hybrid\nHybrid sub-styles: soft dpd/tstat', 'dpd/tstat'],
  ['Bonds = 1,  types = 1,  style = quartic/omp', 'bond_style quartic'],
])('a style that LAMMPS reports as %j is refused', (lines, message) => {
  const info = `Units = lj\nAtom style = full\n${lines}\nDimensions = 3`;
  expect(() => parseInfo(info, 'in')).toThrow(message);
});

test('a fix that is not known to be reversible is refused', () => {
  const info =
    'Units = lj\nAtom style = full\nDimensions = 3\nFix[  0]: a, style = gcmc, group = all';
  expect(() => parseInfo(info, 'in')).toThrow('fix gcmc is not supported');
});

/** As if LAMMPS had reported the fix named `f`. */
async function review(text) {
  const style = /fix f \S+ (\S+)/.exec(text)?.[1];
  const fixes = style ? [{ id: 'f', style, group: 'all' }] : [];
  return reviewForces(await readInput(written(text, 'in')), { fixes });
}

const PUSH = '\nfix f all addforce v_a 0 0';

test.each([
  [
    `variable a equal 0.1*step${PUSH}`,
    /in:2: "fix f all addforce" .*"step" at \S+in:1 reads the time/,
  ],
  [`variable b equal swiggle(0,1,5)\nvariable a atom "x * v_b"${PUSH}`, /"swiggle" at \S+:1/],
  [`variable s string time\nvariable a equal 2*\${s}${PUSH}`, /"time"/],
  [`variable a atom -vx${PUSH}`, /reads the velocities/],
  [`compute t all temp\nvariable a equal c_t${PUSH}`, /"compute temp".*the velocities/],
  [`compute t all reduce sum vy\nvariable a equal c_t${PUSH}`, /"vy".*the velocities/],
  [`variable a atom normal(0,1,7)${PUSH}`, /random numbers/],
  [`variable a atom -fx${PUSH}`, /other forces/],
  [`variable a python push${PUSH}`, /code that rarepath cannot check/],
  ['variable a equal ramp(0,1)\nfix f all wall/reflect xlo v_a', /"ramp"/],
  ['variable a equal elapsed\nfix f all efield 0 0 v_a', /"elapsed"/],
  ['variable a equal xcm(all,x)\nfix f all indent 1 sphere v_a 0 0 1', /no force in return/],
  [
    'variable a equal time\nregion r sphere 0 0 0 1 move v_a NULL NULL\nregion u union 2 q r\nfix f all wall/region u harmonic 1 1 1',
    /"time"/,
  ],
  [
    'variable a equal step\npair_style hybrid/scaled v_a lj/cut 2 1 soft 1',
    /"pair_style hybrid\/scaled".*"step"/,
  ],
  ['group g dynamic all region r every 5\nfix f g addforce 1 0 0', /"group g dynamic"/],
  ['fix f all addforce 1 0 0 every 2', /only in some steps/],
  ['fix f all qeq/point 10 5 1e-6 100 file', /only in some steps/],
  ['fix f all restrain bond 1 2 0 50 1.5', /from a start to a stop/],
  ['fix f all restrain angle 1 2 3 5 5 90 bond 1 2 5 5 1.5 2.5', /from a start to a stop/],
  [
    'variable k equal 1/3\nvariable l equal 2/3\nfix f all restrain dihedral 1 2 3 4 $k $l 0',
    /from a start/,
  ],
])('forces of more than the positions are refused: %j', async (text, message) => {
  await expect(review(text)).rejects.toThrow(message);
});

test.each([
  'variable a equal $(step + 1)*1e5+count(temp)\nfix f all wall/harmonic xlo v_a 1 1 1',
  'variable a equal step\nfix gone all addforce v_a 0 0\nunfix gone\nfix f all addforce 1 0 0 every 1',
  `variable a atom mass*q${PUSH}`,
  'variable k equal 5.0\nfix f all restrain bond 1 2 $k 5 1.5 bond 2 3 $(1 + 1) $(1 + 1) 2 2.0',
  'pair_style tersoff\npair_coeff * * C_Si.tersoff C\nfix f C_alpha spring couple c_beta 1 0 0 0 1',
  'group g dynamic all region r\ngroup g static\nfix f g addforce 1 0 0',
])('forces with a potential keep their energy: %j', async (text) => {
  expect((await review(text)).withoutEnergy).toBeUndefined();
});

test.each([
  [`variable a atom -4*x${PUSH}`, 'needs the keyword "energy"'],
  [`variable a equal -xcm(all,x)${PUSH}`, 'needs the keyword "energy"'],
  [`region r sphere 0 0 0 1\nvariable a atom rmask(r)${PUSH}`, 'needs the keyword "energy"'],
  ['variable a equal 2\nfix f all efield v_a 0 0', 'needs the keyword "energy"'],
  ['fix f all addforce 1 0 0 region r', 'jumps at the edge'],
])('LAMMPS has no energy for %j', async (text, reason) => {
  expect((await review(text)).withoutEnergy).toContain(reason);
});
