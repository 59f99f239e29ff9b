import type { Legend, TransitionLegend } from '../storage/legend.js';
import { brief, sum } from '../support/numbers.js';
import { ladderOf } from './replicas.js';
import type { InterfaceResult, MoveSummary } from './result.js';
import type { Tally } from './tally.js';
import type { TransitionTally } from './transition-tally.js';

/** Below this probability of going on, one more interface would pay. */
const POOR_OVERLAP = 0.01;
/** The weight of the trials that are cut off, above which they could bias a rate. */
const TOLERATED_CUT_OFFS = 0.001;

const MIN_DECORRELATED_PATHS = 50;
/** A replica is stuck if it holds an ensemble for this share of a chain, through so many attempts to swap. */
const STUCK = { share: 0.5, attempts: 20 };

/** Names the ensembles in which a replica is stuck, and the one with the fewest decorrelated paths. */
export function replicaWarnings(
  tallies: readonly Tally[],
  moves: readonly MoveSummary[],
  { ensembles, transitions, tps }: Legend,
): string[] {
  if (tallies.length === 0) return [];
  const used = [
    ...new Set([
      ...transitions.flatMap((one) => [...ladderOf(one), one.outer ?? []].flat()),
      ...(tps ? [tps.ensemble] : []),
    ]),
  ];
  const allSteps = sum(tallies.map(({ steps }) => steps));
  const swaps = moves.filter(({ name }) => name.startsWith('swap '));
  // Infinite swapping has something new to offer an ensemble once in each round of turns.
  const rounds = (moves.find(({ name }) => name === 'infinite swap')?.attempts ?? 0) / used.length;
  const stuck = used.filter((ensemble) => {
    const own = swaps.filter(({ name }) => `${name} `.includes(` ${ensembles[ensemble]} `));
    const attemptsPerStep = (sum(own.map(({ attempts }) => attempts)) + rounds) / allSteps;
    return tallies.some(({ replicas, steps }) => {
      const held = replicas.longestHold(ensemble, steps);
      return held > STUCK.share * steps && held * attemptsPerStep > STUCK.attempts;
    });
  });
  const counts = used.map((ensemble) =>
    sum(tallies.map(({ replicas }) => replicas.decorrelated[ensemble])),
  );
  const fewest = Math.min(...counts);
  const isOneWay = moves.some(({ name }) => /^(one-way|spring) /.test(name));
  return [
    stuck.length > 0 &&
      `A replica is stuck in ${stuck.map((ensemble) => ensembles[ensemble]).join(', ')} for over half of a chain, since hardly any swap is accepted. Move the interfaces there closer together, or run for longer.`,
    fewest < MIN_DECORRELATED_PATHS &&
      `Only ${fewest} decorrelated path(s) have passed through ${ensembles[used[counts.indexOf(fewest)]]}. Run for longer${isOneWay ? ', or use two-way shooting' : ''}.`,
  ].filter((warning) => warning !== false);
}

/** `flux` is per unit of time. */
export function moveWarnings(
  moves: readonly MoveSummary[],
  flux: number,
  { maxFrames, frameTime }: Legend,
): string[] {
  // The flux rests on mean lengths, in which one path at the limit weighs as much as many typical ones.
  const weightOfLongest = Math.max(1, maxFrames * frameTime * flux);
  const causes = [
    [
      'max-frames',
      weightOfLongest,
      `hit the limit of ${maxFrames} frames`,
      'Raise engine.maxFrames.',
    ],
    [
      'blow-up',
      1,
      'blew up or gave a CV that is not a number',
      'Check engine.timestep and the formulas.',
    ],
  ] as const;
  return causes.flatMap(([reason, weight, what, advice]) => {
    const shareOf = ({ rejections, attempts }: MoveSummary): number =>
      reason in rejections ? rejections[reason] / attempts : 0;
    const worst = moves.toSorted((a, b) => shareOf(b) - shareOf(a)).at(0);
    if (!worst || weight * shareOf(worst) <= TOLERATED_CUT_OFFS) return [];
    return `${brief(100 * shareOf(worst), 2)}% of the trials of "${worst.name}" ${what}, which biases the rate. ${advice}`;
  });
}

export function networkWarnings(
  { interfaces: { cv, rising, hasBackWay }, from }: TransitionLegend,
  { states }: Legend,
): string[] {
  if (!hasBackWay) return [];
  return [
    `Transitions that leave ${states[from]} toward ${rising ? 'lower' : 'higher'} ${cv} cross no interface, and are likely to be missed. To count both ways, put the interfaces on the distance from the state, such as abs(wrap(${cv} - centre, period)).`,
  ];
}

/** Names each gap that few paths or none get across, and an interface that would bridge it. */
export function gapWarnings(
  interfaces: readonly InterfaceResult[],
  tallies: readonly TransitionTally[],
  { transitions }: Legend,
): string[] {
  const label = (k: number): string => {
    const entry = interfaces.at(k);
    if (!entry) return 'another state';
    return entry.position === null
      ? `state ${entry.from}`
      : `${entry.cv} = ${brief(entry.position, 6)}`;
  };
  return interfaces.flatMap(({ probability: { value }, cv, from }, k) => {
    const count = sum(tallies.map(({ turnedBack }) => turnedBack[k].count));
    if ((value ?? 0) >= POOR_OVERLAP || count === 0) return [];
    // On an exponential tail, a share of 1 / e of the paths gets beyond the mean turning point.
    const typical = sum(tallies.map(({ turnedBack }) => turnedBack[k].extremes)) / count;
    const whose = transitions.length > 1 ? ` out of ${from}` : '';
    const who =
      value === null
        ? `No path${whose} gets`
        : `Only ${brief(100 * value, 2)}% of the paths${whose} get`;
    return `${who} from ${label(k)} to ${label(k + 1)}. Add an interface near ${cv} = ${brief(typical, 3)}, or run for longer.`;
  });
}
