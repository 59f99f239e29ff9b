import { DamageError } from '../support/errors.js';

const ADVICE =
  'If it is a copy of a run that was going on, take a new one with "rarepath backup". ' +
  '"analyze --salvage" uses what precedes the damage, and "backup --salvage" writes that to a file that can be resumed.';

/** Damage where it is found. `problem` names the place. */
export class Damage extends DamageError {
  constructor(
    path: string,
    readonly problem: string,
    isBeyondSalvage = false,
  ) {
    super(
      `${path} is damaged: ${problem}. ${isBeyondSalvage ? 'Nothing can be salvaged.' : ADVICE}`,
    );
  }
}

/** What `read` gives, or undefined if it meets damage. */
export function unlessDamaged<T>(
  read: () => T,
  onDamage?: (damage: Damage) => void,
): T | undefined {
  try {
    return read();
  } catch (error) {
    if (!(error instanceof Damage)) throw error;
    onDamage?.(error);
    return undefined;
  }
}
