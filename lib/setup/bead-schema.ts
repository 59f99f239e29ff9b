// The potentials of coarse-grained beads.
import { z } from 'zod';

import { combine, DIMENSIONS } from '../units/dimensions.js';
import { tolerance } from './model-schema.js';
import {
  expecting,
  file,
  flag,
  list,
  mapping,
  positiveLength,
  quantity,
  whole,
} from './schema-parts.js';

const repulsion = quantity(DIMENSIONS.force, 'not negative');
const stiffness = quantity(combine(DIMENSIONS.energy, DIMENSIONS.length, -2), 'positive');
const energyLength = combine(DIMENSIONS.energy, DIMENSIONS.length, 1);

export const charge = quantity(DIMENSIONS.charge);
export const typePair = z.tuple([whole(0), whole(0)], expecting('a pair of types, like [0, 1]'));
const typeTriple = z.tuple(
  [whole(0), whole(0), whole(0)],
  expecting('three types, like [0, 1, 0]'),
);

const ofBonds = list(typePair, 1)
  .optional()
  .describe('The bonds that it acts on; all unless given.');

const tableSource = {
  file: file.optional().describe('Columns r, V and optionally F, in the units of the setup.'),
  rows: list(list(z.number(expecting('a number')), 2, 3))
    .optional()
    .describe('In place of a file.'),
};

export const beadPotentials = [
  mapping({
    type: z.literal('dpd'),
    cutoff: positiveLength,
    repulsion: repulsion.optional().describe('For the pairs of types that "pairs" leaves out.'),
    pairs: list(mapping({ types: typePair, repulsion })).default([]),
    smearing: mapping({
      width: positiveLength.describe('The standard deviation of a Gaussian charge.'),
      bjerrumLength: positiveLength.optional().describe('At engine.temperature.'),
      coupling: quantity(combine(energyLength, DIMENSIONS.charge, -2), 'positive')
        .optional()
        .describe('1 / (4 pi epsilon), in place of a Bjerrum length.'),
      tolerance: tolerance.default(5e-4).describe('The relative error of the Coulomb forces.'),
    }).optional(),
  }).describe('repulsion cutoff (1 - r / cutoff)^2 / 2'),
  mapping({
    type: z.literal('table'),
    cutoff: positiveLength,
    shift: flag.default(true).describe('Shift the energy to 0 at the cutoff.'),
    ...tableSource,
    pairs: list(mapping({ types: typePair, ...tableSource }), 0, 1000)
      .default([])
      .describe('Tables of their own for some pairs of types.'),
  }),
  mapping({
    type: z.literal('harmonic-bond'),
    k: stiffness,
    length: quantity(DIMENSIONS.length, 'not negative'),
    types: ofBonds,
  }).describe('k (r - length)^2 / 2'),
  mapping({
    type: z.literal('fene'),
    k: stiffness,
    maxLength: positiveLength,
    types: ofBonds,
  }).describe('-k maxLength^2 ln(1 - r^2 / maxLength^2) / 2'),
  mapping({
    type: z.literal('cosine-angle'),
    k: quantity(DIMENSIONS.energy),
    types: list(typeTriple, 1).optional().describe('The angles that it acts on; all unless given.'),
  }).describe('k (1 + cos theta), which is 0 where the chain is straight'),
] as const;
