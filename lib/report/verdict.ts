import type { Estimate, RunResult } from '../analysis/result.js';
import { worstError } from '../sampling/limits.js';
import { brief } from '../support/numbers.js';
import type { Verdict } from './report.js';

/** A chain of fewer steps gives estimates, but no sign of how they vary. */
const MIN_STEPS = 20;

function hasEstimates({
  rates,
  fluxes,
  transitionPaths,
  freeEnergy,
  committors,
  steps,
  equilibrationSteps,
}: RunResult): boolean {
  const estimates = [
    rates,
    fluxes,
    transitionPaths?.duration,
    freeEnergy?.points,
    committors?.frames,
  ].flatMap((some): Estimate | readonly Estimate[] => some ?? []);
  return steps - equilibrationSteps >= MIN_STEPS && estimates.some(({ value }) => value !== null);
}

function precisionOf(result: RunResult): string {
  const error = worstError(result);
  if (!Number.isFinite(error)) return '';
  if (result.committors) return ` No committor has a standard error over ${brief(error, 2)}.`;
  if (result.method === 'umbrella')
    return ` The free energy has standard errors of up to ${brief(error, 2)} kT.`;
  const what = result.transitionPaths
    ? 'The mean duration has a standard error of'
    : 'The largest standard error of a rate is';
  return ` ${what} ${brief(100 * error, 2)}%.`;
}

export function verdictOn(result: RunResult): Verdict {
  const { reliable, doubts, warnings, steps, rates } = result;
  if (!hasEstimates(result)) {
    return {
      status: 'too-short',
      text: `This run is too short to analyse: it holds ${steps} step(s). Go on with "rarepath resume".`,
    };
  }
  if (!reliable) {
    const trusted = rates.filter((rate) => rate.reliable).length;
    const some = trusted > 0 ? ` Only ${trusted} of its ${rates.length} rates may be quoted.` : '';
    const unseen = rates.filter(({ value }) => value === null).length;
    const reason =
      unseen > 0
        ? `${unseen} of the ${rates.length} rate(s) are not observed yet`
        : 'its errors cannot be trusted yet';
    // One rate of a network may be past mending while the others only need time.
    const parts =
      rates.length > 0 ? rates.filter((rate) => !rate.reliable) : [{ doubts: [...doubts.keys()] }];
    const canBeMended = parts.some((part) =>
      part.doubts.every((i) => doubts[i].severity === 'temporary'),
    );
    const text = canBeMended
      ? `This run has not converged: ${reason}.${some} Go on with "rarepath resume".`
      : `This run is not reliable, and more sampling will not mend that.${some} The warnings say what to change.`;
    return { status: 'not-converged', text };
  }
  return warnings.length > 0
    ? {
        status: 'warnings',
        text: `This run has converged, and the warnings say how another could do better.${precisionOf(result)}`,
      }
    : { status: 'converged', text: `This run has converged.${precisionOf(result)}` };
}
