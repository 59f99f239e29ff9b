// The commands that make a starting structure.
import type { CommandModule, InferredOptionTypes } from 'yargs';

import {
  describePlatform,
  minimize,
  type MinimizeResult,
  solvate,
  type SolvateOptions,
  type SolvateResult,
} from '../index.js';
import { count, quantity, table } from './format.js';
import { interruptible, onNotice, PLATFORM, print, SETUP, value } from './parts.js';
import type { Status } from './progress.js';

interface Common {
  json: boolean | undefined;
}

const OUTPUT_FLAGS = {
  output: {
    ...value('The structure to write: .pdb, .gro or .xyz'),
    alias: 'o',
    demandOption: true,
  },
  force: { type: 'boolean', describe: 'Overwrite it if it exists' },
} as const;

const SOLVATE_FLAGS = {
  ...OUTPUT_FLAGS,
  padding: value('Between the solute and the faces of the box, in nm [default: 1]'),
  size: value('The distance between images in nm, or three sides (3,3,5)'),
  shape: value('cube, dodecahedron or octahedron [default: cube]'),
  charge: value('Of the solute: ions make up for it [default: 0]'),
  'force-field': {
    ...value('A file that gives that charge; may be repeated'),
    array: true,
    nargs: 1,
  },
  salt: value('Further ion pairs, in mol/L (0.15 or 150mM) [default: 0]'),
  cation: value('Li, Na, K, Rb or Cs [default: Na]'),
  anion: value('F, Cl, Br or I [default: Cl]'),
  density: value("Of pure water, in g/cm^3 [default: 0.985, TIP3P's own]"),
  seed: value('Another seed gives another arrangement [default: 0]'),
} as const;

const MINIMIZE_FLAGS = {
  ...OUTPUT_FLAGS,
  tolerance: value('The largest force at which to stop [default for molecules: 100 kJ/mol/nm]'),
  'max-iterations': value('The most evaluations of forces [default: 2000]'),
  threads: value('Threads for the forces [default: 1]'),
  platform: PLATFORM,
} as const;

function formatSolvate(result: SolvateResult, output: string): string {
  const ions = Object.entries(result.ions).filter(([, added]) => added > 0);
  const edges = result.box.map((edge) => Math.hypot(...edge).toFixed(3));
  return [
    `Wrote ${count(result.atoms)} atoms to ${output}.`,
    ...table([
      ['waters', count(result.waters)],
      ['ions', ions.map(([element, added]) => `${count(added)} ${element}`).join(', ') || 'none'],
      ['edges', `${edges.join(', ')} nm`],
      ['longest cutoff', `${(Math.floor(1000 * result.maxCutoff) / 1000).toFixed(3)} nm`],
      ['density', `${result.density.toFixed(3)} g/cm^3`],
    ]),
  ].join('\n');
}

function formatMinimize(result: MinimizeResult, output: string): string {
  const { energy, force } = result.units;
  const outcome = result.converged ? 'Converged in' : 'Not converged after';
  return [
    `${outcome} ${count(result.iterations)} iterations, for a tolerance of ${quantity(result.tolerance, force, 3)}. Wrote ${output}.`,
    ...table([
      ['', 'before', 'after'],
      ['potential energy', quantity(result.initialEnergy, energy), quantity(result.energy, energy)],
      ['largest force', quantity(result.initialMaxForce, force), quantity(result.maxForce, force)],
    ]),
    describePlatform(result.platform),
  ].join('\n');
}

function minimizeStatus(soFar: MinimizeResult): Status {
  const { iterations, energy, initialMaxForce, maxForce, tolerance, units } = soFar;
  const done = Math.log(initialMaxForce / maxForce) / Math.log(initialMaxForce / tolerance);
  return {
    text: `energy ${quantity(energy, units.energy)} | largest force ${quantity(maxForce, units.force, 3)} | ${count(iterations)} iterations`,
    done: Math.min(1, Math.max(0, done)),
  };
}

export const SOLVATE: CommandModule<
  Common,
  Common & InferredOptionTypes<typeof SOLVATE_FLAGS> & { structure: string | undefined }
> = {
  command: 'solvate [structure]',
  describe: 'Put a structure in a box of water and ions',
  builder: (command) =>
    command
      .positional('structure', { type: 'string', describe: 'The solute; none for pure solvent' })
      .options(SOLVATE_FLAGS),
  handler: async (flags) => {
    const { structure, output, force, padding, charge, forceField, salt, density, seed } = flags;
    const { shape, cation, anion } = flags as Pick<SolvateOptions, 'shape' | 'cation' | 'anion'>;
    const size = flags.size === undefined ? undefined : [flags.size].flat().join().split(',');
    const box = { padding, size, shape };
    const solvent = { charge, forceField, salt, cation, anion, density };
    const result = await solvate({ structure, output, force, seed, onNotice, ...box, ...solvent });
    print(result, flags.json, () => formatSolvate(result, output));
  },
};

export const MINIMIZE: CommandModule<
  Common,
  Common & InferredOptionTypes<typeof MINIMIZE_FLAGS> & { setup: string }
> = {
  command: 'minimize <setup>',
  describe: 'Minimise the energy, and write the structure',
  builder: (command) => command.positional('setup', SETUP).options(MINIMIZE_FLAGS),
  handler: async ({ setup, output, force, tolerance, maxIterations, threads, platform, json }) => {
    const options = { output, force, tolerance, maxIterations, threads, platform, onNotice };
    const result = await interruptible((signal, display) => {
      const onProgress = (soFar: MinimizeResult): void => display.show(minimizeStatus(soFar));
      return minimize(setup, { ...options, signal, onProgress });
    });
    print(result, json, () => formatMinimize(result, output));
  },
};
