import { InputError, type Place } from '../support/errors.js';
import type { NamedAgain } from './external-schema.js';

/** All the code that the setup of a run file may run: that which the caller has named. */
interface Permit {
  readonly modules: readonly string[];
  readonly external?: NamedAgain;
}

/** The setup of a run file. It is plain data, so that its permit goes with it to a worker. */
export interface Restored<Setup = unknown> {
  readonly restored: Setup;
  readonly permit: Permit;
}

/** A setup before it is checked, from a file or from a program. */
export interface Source {
  readonly data: unknown;
  /** As the file has it; empty for a setup from a program. */
  readonly text: string;
  /** What the paths in it are relative to. */
  readonly folder: string;
  /** What was left out in making `data`, for a file of another program. */
  readonly notices?: readonly string[];
  /** Whether the caller minimises the structure, whatever the engine says. */
  readonly isMinimized?: boolean;
  /** Only for the setup of a run file. */
  readonly permit?: Permit;
  /** Runs a check of the data, and adds the file and the line to a mistake. */
  locating<T>(check: () => T): T;
}

export function isPyretisInput(setup: unknown): setup is `${string}.rst` {
  return typeof setup === 'string' && /\.rst$/i.test(setup);
}

export function isRestored(setup: unknown): setup is Restored {
  return typeof setup === 'object' && setup !== null && 'restored' in setup && 'permit' in setup;
}

/** Text is the path of a setup file. Anything else is the setup itself. */
export async function openSource(setup: unknown): Promise<Source> {
  // The parser is loaded on demand, which spares `resume` and `analyze` its start-up.
  if (isPyretisInput(setup)) return (await import('./pyretis-file.js')).readPyretisSource(setup);
  if (typeof setup === 'string') return (await import('./setup-file.js')).readSource(setup);
  const given = isRestored(setup)
    ? { data: setup.restored, permit: setup.permit }
    : { data: setup };
  return { ...given, text: '', folder: process.cwd(), locating: (check) => check() };
}

/** For code that a stored setup names, and that its `Permit` does not. */
export function unpermitted(place: Place): InputError {
  return new InputError(
    place,
    'the run file names code here, and not as rarepath writes it. A run file may not make code run.',
  );
}
