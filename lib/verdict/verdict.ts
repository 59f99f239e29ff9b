// From the evidence on one set of interfaces, or on TPS, to all that speaks against the result.
import type { Legend } from '../storage/legend.js';
import { doubtOnChains, doubtOnOverlap, doubtOnPilot } from './agreement.js';
import { asksForTime, type Doubt, gravest } from './doubt.js';
import type { EnsembleEvidence, RunLength, TransitionEvidence } from './evidence.js';
import {
  doubtOnBackWay,
  doubtOnCrossings,
  doubtsOnTargets,
  gapsIn,
  overshootWarning,
} from './gaps.js';
import { describeIntermediate, doubtOnFlux, findIntermediate } from './long-paths.js';
import { doubtsOnLostTrials, weighTrials } from './lost-trials.js';
import { doubtOnNewPaths, doubtOnTargetChanges, doubtOnTravel, isStagnant } from './mixing.js';
import { doubtOnLength, hasBasisForErrors } from './run-length.js';
import { betterOrderParameter } from './wording.js';

export interface Findings {
  /** Those with `targets` concern only the rates to these states, by their place among the transition's. */
  readonly doubts: readonly (Doubt & { readonly targets?: readonly number[] })[];
  /** Advice that does not bear on the verdict. */
  readonly warnings: readonly string[];
}

const present = <T>(...items: (T | undefined)[]): T[] => items.filter((item) => item !== undefined);

function stagnation(advice: string): Doubt {
  return {
    cause: 'second-channel',
    severity: 'fatal',
    message: `The correlation time keeps growing with the run, so the paths probably dwell in one channel after another. ${advice}`,
  };
}

function signsOfSlowMixing(evidence: TransitionEvidence): Doubt[] {
  const { levels, runLength } = evidence;
  const [travel, pilot] = [doubtOnTravel(evidence), doubtOnPilot(evidence)];
  const isStuck = travel?.cause === 'poor-order-parameter';
  const signs = present(
    // Either of these two may be bad luck, but not both.
    isStuck && pilot ? { ...travel, severity: 'fatal' as const } : travel,
    doubtOnOverlap(evidence),
    doubtOnChains(evidence),
    pilot,
    doubtOnFlux(evidence),
    isStagnant(levels, runLength) ? stagnation(betterOrderParameter(evidence)) : undefined,
  );
  // A run that has hardly begun shows most of these signs, and they mean nothing yet.
  return hasBasisForErrors(runLength) || isStuck
    ? signs
    : signs.filter(({ severity }) => severity !== 'temporary');
}

export function judgeTransition(
  evidence: TransitionEvidence,
  legend: Pick<Legend, 'cvs' | 'maxFrames' | 'transitions'>,
): Findings {
  const { runLength, levels, minus, from } = evidence;
  const { maxFrames, transitions } = legend;
  const isNetwork = transitions.length > 1;
  const length = doubtOnLength(runLength, isNetwork ? `the rates out of ${from}` : undefined);
  const newPaths = doubtOnNewPaths(present(minus, ...levels), runLength);
  const isFrozen = newPaths?.severity === 'fatal';
  const backWay = doubtOnBackWay(evidence);
  if (runLength.correlationTimes === 0)
    return { doubts: present(length, isFrozen ? newPaths : undefined, backWay), warnings: [] };

  const lost = doubtsOnLostTrials(weighTrials(evidence, maxFrames), maxFrames, 'the rate');
  const gaps = gapsIn(evidence, isNetwork);
  const warnings = present(overshootWarning(evidence));
  // An ensemble that gets no new paths disagrees with everything, and that needs no other cause.
  let slowness = isFrozen ? [] : signsOfSlowMixing(evidence);
  const intermediate = findIntermediate(evidence);
  if (intermediate) {
    const message = describeIntermediate(intermediate, evidence, legend);
    const cutOff = lost.filter(({ cause }) => cause === 'length-limit');
    const signs = [...slowness, ...cutOff];
    // Paths that are caught in an intermediate are a channel of their own, and explain all such signs.
    if (intermediate.isNotable && signs.length > 0)
      slowness = [{ cause: 'intermediate-state', severity: gravest(signs), message }];
    else if (intermediate.isNotable || cutOff.length > 0) warnings.unshift(message);
  }

  const shared = present(
    length,
    ...gaps.doubts,
    ...slowness,
    ...lost,
    newPaths,
    doubtOnTargetChanges(evidence),
    doubtOnCrossings(evidence),
    backWay,
  );
  const doubts = [...shared, ...doubtsOnTargets(evidence)];
  // Where only another setup will do, it would mislead to advise a longer run.
  return gravest(shared) === 'fatal'
    ? { doubts: doubts.filter((doubt) => !asksForTime(doubt)), warnings }
    : { doubts, warnings: [...warnings, ...gaps.warnings] };
}

/** For the one ensemble of TPS. `ensemble.trials` has those of all movers. */
export function judgeTps(
  ensemble: EnsembleEvidence,
  runLength: RunLength,
  maxFrames: number,
): Doubt[] {
  const leverage = { cutOff: 1, blownUp: 1 };
  const trials = ensemble.trials.map((one) => ({ ...one, leverage }));
  return present(
    doubtOnLength(runLength),
    ...doubtsOnLostTrials(trials, maxFrames, 'the durations'),
    doubtOnNewPaths([ensemble], runLength),
    isStagnant([ensemble], runLength)
      ? stagnation('Use RETIS, whose paths change channel near the state.')
      : undefined,
  );
}
