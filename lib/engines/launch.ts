// All that it takes to start the program of an external system. A run file never holds it.
import { createHash } from 'node:crypto';
import { readFileSync } from 'node:fs';

import { Cancelled, causeOf, codeOf, messageOf, RarepathError } from '../support/errors.js';
import { loadCode } from '../support/user-code.js';
import type { GromacsOptions } from './gromacs.js';
import type { LammpsOptions } from './lammps-process.js';
import type { HostOptions } from './process-host.js';
import type { Program, ProgramSystem } from './program.js';

/** Its paths are absolute. */
export type ProgramChoice =
  | ({ program: 'lammps' } & LammpsOptions)
  | ({ program: 'gromacs' } & GromacsOptions)
  | { program: 'custom'; module: string; export?: string; options: Record<string, unknown> };

/** The program's units, each in those of the setup. */
export type Scales = Record<'length' | 'time' | 'energy' | 'mass' | 'temperature', number>;

export interface Launch {
  readonly choice: ProgramChoice;
  readonly host: Pick<HostOptions, 'folder' | 'timeout' | 'scratch'>;
  readonly described: ProgramSystem;
  readonly scales: Scales;
  readonly inputs: readonly { path: string; sha256: string }[];
}

export async function loadProgram(choice: ProgramChoice): Promise<Program> {
  if (choice.program === 'lammps') return (await import('./lammps.js')).lammps(choice);
  if (choice.program === 'gromacs') return (await import('./gromacs.js')).gromacs(choice);
  const make = await loadCode<(options: object) => Partial<Program> | undefined>(choice, [
    'system',
    'external',
  ]);
  let program: Partial<Program> | undefined;
  try {
    program = make(choice.options);
  } catch (error) {
    throw blameProgram(choice, error);
  }
  if (typeof program?.describe === 'function' && typeof program.open === 'function')
    return program as Program;
  throw new RarepathError(`${choice.module} must give an object with "describe" and "open"`);
}

/** An exception from the user's own program, or from a scratch file, is no fault of rarepath. */
export function blameProgram(choice: ProgramChoice, error: unknown): unknown {
  if (error instanceof RarepathError || error instanceof Cancelled) return error;
  if (choice.program === 'custom')
    return new RarepathError(`${choice.module} failed: ${messageOf(error)}`, { cause: error });
  if (!/^E[A-Z]+$/.test(codeOf(error) ?? '')) return error;
  return new RarepathError(`cannot use a scratch file of ${choice.program}: ${causeOf(error)}`);
}

export function digestOf(path: string): string {
  try {
    return createHash('sha256').update(readFileSync(path)).digest('hex');
  } catch (error) {
    throw new RarepathError(`cannot read ${path}: ${causeOf(error)}`);
  }
}

export function changedInput(path: string): RarepathError {
  return new RarepathError(
    `${path} has changed since the run began, and paths of two force fields must not be mixed. Put back the file as it was, or start a new run.`,
  );
}
