// Interfaces and states that few paths reach, or none.
import { brief } from '../support/numbers.js';
import type { Doubt } from './doubt.js';
import type { TargetEvidence, TransitionEvidence } from './evidence.js';
import { doubtOnLength, MAX_ERROR_OF_A_FACTOR, spansEnough } from './run-length.js';
import { betterOrderParameter, percent, placeOf, valueOf } from './wording.js';

/** Below this probability of going on, one more interface would pay. */
const POOR_OVERLAP = 0.01;
/** Behind a rate that may be quoted. */
const NEEDED_PATHS = 10;
/** With fewer successes in so many tries, an error of 5% would take over a million. */
const OUT_OF_REACH = { tries: 10_000, successes: 3 };

/** A state that none of so many independent transitions ends in may well be behind another. */
const TRANSITIONS_TO_EXCLUDE = 50;

function isOutOfReach(probability: number | null, tries: number): boolean {
  return tries > OUT_OF_REACH.tries && (probability ?? 0) * tries < OUT_OF_REACH.successes;
}

/** Whether the paths that turn back after interface k have typically passed all other states along the CV. */
function overshoots({ levels, arrival, rising }: TransitionEvidence, k: number): boolean {
  return arrival !== null && (rising ? 1 : -1) * (levels[k].turningPoint - arrival) > 0;
}

export function overshootWarning(evidence: TransitionEvidence): string | undefined {
  const { levels, targets, arrival, from, cv } = evidence;
  const k = levels.findIndex(
    ({ probability }, level) => overshoots(evidence, level) && (probability.value ?? 0) < 0.5,
  );
  if (k < 0) return undefined;
  const goal = targets.length > 1 ? 'the other states' : targets[0].name;
  return `${cv} is a poor order parameter: ${goal} can be reached by ${valueOf(evidence, arrival ?? NaN, 3)}, but paths from ${from} get to about ${valueOf(evidence, levels[k].turningPoint, 3)} and still turn back. More interfaces out there would not help. ${betterOrderParameter(evidence)}`;
}

/**
 * Names each gap that few paths or none get across, and an interface that would bridge it.
 * @param isNetwork whether there are other sets of interfaces
 */
export function gapsIn(
  evidence: TransitionEvidence,
  isNetwork: boolean,
): { doubts: Doubt[]; warnings: string[] } {
  const { levels, from, cv, arrival } = evidence;
  const [doubts, warnings]: [Doubt[], string[]] = [[], []];
  levels.forEach(({ probability: { value }, turningPoint, tries }, k) => {
    if ((value ?? 0) >= POOR_OVERLAP || Number.isNaN(turningPoint)) return;
    const whose = isNetwork ? ` out of ${from}` : '';
    const who =
      value === null ? `No path${whose} gets` : `Only ${percent(value)} of the paths${whose} get`;
    const isFatal = isOutOfReach(value, tries);
    const isPast = overshoots(evidence, k);
    // On an exponential tail, a share of 1 / e of the paths gets beyond the mean turning point.
    const advice = isPast
      ? ''
      : ` Add an interface near ${valueOf(evidence, turningPoint, 3)}${isFatal ? '' : ', or run for longer'}.`;
    const caution =
      arrival === null && k === levels.length - 1
        ? ` If that is past the other state already, ${cv} is a poor order parameter.`
        : '';
    const message = `${who} from ${placeOf(evidence, k)} to ${placeOf(evidence, k + 1)}.${advice}${caution}`;
    if (value !== null && !isFatal) warnings.push(message);
    else
      doubts.push({
        cause: isPast ? 'poor-order-parameter' : 'interfaces',
        severity: isFatal ? 'fatal' : 'temporary',
        message,
      });
  });
  return { doubts, warnings };
}

