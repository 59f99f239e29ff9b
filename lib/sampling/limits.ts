import type { RunResult } from '../analysis/result.js';
import { worstRelativeError } from '../analysis/run-analysis.js';
import type { Limits } from '../storage/format.js';

export const DEFAULT_LIMITS: Limits = { untilError: 0.05 };

/**
 * The first step after `steps` at which a single chain looks at its error. The looks are at fixed steps,
 * 3% apart, so that where a run stops does not depend on timing or on having been resumed.
 */
export function nextLook(steps: number): number {
  let look = 100;
  while (look <= steps) look += Math.max(10, Math.ceil(0.03 * look));
  return look;
}

/** An error that cannot be trusted yet may be small by luck, and does not stop a run. */
export function meetsError(result: RunResult, { untilError }: Limits): boolean {
  return untilError !== undefined && result.reliable && worstRelativeError(result) <= untilError;
}

/** The time until the first limit, from the pace so far. Undefined if none can be foreseen. */
export function secondsLeft(
  result: RunResult,
  limits: Limits,
  seconds: number,
  stepsMade: number,
): number | undefined {
  const { steps = Infinity, untilError = 0, maxTime = Infinity } = limits;
  const stepsForError = result.steps * (worstRelativeError(result) / untilError) ** 2;
  const stepsLeft = Math.min(steps, stepsForError || Infinity) - result.steps;
  const left = Math.min(
    maxTime - seconds,
    stepsMade > 0 ? (stepsLeft * seconds) / stepsMade : Infinity,
  );
  return Number.isFinite(left) ? Math.max(0, left) : undefined;
}
