// The options of `md` that concern its files.
import { z } from 'zod';

import { noticesOnWriting, structureFormatOf } from '../formats/structure-files.js';
import { trajectoryFormatOf } from '../formats/trajectory-files.js';
import type { DynamicsSetup } from '../sampling/descriptions.js';
import type { OutputPlan } from '../sampling/md-output.js';
import { count } from '../setup/options.js';
import { expecting, flag, list, text } from '../setup/schema-parts.js';
import { OptionError } from '../support/errors.js';
import { rounded } from '../support/numbers.js';
import { DIMENSIONS } from '../units/dimensions.js';
import { QUANTITY_PATTERN } from '../units/quantities.js';
import { UnitSystem } from '../units/unit-system.js';
import type { Inputs, SetupOptions } from './load.js';
import { asOption } from './options.js';
import { checkOutputs } from './outputs.js';

/** An interval is a number of integration steps, or a time such as `1 ps`. It is rounded up to whole frames. */
export interface MdFileOptions {
  /** A CSV file for energies, temperature, pressure and CVs. */
  thermo?: string;
  /** 100 steps unless given. */
  thermoEvery?: number | string;
  /** One or more files for frames: .dcd, .xyz, .pdb or .gro. */
  trajectory?: string | readonly string[];
  /** 1000 steps unless given. */
  trajectoryEvery?: number | string;
  /** A file for the last frame: .gro, which holds velocities too, .pdb or .xyz. */
  finalStructure?: string;
  /** Whether molecules are written whole and inside the box. True unless given. */
  wrap?: boolean;
  /** Overwrite these files if they exist. */
  force?: boolean;
}

const DEFAULT_STEPS = { thermo: 100, trajectory: 1000 };

function isTime(value: number | string): boolean {
  const [, amount, unit] = QUANTITY_PATTERN.exec(String(value)) ?? [];
  return Number(amount) > 0 && unit !== '';
}

const anInterval = expecting('a number of steps, or a time such as 1ps');
const interval = z
  .union([z.number(), z.string()], anInterval)
  .refine((value) => isTime(value) || count(1).safeParse(value).success, anInterval);

export const mdFilesShape = {
  thermo: text.optional(),
  thermoEvery: interval.optional(),
  trajectory: z.union([text, list(text)], expecting('a file, or a list of files')).optional(),
  trajectoryEvery: interval.optional(),
  finalStructure: text.optional(),
  wrap: flag.optional(),
  force: flag.optional(),
};

type Options = MdFileOptions & SetupOptions & { steps: number };

/** The frames from one entry of a file to the next. */
function framesBetween(
  kind: 'thermo' | 'trajectory',
  options: Options,
  setup: DynamicsSetup,
): number {
  const { stepsPerFrame, timestep } = setup.engine;
  const option = `${kind}Every` as const;
  const given = options[option];
  if (given === undefined)
    return Math.ceil(Math.min(DEFAULT_STEPS[kind], options.steps) / stepsPerFrame);
  if (!options[kind]?.length) throw new OptionError(option, `no ${kind} file is named`);

  const steps = isTime(given)
    ? asOption(option, () => new UnitSystem(setup.units).parseAs(String(given), DIMENSIONS.time)) /
      timestep
    : Number(given);
  // The quotient of two times may miss a whole number by rounding.
  const exact = rounded(steps / stepsPerFrame, 12);
  const frames = Math.ceil(exact);
  if (frames > Math.ceil(options.steps / stepsPerFrame))
    throw new OptionError(option, `it is longer than the run of ${options.steps} steps`);
  if (frames !== exact) {
    options.onNotice?.(
      `the ${kind} file is written every ${frames * stepsPerFrame} steps, since engine.stepsPerFrame is ${stepsPerFrame}`,
    );
  }
  return frames;
}

/** Checks all that can be known of the files before the dynamics starts. */
export function planOutput(options: Options, setup: DynamicsSetup, inputs: Inputs): OutputPlan {
  const { thermo, finalStructure, wrap = true, force = false } = options;
  const trajectories = [options.trajectory ?? []].flat();
  for (const file of trajectories) asOption('trajectory', () => trajectoryFormatOf(file));
  if (finalStructure !== undefined)
    asOption('finalStructure', () => structureFormatOf(finalStructure));
  const named = Object.entries({ thermo, trajectory: trajectories, finalStructure }).flatMap(
    ([option, files]) => [files ?? []].flat().map((file) => [option, file] as const),
  );
  checkOutputs(named, inputs, force);
  const topology = setup.system.model?.topology;
  if (finalStructure !== undefined && topology)
    for (const notice of noticesOnWriting(finalStructure, topology)) options.onNotice?.(notice);
  return {
    thermo,
    thermoFrames: framesBetween('thermo', options, setup),
    trajectories,
    trajectoryFrames: framesBetween('trajectory', options, setup),
    finalStructure,
    wrap,
    force,
  };
}
