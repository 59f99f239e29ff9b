// Which vector kernels an engine uses, and where their time goes.
import { RarepathError } from '../support/errors.js';
import { addon, type NativePropagator, STAGES } from './addon.js';

export interface Profile {
  /** `avx512`, `avx2` or `portable`. */
  readonly instructionSet: string;
  /** A small system gets fewer than were asked for. */
  readonly threads: number;
  /** The wall time of the first thread, by phase of a step. */
  readonly seconds: Readonly<Record<string, number>>;
}

/** The one that the variable RAREPATH_SIMD names, if it is set. */
export function chosenInstructionSet(): string | undefined {
  const name = process.env.RAREPATH_SIMD;
  if (!name) return undefined;
  const usable = addon().instructionSets();
  if (usable.includes(name)) return name;
  throw new RarepathError(
    `RAREPATH_SIMD is "${name}", but the instruction sets of this processor are: ${usable.join(', ')}`,
  );
}

export function profileOf(propagator: NativePropagator): Profile | null {
  const profile = propagator.profile();
  if (!profile) return null;
  const seconds = Object.fromEntries(STAGES.map((stage, i) => [stage, profile.seconds[i]]));
  return { ...profile, seconds };
}
