import { z } from 'zod';

import type { CvFunction } from '../cv/descriptions.js';
import { MAX_EXPONENT } from '../cv/group-cvs.js';
import { AXES } from '../system/geometry.js';
import { DIMENSIONS } from '../units/dimensions.js';
import { closure, moduleShape } from './code-schema.js';
import {
  atom,
  choice,
  expecting,
  flag,
  group,
  list,
  mapping,
  oneOf,
  quantity,
  text,
  whole,
} from './schema-parts.js';

export const cvSchema = z.union(
  [
    closure<CvFunction>().transform((given) => ({
      type: 'custom' as const,
      function: given,
      dependsOnVelocity: false,
    })),
    oneOf('type', [
      mapping({ type: z.literal(['position', 'velocity']), atom, axis: choice(AXES) }),
      mapping({ type: z.literal(['distance', 'distance-rate']), atoms: list(atom, 2, 2) }),
      mapping({ type: z.literal('angle'), atoms: list(atom, 3, 3) }),
      mapping({ type: z.literal('dihedral'), atoms: list(atom, 4, 4) }),
      mapping({
        type: z.literal('rmsd'),
        atoms: group,
        reference: z
          .union(
            [text, list(list(quantity(DIMENSIONS.length), 1, 3), 1)],
            expecting('a structure file, or one position for each atom'),
          )
          .optional()
          .describe(
            "A structure file, or a position for each atom. The system's own unless given.",
          ),
      }),
      mapping({ type: z.literal('com-distance'), groups: list(group, 2, 2) }),
      mapping({ type: z.literal('radius-of-gyration'), atoms: group }),
      mapping({
        type: z.literal('coordination'),
        groups: list(group, 1, 2).describe('Two groups, or one for the pairs within it.'),
        r0: quantity(DIMENSIONS.length, 'positive'),
        n: whole(1, MAX_EXPONENT / 2).default(6),
        m: whole(2, MAX_EXPONENT).optional().describe('2 n unless given.'),
        cutoff: quantity(DIMENSIONS.length, 'positive').optional(),
      }),
      mapping({
        type: z.literal('expression'),
        formula: text.describe('A formula over other CVs.'),
      }),
      mapping({
        type: z.literal('custom'),
        ...moduleShape,
        function: closure<CvFunction>().optional(),
        dependsOnVelocity: flag.default(false),
      }),
    ]),
  ],
  expecting('a mapping with "type"'),
);
