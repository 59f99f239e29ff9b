import { z } from 'zod';

import { INTEGRATORS } from '../engines/options.js';
import { combine, DIMENSIONS } from '../units/dimensions.js';
import { cvSchema } from './cv-schema.js';
import { externalSchema } from './external-schema.js';
import { count, duration, limitsShape, platform } from './options.js';
import { sampling, schemes } from './sampling-schema.js';
import { choice, expecting, flag, mapping, named, quantity, text, whole } from './schema-parts.js';
import { systemSchema, unitsSchema } from './system-schema.js';
import { volume } from './volume-schema.js';

export { closure } from './code-schema.js';

const MAX_STATES = 1000;

const engine = mapping({
  integrator: choice(INTEGRATORS),
  timestep: quantity(DIMENSIONS.time, 'positive'),
  temperature: quantity(DIMENSIONS.temperature, 'positive').optional(),
  friction: quantity(DIMENSIONS.frequency, 'positive')
    .optional()
    .describe('Per unit of time; for dpd, mass per time.'),
  totalEnergy: quantity(DIMENSIONS.energy)
    .optional()
    .describe('For velocity-verlet, in place of a temperature.'),
  zeroMomentum: flag
    .default(false)
    .describe('For velocity-verlet and dpd: hold the centre of mass at rest.'),
  stepsPerFrame: whole(1).default(1),
  maxFrames: whole(3).default(100_000).describe('The most frames that a path may have.'),
  precision: choice(['mixed', 'double']).optional().describe('Of the nonbonded forces.'),
  platform: platform.optional().describe('Where forces and dynamics are computed.'),
  driftTolerance: quantity(combine(DIMENSIONS.energy, DIMENSIONS.time, -1), 'positive')
    .optional()
    .describe('The drift of energy that the pair list may cause, for each atom and unit of time.'),
  minimize: z
    .union(
      [
        flag,
        mapping({
          tolerance: quantity(DIMENSIONS.force, 'positive')
            .optional()
            .describe('The largest force on an atom at which to stop.'),
          maxIterations: whole(1).optional(),
        }),
      ],
      expecting('true, false, or a mapping with "tolerance" and "maxIterations"'),
    )
    .optional()
    .describe('Minimise the energy of the structure before the dynamics starts.'),
});

const engines = named(
  mapping({
    ...engine.omit({ platform: true }).partial().shape,
    // Their defaults would hide the values of "engine".
    zeroMomentum: flag.optional(),
    stepsPerFrame: whole(1).optional(),
    maxFrames: whole(3).optional(),
  }),
).describe('Further engines, each by what differs from "engine".');

const pathStorage = z.union(
  [whole(1), choice(['thinned', 'all', 'none'])],
  expecting('thinned, all, none, or a number of steps'),
);

export const samplingSchema = mapping({
  $schema: text.optional(),
  units: unitsSchema,
  system: mapping({ ...systemSchema.shape, external: externalSchema.optional() }),
  engine,
  engines: engines.optional(),
  cvs: named(cvSchema).describe('Collective variables, by name.'),
  states: named(volume)
    .refine((states) => Object.keys(states).length <= MAX_STATES, `over ${MAX_STATES} states`)
    .default({}),
  sampling,
  schemes: schemes.optional(),
  storage: mapping({
    paths: pathStorage
      .default('thinned')
      .describe('thinned, all, none, or a number of steps between stored paths.'),
    checkpointEvery: duration.default(10).describe('The most work that a crash may lose.'),
  }).prefault({}),
  limits: mapping(limitsShape)
    .optional()
    .describe('Any limit on the command line replaces them all.'),
  seed: count(0).optional(),
});

/** A command does not look into the sections that it has no use for. */
const unused = z.unknown().optional();
const notSampling = {
  ...samplingSchema.shape,
  states: unused,
  sampling: unused,
  schemes: unused,
  storage: unused,
  limits: unused,
};

export const dynamicsSchema = mapping({ ...notSampling, cvs: named(cvSchema).default({}) });
export const statesSchema = mapping({
  ...dynamicsSchema.shape,
  states: samplingSchema.shape.states,
});
export const staticSchema = mapping({
  ...notSampling,
  engine: unused,
  engines: unused,
  cvs: unused,
});

/** For a Bjerrum length. */
export const temperatureSchema = z.object({
  engine: z.object({ temperature: engine.shape.temperature }).optional(),
});

/** Apart from that, all that `energy` reads of an engine. */
export const backEndSchema = z.object({
  engine: z.object({ platform: platform.optional(), precision: engine.shape.precision }),
});

type Written = z.input<typeof samplingSchema>;
type RetisKeys = Partial<Extract<Written['sampling'], { method: 'retis' }>>;

/** A program may spread the `sampling` of any `Setup` and add these. A method without them refuses them. */
type WithRetisKeys<T> = T extends unknown ? T & Omit<RetisKeys, keyof T> : never;

/** A setup for `run`, as a program writes it. It has the keys of a setup file. */
export type Setup = Omit<Written, 'sampling'> & { sampling: WithRetisKeys<Written['sampling']> };

/** A setup for `md`, which needs no states and no sampling. */
export type MdSetup = z.input<typeof dynamicsSchema>;

/** A setup for `energy`, which needs only units and a system. */
export type EnergySetup = z.input<typeof staticSchema>;

/** For editors. It leaves out what only a program can give, and requires only what every command needs. */
export function jsonSchema(): object {
  const schema = z.toJSONSchema(samplingSchema, {
    io: 'input',
    target: 'draft-7',
    unrepresentable: 'any',
    override: ({ zodSchema, jsonSchema: node }) => {
      if (zodSchema instanceof z.ZodCustom) node.not = {};
      if (node.properties) delete node.properties.function;
      // Editors match patterns without Unicode classes.
      delete node.propertyNames;
    },
  });
  return { ...schema, title: 'rarepath setup', required: ['units', 'system'] };
}
