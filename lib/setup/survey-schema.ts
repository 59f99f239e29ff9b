import { z } from 'zod';

import { DIMENSIONS } from '../units/dimensions.js';
import {
  choice,
  expecting,
  list,
  mapping,
  named,
  positive,
  quantity,
  text,
  whole,
} from './schema-parts.js';
import { volume } from './volume-schema.js';

const MAX_WINDOWS = 100;

const share = z.number(expecting('a number from 0 to 1')).min(0).max(1);

const umbrella = {
  cv: text,
  range: list(quantity(undefined), 2, 2).describe('The centres of the first and the last window.'),
  windows: whole(2, MAX_WINDOWS),
  stiffness: positive
    .optional()
    .describe(
      'Energy over the square of the CV. 4 kT over the square of the spacing unless given.',
    ),
  period: quantity(undefined, 'positive').optional().describe('2 pi for a dihedral.'),
  sampler: choice(['md', 'monte-carlo']).default('md'),
};

const points = mapping({
  file: text
    .optional()
    .describe('A run file, an OpenPathSampling file, or DCD, XTC, TRR, PDB, GRO or XYZ.'),
  tag: z
    .union([text, z.int()], expecting('a tag or an index'))
    .optional()
    .describe('Or the index of a trajectory: what to take from a run file.'),
  ensemble: text.optional().describe('Of a sample set, only the path of this ensemble.'),
  positions: list(list(quantity(DIMENSIONS.length), 1), 1)
    .optional()
    .describe('In place of a file: all coordinates of each point.'),
  every: whole(1).optional().describe('Take only every so many frames.'),
});

/** The choices of `sampling` that sample points, and no ensembles of paths. */
export const surveys = [
  mapping({
    method: z.literal('s-shooting'),
    region: volume.describe('S, which every transition must pass.'),
    pathTime: quantity(DIMENSIONS.time, 'positive').describe('Of each half of a shot.'),
    fit: list(quantity(DIMENSIONS.time, 'not negative'), 2, 2).describe(
      'The times between which the slope is the rate.',
    ),
    umbrella: mapping(umbrella).optional(),
    points: points.optional(),
    bias: text.optional().describe('The energy that biased the points: a CV, or a formula of CVs.'),
    populations: mapping({ region: positive, states: named(positive) }).optional(),
  }),
  mapping({ method: z.literal('umbrella'), ...umbrella }),
  mapping({
    method: z.literal('committor'),
    points,
    region: volume.optional().describe('Take only the frames within it.'),
    to: text.optional().describe('The second of two states, unless given.'),
    transitionStates: list(share, 2, 2)
      .default([0.4, 0.6])
      .describe('The committors that count as a transition state.'),
  }),
] as const;
