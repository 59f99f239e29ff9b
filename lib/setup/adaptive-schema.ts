import { z } from 'zod';

import { AXES } from '../system/geometry.js';
import { DIMENSIONS } from '../units/dimensions.js';
import {
  choice,
  file,
  length,
  list,
  mapping,
  oneOf,
  positiveLength,
  quantity,
} from './schema-parts.js';

const coupling = {
  potential: file.describe('The table between coarse-grained waters, as "coarse-grain" writes it.'),
  thermodynamicForce: file.optional().describe('The table that "thermodynamic-force" writes.'),
  maxForce: quantity(DIMENSIONS.force, 'positive')
    .optional()
    .describe('The cap on the force on an atom near the boundary; 5000 kJ/mol/nm unless given.'),
  capWidth: positiveLength
    .optional()
    .describe('How far from the boundary forces are capped; 0.2 nm unless given.'),
};

export const adaptiveSchema = oneOf('shape', [
  mapping({
    shape: z.literal('slab'),
    axis: choice(AXES).describe('The normal of the slab.'),
    width: positiveLength,
    center: length.optional().describe('Along the axis; the middle of the box unless given.'),
    ...coupling,
  }),
  mapping({
    shape: z.literal('sphere'),
    radius: positiveLength,
    center: list(length, 3, 3).optional().describe('The middle of the box unless given.'),
    ...coupling,
  }),
]).describe('An atomistic region in a reservoir of coarse-grained water.');
