// The commands that make the two tables of adaptive resolution.
import type { CommandModule, InferredOptionTypes } from 'yargs';

import {
  coarseGrain,
  type CoarseGrainResult,
  describePlatform,
  type Estimate,
  thermodynamicForce,
  type ThermodynamicForceResult,
} from '../index.js';
import { count, duration, number, quantity, table } from './format.js';
import { headed, shownPressure, type Units } from './format-units.js';
import { interruptible, onNotice, PLATFORM, print, SETUP, value } from './parts.js';
import type { Status } from './progress.js';

interface Common {
  json: boolean | undefined;
}

type Result = CoarseGrainResult | ThermodynamicForceResult;

const WATER = { ...SETUP, describe: 'A setup of pure water, in YAML or JSON' } as const;

const FIT_FLAGS = {
  output: { ...value('The table to write'), alias: 'o', demandOption: true },
  force: { type: 'boolean', describe: 'Overwrite files that exist' },
  threads: value('Threads for the forces [default: 1]'),
  platform: PLATFORM,
  seed: value('Makes the table repeatable [default: random]'),
} as const;

const POTENTIAL_FLAGS = {
  ...FIT_FLAGS,
  iterations: value('Corrections of the potential [default: 40]'),
  steps: {
    ...value('Of the atomistic run; an iteration has a tenth [default: 50000]'),
    alias: 'n',
  },
} as const;

const FORCE_FLAGS = {
  ...FIT_FLAGS,
  iterations: value("Corrections of the force; 0 only measures the setup's [default: 40]"),
  steps: { ...value('Of one iteration [default: 10000]'), alias: 'n' },
  'check-steps': value('Of the run that measures the last force [default: 400000]'),
  'bin-width': value('Of the density profile [default: 0.1nm]'),
  'final-structure': value('A .gro, .pdb or .xyz file for the last frame'),
} as const;

const percent = (share: number): string => `${(100 * share).toFixed(1)}%`;
const plusMinus = (error: number | null, format: (error: number) => string): string =>
  error === null ? '' : ` ± ${format(error)}`;

function statusOf({ progress, seconds, iterations }: Result, ...more: string[]): Status {
  const left = progress > 0 ? [`${duration((seconds * (1 - progress)) / progress)} left`] : [];
  return { text: [...more, `${iterations} iterations`, ...left].join(' | '), done: progress };
}

function summaryOf(result: Result, output: string): string[] {
  const { progress, iterations, mdSteps, seconds, seed, written, platform } = result;
  return [
    `${progress < 1 ? 'Stopped after ' : ''}${iterations} iterations and ${count(mdSteps)} MD steps in ${duration(seconds)}, seed ${seed}. ${written ? `Wrote ${output}.` : 'There is no table yet.'}`,
    describePlatform(platform),
  ];
}

/** The first peak of a g(r), as a height and a distance. */
function peakOf(
  distances: readonly number[],
  values: readonly number[],
  { length }: Units,
): string {
  const height = Math.max(...values);
  return height > 0
    ? `${height.toFixed(2)} at ${quantity(distances[values.indexOf(height)], length, 3)}`
    : 'not measured';
}

function formatPotential(result: CoarseGrainResult, output: string): string {
  const { distances, atomistic, coarseGrained } = result.rdf;
  const { units } = result;
  const { unit, factor } = shownPressure(units);
  const pressure = ({ value: mean, error }: Estimate): string =>
    mean === null
      ? 'not measured'
      : (factor * mean).toFixed(0) + plusMinus(error, (size) => (factor * size).toFixed(0));
  const worst = Math.max(...atomistic.map((g, k) => Math.abs(g - coarseGrained[k])));
  return [
    ...table([
      ['', 'atomistic', 'coarse-grained'],
      [
        'peak of g(r)',
        peakOf(distances, atomistic, units),
        peakOf(distances, coarseGrained, units),
      ],
      [
        headed('pressure', unit),
        pressure(result.pressure.atomistic),
        pressure(result.pressure.coarseGrained),
      ],
    ]),
    ...(coarseGrained.some(Boolean) ? [`The two g(r) differ by at most ${worst.toFixed(3)}.`] : []),
    ...summaryOf(result, output),
  ].join('\n');
}

function formatForce(result: ThermodynamicForceResult, output: string): string {
  const { profile, flatness, boundary, crossings, rdf, units } = result;
  if (!flatness) return summaryOf(result, output).join('\n');
  const rows = profile.map(({ from, to, density, error, temperature }) => [
    `${number(from, 3)} to ${number(to, 3)}`,
    density.toFixed(3) + plusMinus(error, (size) => size.toFixed(3)),
    number(temperature, 4),
    (from + to) / 2 < boundary ? 'atomistic' : '',
  ]);
  return [
    ...table([
      [
        headed('distance', units.length),
        'density / mean',
        headed('temperature', units.temperature),
        '',
      ],
      ...rows,
    ]),
    `The density is flat within ${percent(flatness.deviation)}${plusMinus(flatness.error, percent)}; it is worst at ${quantity(flatness.distance, units.length, 3)}.`,
    `${count(crossings.inward)} molecules crossed inward, and ${count(crossings.outward)} outward.`,
    `Peak of the oxygens' g(r): ${peakOf(rdf.distances, rdf.region, units)} in the atomistic region, ${peakOf(rdf.distances, rdf.interior, units)} in its interior.`,
    ...summaryOf(result, output),
  ].join('\n');
}

export const COARSE_GRAIN: CommandModule<
  Common,
  Common & InferredOptionTypes<typeof POTENTIAL_FLAGS> & { setup: string }
> = {
  command: 'coarse-grain <setup>',
  describe: 'Make a one-site potential from atomistic water',
  builder: (command) => command.positional('setup', WATER).options(POTENTIAL_FLAGS),
  handler: async ({ setup, output, force, iterations, steps, threads, platform, seed, json }) => {
    const options = { output, force, iterations, steps, threads, platform, seed, onNotice };
    const result = await interruptible((signal, display) =>
      coarseGrain(setup, {
        ...options,
        signal,
        onProgress: (soFar) => display.show(statusOf(soFar)),
      }),
    );
    print(result, json, () => formatPotential(result, output));
  },
};

export const THERMODYNAMIC_FORCE: CommandModule<
  Common,
  Common & InferredOptionTypes<typeof FORCE_FLAGS> & { setup: string }
> = {
  command: 'thermodynamic-force <setup>',
  describe: 'Find the force that makes the density flat in adaptive resolution',
  builder: (command) => command.positional('setup', WATER).options(FORCE_FLAGS),
  handler: async (flags) => {
    const { setup, output, force, iterations, steps, checkSteps, binWidth, finalStructure } = flags;
    const { threads, platform, seed } = flags;
    const options = { output, force, iterations, steps, checkSteps, binWidth, finalStructure };
    const result = await interruptible((signal, display) => {
      const onProgress = (soFar: ThermodynamicForceResult): void => {
        const flat = soFar.flatness ? [`flat within ${percent(soFar.flatness.deviation)}`] : [];
        display.show(statusOf(soFar, ...flat));
      };
      return thermodynamicForce(setup, {
        ...options,
        threads,
        platform,
        seed,
        signal,
        onNotice,
        onProgress,
      });
    });
    print(result, flags.json, () => formatForce(result, output));
  },
};
