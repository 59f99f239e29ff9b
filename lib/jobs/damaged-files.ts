// What the jobs say of run files that are, or may be, damaged.
import type { Contents } from '../storage/format.js';
import { DamageError, messageOf, RarepathError } from '../support/errors.js';
import { sum } from '../support/numbers.js';

export function stepsIn({ chains }: Pick<Contents, 'chains'>): number {
  return sum(chains.map(({ stepRows }) => stepRows - 1));
}

/** @param contents what was salvaged */
export function describeSalvage(
  path: string,
  contents: Contents,
  problems: readonly string[],
): string {
  const others = problems.length > 1 ? ', among other faults' : '';
  const unchecked = contents.hasChecksums
    ? ''
    : ' Its format has no checksums, so other damage may have gone unseen.';
  const place = problems.at(0) ?? 'its parts are of different checkpoints';
  return `${path} is damaged: ${place}${others}. ${stepsIn(contents)} step(s) were salvaged.${unchecked}`;
}

/** Runs a job on some files. In one without checksums, damage may pass for data until the job fails on it. */
export async function suspectingDamage<T>(
  files: readonly { path: string; hasChecksums: boolean }[],
  job: () => T | Promise<T>,
): Promise<T> {
  try {
    return await job();
  } catch (error) {
    const suspects = files.filter(({ hasChecksums }) => !hasChecksums).map(({ path }) => path);
    if (error instanceof RarepathError || suspects.length === 0) throw error;
    throw new DamageError(
      `${suspects.join(' or ')} seems to be damaged, which its format has no checksums to confirm: ${messageOf(error)}`,
      { cause: error },
    );
  }
}
