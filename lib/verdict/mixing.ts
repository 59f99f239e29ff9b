// Whether the ensembles get new paths, and whether replicas travel between [0+] and the top.
import { brief, sum } from '../support/numbers.js';
import type { Doubt } from './doubt.js';
import type { EnsembleEvidence, RunLength, TransitionEvidence, Travel } from './evidence.js';
import { betterOrderParameter, percent } from './wording.js';

/** Decorrelated paths in each ensemble. It has stopped getting them if one takes `shots` shots. */
const PATHS = { needed: 30, shots: 1000, leastShots: 3000 };
/**
 * Shooting hardly ever takes a path from one channel to another. That happens near the state, so the channels
 * get their right shares only from replicas that come up from there. `needed` ascents will do where they come
 * about as often as the crossing probabilities predict, and `ample` ones where they are `slow` times rarer.
 */
const ASCENTS = { needed: 20, ample: 100, slow: 10, fatal: 25 };
/**
 * The share of the time with replicas that have never been down. On good order parameters it is about 0.5 over
 * the round trips that each replica should have made. With few replicas one long stay is common, so they count as more.
 */
const UNTRAVELLED = {
  tolerated: 0.2,
  stuck: 0.5,
  suspectAfter: 2,
  fatalAfter: 4,
  leastReplicas: 15,
};
/** A chain that makes so many shots in each ensemble, and spans so few correlation times, has got nowhere. */
const STAGNANT = { shots: 100_000, correlationTimes: 10 };
const POOR_ACCEPTANCE = 0.05;
/** A chain with less than this share of the mean length, such as one that rests, has too little weight to matter. */
const LEAST_CHAIN = 0.1;
/** Changes of target, without swaps. They have stopped if one takes so many transitions. */
const TARGET_CHANGES = { needed: 20, transitions: 200 };

function shotsIn({ trials }: EnsembleEvidence): { attempts: number; accepted: number } {
  const shots = trials.filter(({ mover }) => mover.includes('shooting '));
  return {
    attempts: sum(shots.map(({ attempts }) => attempts)),
    accepted: sum(shots.map(({ accepted }) => accepted)),
  };
}

/** About the ensemble with the fewest. */
export function doubtOnNewPaths(
  ensembles: readonly EnsembleEvidence[],
  { chains }: RunLength,
): Doubt | undefined {
  const worst = ensembles.toSorted((a, b) => a.paths - b.paths).at(0);
  if (!worst || worst.paths >= PATHS.needed) return undefined;
  const { name, paths, trials } = worst;
  const { attempts, accepted } = shotsIn(worst);
  const isOneWay = trials.some(({ mover }) => /^(one-way|spring) /.test(mover));
  const mostShots = Math.max(...ensembles.map((ensemble) => shotsIn(ensemble).attempts));
  if (attempts === 0 && paths <= chains && mostShots > PATHS.leastShots) {
    const message = `No move gives ${name} a new path. Let the scheme shoot in every ensemble.`;
    return { cause: 'moves', severity: 'fatal', message };
  }
  if (attempts < Math.max(PATHS.leastShots, PATHS.shots * paths))
    return {
      cause: 'few-paths',
      severity: 'temporary',
      message: `Only ${Math.round(paths)} decorrelated path(s) have passed through ${name}. Run for longer${isOneWay ? ', or use two-way shooting' : ''}.`,
    };
  const advice = isOneWay
    ? 'Use two-way shooting.'
    : 'Shots fail where both halves end in one state. Try a smaller kick, and see that no interface lies beyond the top of the barrier.';
  return {
    cause: 'moves',
    severity: 'fatal',
    message: `${name} hardly gets new paths: ${attempts} shots, of which ${percent(accepted / attempts)} were accepted, have given it ${Math.round(paths)} decorrelated one(s). ${advice}`,
  };
}

/** Without swaps, only the last ensemble's own changes of target show that it weighs the targets rightly. */
export function doubtOnTargetChanges(evidence: TransitionEvidence): Doubt | undefined {
  const { targetChanges, levels, from } = evidence;
  const { tries, probability } = levels[levels.length - 1];
  if (targetChanges === undefined || targetChanges >= TARGET_CHANGES.needed) return undefined;
  if (probability.value === null) return undefined;
  const hasStopped = tries * probability.value > TARGET_CHANGES.transitions * (1 + targetChanges);
  return {
    cause: hasStopped ? 'moves' : 'too-short',
    severity: hasStopped ? 'fatal' : 'temporary',
    message: `The transitions out of ${from} have changed their target only ${targetChanges} time(s), so the rates may be split wrongly among the other states. ${hasStopped ? 'Use' : 'Run for longer, or use'} a method with replica exchange, such as retis.`,
  };
}