/** A flux run that hardly ever gets to the first interface. */
export function doubtOnCrossings(evidence: TransitionEvidence): Doubt | undefined {
  const { minus, crossings, levels, from } = evidence;
  if (minus || crossings >= NEEDED_PATHS) return undefined;
  const isFatal = levels[0].paths > OUT_OF_REACH.tries && crossings < OUT_OF_REACH.successes;
  return {
    cause: 'interfaces',
    severity: isFatal ? 'fatal' : 'temporary',
    message: `The flux run has crossed the first interface only ${crossings} time(s). Put one closer to ${from} than ${placeOf(evidence, 0)}, or raise sampling.fluxFrames.`,
  };
}

function listOf(targets: readonly TargetEvidence[]): string {
  const names = targets.map(({ name }) => name);
  return names.length > 6
    ? `${names.slice(0, 5).join(', ')} and ${names.length - 5} more`
    : names.join(', ');
}

const KINDS = {
  rare: { cause: 'interfaces', severity: 'fatal' },
  excluded: { cause: 'interfaces', severity: 'lasting' },
  unseen: { cause: 'few-paths', severity: 'temporary' },
  few: { cause: 'few-paths', severity: 'temporary' },
  slow: { cause: 'too-short', severity: 'temporary' },
} as const;
type Kind = keyof typeof KINDS;

/** Doubts about single rates, where other states are reached often enough. Each names its targets by index. */
export function doubtsOnTargets(evidence: TransitionEvidence): (Doubt & { targets: number[] })[] {
  const { targets, levels, runLength, from } = evidence;
  const { tries, probability: toAny } = levels[levels.length - 1];
  const { value: share } = toAny;
  if (share === null) return [];
  const kindOf = (target: TargetEvidence): Kind | undefined => {
    const { probability, independentPaths, correlationTimes } = target;
    const { value, error } = probability;
    if (targets.length > 1 && isOutOfReach(value, tries)) return 'rare';
    if (value === null)
      return target.tries * share > TRANSITIONS_TO_EXCLUDE ? 'excluded' : 'unseen';
    // No rate of such a run may be quoted anyway.
    if (doubtOnLength(runLength)) return undefined;
    const isSlow = !spansEnough({ ...runLength, correlationTimes });
    const isRough = (error ?? 0) > MAX_ERROR_OF_A_FACTOR * value;
    if (independentPaths < NEEDED_PATHS || isRough) return 'few';
    return isSlow ? 'slow' : undefined;
  };
  const kinds = targets.map(kindOf);
  return (Object.keys(KINDS) as Kind[]).flatMap((kind) => {
    const some = targets.filter((_, i) => kinds[i] === kind);
    if (some.length === 0) return [];
    const messages = {
      rare: `Hardly any path from ${from} goes straight to ${listOf(some)}, in ${brief(tries, 2)} independent tries, so only the upper end of that rate's interval is known. If the rate matters, give it interfaces of its own with method: mistis.`,
      excluded: `No path from ${from} has gone straight to ${listOf(some)} while many went to other states, so only an upper bound on that rate is known. This is as it should be if another state lies between. If not, give it interfaces of its own with method: mistis.`,
      slow: `The paths from ${from} change their target too seldom for the error of the rate to ${listOf(some)} to be trusted. Run for longer.`,
      unseen: `No path from ${from} has gone straight to ${listOf(some)} yet. Run for longer.`,
      few: `The rate from ${from} to ${listOf(some)} rests on too few independent paths. Run for longer.`,
    };
    return {
      ...KINDS[kind],
      message: messages[kind],
      targets: some.map((target) => targets.indexOf(target)),
    } as const;
  });
}

export function doubtOnBackWay({
  hasBackWay,
  from,
  cv,
  rising,
}: TransitionEvidence): Doubt | undefined {
  if (!hasBackWay) return undefined;
  return {
    cause: 'interfaces',
    severity: 'lasting',
    message: `Transitions that leave ${from} toward ${rising ? 'lower' : 'higher'} ${cv} cross no interface, and are likely to be missed. To count both ways, put the interfaces on the distance from the state, such as abs(${cv} - centre) or, if it is periodic, abs(wrap(${cv} - centre, period)).`,
  };
}
