import { z } from 'zod';

import { CONSTRAINT_CHOICES } from '../forcefields/options.js';
import { LATTICE_NAMES } from '../system/fill.js';
import { AXES } from '../system/geometry.js';
import { NONBONDED_METHODS } from '../system/molecular-model.js';
import { combine, type Dimension, DIMENSIONS } from '../units/dimensions.js';
import { UNIT_SYSTEM_NAMES } from '../units/unit-system.js';
import { adaptiveSchema } from './adaptive-schema.js';
import { beadPotentials, charge, typePair } from './bead-schema.js';
import { dielectric, modelSchema, tolerance } from './model-schema.js';
import {
  choice,
  expecting,
  file,
  flag,
  group,
  length,
  list,
  mapping,
  named,
  oneOf,
  oneOrList,
  positiveLength,
  quantity,
  text,
  whole,
} from './schema-parts.js';

const MAX_TYPES = 1000;

const energy = quantity(DIMENSIONS.energy);
const epsilon = quantity(DIMENSIONS.energy, 'not negative');
const energyPerLength = (power: number): Dimension =>
  combine(DIMENSIONS.energy, DIMENSIONS.length, -power);

export const unitsSchema = z
  .union(
    [
      mapping({
        length: text,
        energy: text,
        mass: text,
        temperature: text.optional(),
        charge: text.optional(),
      }),
      choice(UNIT_SYSTEM_NAMES),
    ],
    expecting(`one of ${UNIT_SYSTEM_NAMES.join(', ')}, or a mapping with length, energy and mass`),
  )
  .describe('The units of every bare number.');

const field = {
  atoms: group.optional().describe('The particles that it acts on; all unless given.'),
};
const center = oneOrList(length).default(0);

const potential = oneOf('type', [
  mapping({
    type: z.literal('lennard-jones'),
    parameters: list(
      mapping({ epsilon, sigma: positiveLength, cutoff: positiveLength.optional() }),
      1,
      MAX_TYPES,
    ).describe('One entry for each particle type.'),
    cutoff: positiveLength.optional().describe('For the types that give none.'),
    shift: flag.default(true).describe('Shift the energy to 0 at the cutoff.'),
    nearestImageOnly: flag
      .optional()
      .describe('Allow a cutoff of over half the box, and leave out the further images within it.'),
    mixing: choice(['geometric', 'arithmetic', 'sixthpower']).default('geometric'),
    pairs: list(
      mapping({
        types: typePair,
        epsilon: epsilon.optional(),
        sigma: positiveLength.optional(),
        cutoff: positiveLength.optional(),
      }),
    )
      .default([])
      .describe('Values that replace the mixed ones.'),
  }),
  mapping({
    type: z.literal('double-well-wca'),
    height: energy,
    rzero: length,
    width: positiveLength,
    types: list(typePair, 1).optional(),
  }).describe('height (1 - (r - rzero - width)^2 / width^2)^2'),
  ...beadPotentials,
  mapping({
    type: z.literal('double-well'),
    a: quantity(energyPerLength(4)),
    b: quantity(energyPerLength(2)),
    c: length.default(0),
    axis: choice(AXES).default('x'),
    ...field,
  }).describe('a x^4 - b (x - c)^2'),
  mapping({
    type: z.literal('gaussian'),
    height: energy,
    alpha: oneOrList(quantity(combine(DIMENSIONS.number, DIMENSIONS.length, -2), 'not negative')),
    center,
    ...field,
  }).describe('height exp(-sum of alpha (x - center)^2)'),
  mapping({
    type: z.literal('outer-walls'),
    sigma: oneOrList(quantity(energyPerLength(6))),
    center,
    ...field,
  }).describe('sum of sigma (x - center)^6'),
  mapping({
    type: z.literal('harmonic'),
    k: oneOrList(quantity(energyPerLength(2))),
    center,
    ...field,
  }).describe('sum of k (x - center)^2 / 2'),
  mapping({
    type: z.literal('expression'),
    formula: text.describe('The energy of one particle, in x, y and z.'),
    parameters: named(quantity(undefined)).default({}),
    ...field,
  }),
]);

const mass = quantity(DIMENSIONS.mass, 'positive');
const species = { mass: mass.default(1), type: whole(0).default(0), charge: charge.optional() };

const block = z.union(
  [
    whole(0),
    mapping({
      type: whole(0),
      count: whole(1).default(1),
      mass: mass.optional(),
      charge: charge.optional(),
    }),
  ],
  expecting('a type, or a mapping with "type" and "count"'),
);

/** None has a default here: that depends on the files, and other kinds of system must not get one. */
const molecules = {
  structure: file.optional().describe('A PDB, GRO or XYZ file; with "prmtop", an inpcrd too.'),
  forceField: z
    .union([file, list(file, 1)], expecting('the path of a file, or a list of them'))
    .optional()
    .describe("In OpenMM's ForceField XML."),
  openmmSystem: file.optional().describe('A serialised OpenMM System.'),
  prmtop: file.optional().describe('An Amber topology.'),
  nonbonded: mapping({
    method: choice(NONBONDED_METHODS).optional().describe('pme with a box, else no-cutoff.'),
    cutoff: positiveLength.optional().describe('1 nm unless given.'),
    tolerance: tolerance.optional().describe('The relative error of PME; 0.0005 unless given.'),
    dielectric: dielectric.optional().describe('Of the reaction field; 78.3 unless given.'),
    dispersionCorrection: flag.optional().describe('On unless given, with a cutoff in a box.'),
  }).optional(),
  constraints: choice(CONSTRAINT_CHOICES).optional().describe('none unless given.'),
  rigidWater: flag.optional().describe('true unless given.'),
  hydrogenMass: quantity(DIMENSIONS.mass, 'positive')
    .optional()
    .describe('Gives hydrogens this mass, taken from the atoms that they are bonded to.'),
  adaptiveResolution: adaptiveSchema.optional(),
  model: modelSchema.optional(),
};

export const systemSchema = mapping({
  dimensions: z.literal([1, 2, 3], expecting('1, 2 or 3')).default(3),
  box: mapping({
    size: oneOrList(positiveLength).optional().describe('The sides of a rectangular box.'),
    vectors: list(list(length)).optional().describe('The edges of a triclinic box, one a row.'),
    periodic: oneOrList(flag).default(true),
  }).optional(),
  particles: list(
    mapping({
      position: list(length),
      velocity: list(quantity(DIMENSIONS.velocity)).optional(),
      ...species,
    }),
  ).default([]),
  fill: list(
    mapping({
      arrangement: choice(['random', 'random-walk', ...LATTICE_NAMES]),
      count: whole(1).optional().describe('Of particles or, for random-walk, of chains.'),
      cells: oneOrList(whole(1)).optional().describe('Unit cells along each edge of the box.'),
      minDistance: quantity(DIMENSIONS.length, 'not negative').optional(),
      seed: whole(0).default(0),
      length: whole(2).optional().describe('The beads in a chain.'),
      sequence: list(block, 1).optional().describe('The types along a chain, or blocks of them.'),
      bondLength: positiveLength.optional().describe('The step of a random walk.'),
      ...species,
    }),
  )
    .default([])
    .describe('Particles that fill the box, after the listed ones.'),
  bonds: list(z.tuple([whole(0), whole(0)], expecting('two particles, like [0, 1]')))
    .optional()
    .describe('Between particles, besides those of the chains of "fill".'),
  potentials: list(potential).default([]).describe('They add up.'),
  ...molecules,
});