function isSlow({ ascents, expected }: Travel, factor: number): boolean {
  return ascents < ASCENTS.ample && expected > factor * Math.max(ascents, ASCENTS.needed);
}

function isStuck({ untravelled, expected, replicas }: Travel, roundTrips: number): boolean {
  const { stuck, leastReplicas } = UNTRAVELLED;
  return untravelled > stuck && expected > roundTrips * Math.max(replicas, leastReplicas);
}

/** A chain whose replicas travel far less than its crossing probabilities predict. */
function doubtOnStuckChain(evidence: TransitionEvidence): Doubt | undefined {
  const { travel, levels, cv } = evidence;
  const poor = levels.filter((level) => {
    const { attempts, accepted } = shotsIn(level);
    return accepted < POOR_ACCEPTANCE * attempts;
  });
  // Poor acceptance shows interfaces beyond a barrier, and so it takes less to raise the suspicion.
  const suspectAfter = UNTRAVELLED.suspectAfter / (poor.length > 0 ? 2 : 1);
  const tiers = [
    ['fatal', (one: Travel) => isStuck(one, UNTRAVELLED.fatalAfter) || isSlow(one, ASCENTS.fatal)],
    ['lasting', (one: Travel) => isSlow(one, ASCENTS.slow)],
    ['temporary', (one: Travel) => isStuck(one, suspectAfter)],
  ] as const;
  for (const [severity, holds] of tiers) {
    const chain = travel.find((one) => one.share * travel.length > LEAST_CHAIN && holds(one));
    if (!chain) continue;
    const never =
      chain.untravelled > UNTRAVELLED.tolerated
        ? ` For ${percent(chain.untravelled)} of the time an ensemble has held one that was never down.`
        : '';
    const shots =
      poor.length > 0
        ? ` ${poor.length} ensemble(s) accept under ${percent(POOR_ACCEPTANCE)} of their shots.`
        : '';
    return {
      cause: 'poor-order-parameter',
      severity,
      message:
        `Replicas hardly travel between ${levels[0].name} and ${chain.ensemble}: about ${Math.round(chain.ascents)} have come up, where the crossing probabilities predict ${brief(chain.expected, 2)}.${never}${shots} ` +
        `The upper ensembles probably hold another channel than the lower ones, which ${cv} does not tell apart, and the rate may be off by orders of magnitude. ${betterOrderParameter(evidence)}`,
    };
  }
  return undefined;
}

export function doubtOnTravel(evidence: TransitionEvidence): Doubt | undefined {
  const { travel, levels } = evidence;
  if (travel.length === 0) return undefined;
  const stuck = doubtOnStuckChain(evidence);
  if (stuck) return stuck;
  const ascents = sum(travel.map((chain) => chain.ascents));
  const untravelled = sum(travel.map((chain) => chain.share * chain.untravelled));
  if (ascents >= ASCENTS.needed && untravelled <= UNTRAVELLED.tolerated) return undefined;
  const [{ ensemble }] = travel.toSorted((a, b) => a.ascents - b.ascents);
  const lack =
    ascents < ASCENTS.needed
      ? `about ${Math.round(ascents)}, where ${ASCENTS.needed} are needed`
      : `for ${percent(untravelled)} of the time an ensemble has held one that was never down`;
  return {
    cause: 'too-short',
    severity: 'temporary',
    message: `Too few replicas have travelled from ${levels[0].name} up to ${ensemble}: ${lack}. Run for longer. More frequent swaps, and interfaces closer together where few paths go on, would speed that up.`,
  };
}

/** Whether the correlation time has grown with the run, for so long that it will not stop doing so. */
export function isStagnant(
  ensembles: readonly EnsembleEvidence[],
  { chains, correlationTimes }: RunLength,
): boolean {
  return (
    correlationTimes < STAGNANT.correlationTimes * chains &&
    ensembles.every((ensemble) => shotsIn(ensemble).attempts > STAGNANT.shots * chains)
  );
}
