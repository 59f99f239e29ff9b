import { InputError } from '../support/errors.js';
import { brief } from '../support/numbers.js';
import type { Box } from './box.js';
import type { Angles, Bonds, MolecularModel, Nonbonded, Torsions } from './molecular-model.js';

export type MolecularTerm =
  | ({ type: 'bonds' } & Bonds)
  | ({ type: 'angles' } & Angles)
  | ({ type: 'torsions' } & Torsions)
  | ({ type: 'nonbonded' } & Nonbonded);

/** The terms of a model, as the native core takes them. */
export function molecularTerms(model: MolecularModel, box: Box | undefined): MolecularTerm[] {
  const { bonds, angles, torsions, nonbonded } = model;
  const safeRadius = box?.safeRadius ?? Infinity;
  const cutoff = nonbonded.method === 'no-cutoff' ? Infinity : (nonbonded.cutoff ?? Infinity);
  if (cutoff > safeRadius * (1 + 1e-13)) {
    const cause = cutoff === Infinity ? 'there is no cutoff' : `the cutoff is ${brief(cutoff)}`;
    throw new InputError(
      ['nonbonded', 'cutoff'],
      `${cause}, but half the periodic box is ${brief(safeRadius)}. Give a cutoff of at most that, or a larger box.`,
    );
  }
  if (nonbonded.method === 'pme' && box?.lattice.length !== 3) {
    throw new InputError(
      ['nonbonded', 'method'],
      'pme needs a box that is periodic along all three edges',
    );
  }
  return [
    { type: 'bonds', ...bonds },
    { type: 'angles', ...angles },
    { type: 'torsions', ...torsions },
    { type: 'nonbonded', ...nonbonded },
  ];
}
