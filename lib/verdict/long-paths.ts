// Paths that are far longer than the others: intermediate states, and the time that the flux may lack.
import type { Legend } from '../storage/legend.js';
import { brief, sum } from '../support/numbers.js';
import type { Doubt } from './doubt.js';
import type { LengthBin, TransitionEvidence } from './evidence.js';
import { percent, valueOf } from './wording.js';

/**
 * An intermediate state shows as a second peak in the distribution of log lengths. It stands `depth` times
 * above the valley before it, and its paths take `length` times as long as those of the first peak and `cycles`
 * times as long as it takes from one crossing of the first interface to the next.
 */
const SECOND_PEAK = { depth: 1.5, length: 32, cycles: 10 };
/** One that holds paths for so many cycles governs the sampling. A shallower one matters only if it makes paths too long. */
const NOTABLE_CYCLES = 30;
/** The flux has a fair sample of paths that it has met `fair` times. From `hopeless` that is 100 times the work. */
const SEEN_BY_FLUX = { fair: 10, hopeless: 0.1 };
const MOST_CVS_NAMED = 4;

export interface Intermediate {
  /** The mean length of the paths that it holds, in frames. */
  readonly frames: number;
  /** The least length of those paths. */
  readonly shortest: number;
  /** Of the time during which the first state was the last visited. */
  readonly timeShare: number;
  /** How far those of them get that turn back. NaN if none does. */
  readonly turningPoint: number;
  readonly isNotable: boolean;
}

const timeIn = (bins: readonly LengthBin[]): number =>
  sum(bins.map(({ share, frames }) => share * frames));

function indexOfMost(values: readonly number[]): number {
  return values.indexOf(Math.max(...values));
}

const meanFrames = (bins: readonly LengthBin[]): number =>
  timeIn(bins) / sum(bins.map(({ share }) => share));

/** The bin of the valley between the highest peak and one of far longer paths, if there is one. */
function valleyIn(bins: readonly LengthBin[]): number | undefined {
  const shares = bins.map(({ share }) => share);
  const first = indexOfMost(shares);
  const valley = shares.findIndex(
    (share, j) =>
      j > first &&
      share <= shares[j + 1] &&
      Math.max(...shares.slice(j + 1)) > SECOND_PEAK.depth * share &&
      meanFrames(bins.slice(j + 1)) > SECOND_PEAK.length * bins[first].frames,
  );
  return valley < 0 ? undefined : valley;
}

export function findIntermediate(evidence: TransitionEvidence): Intermediate | undefined {
  const { lengths, cycleFrames } = evidence;
  for (const bins of lengths) {
    const valley = valleyIn(bins);
    if (valley === undefined) continue;
    const long = bins.slice(valley + 1);
    const frames = meanFrames(long);
    const time = timeIn(lengths[0].slice(valley + 1));
    // The mean time between crossings may have all of that time in it, or none. This is what is left.
    const cycle = Math.max(cycleFrames - time, timeIn(lengths[0].slice(0, valley + 1)));
    if (!(frames > SECOND_PEAK.cycles * cycle)) continue;
    const returning = long.filter(({ returns }) => returns > 0);
    const timeShare = time / (time + cycle);
    return {
      frames,
      shortest: 2 ** (valley + 1),
      timeShare,
      turningPoint:
        sum(returning.map(({ returns, extreme }) => returns * extreme)) /
        sum(returning.map(({ returns }) => returns)),
      isNotable: frames > NOTABLE_CYCLES * cycle,
    };
  }
  return undefined;
}

/** The middle of the shortest range that holds half of the values, to the digit that its width allows. */
function modeOf(values: Float32Array): number {
  const sorted = values.toSorted();
  const half = sorted.length >> 1;
  const widths = Array.from(sorted.subarray(half), (value, i) => value - sorted[i]);
  const start = indexOfMost(widths.map((width) => -width));
  const [middle, width] = [sorted[start] + widths[start] / 2, widths[start]];
  const unit = 10 ** Math.floor(Math.log10(width));
  return unit > 0 ? unit * Math.round(middle / unit) + 0 : middle;
}

function whereabouts(
  { shortest, turningPoint }: Intermediate,
  evidence: TransitionEvidence,
  cvs: readonly string[],
): string {
  const { longestPaths, cv } = evidence;
  const frames = Float32Array.from(
    longestPaths.flatMap((path) => (path.frames >= shortest ? [...path.cvs] : [])),
  );
  if (frames.length === 0)
    return Number.isNaN(turningPoint)
      ? ''
      : ` a little short of ${valueOf(evidence, turningPoint, 2)}`;
  const places = [...new Set([cv, ...cvs])].slice(0, MOST_CVS_NAMED).map((name) => {
    const column = frames.filter((_, i) => i % cvs.length === cvs.indexOf(name));
    return valueOf(evidence, modeOf(column), 6, name);
  });
  return ` near ${places.join(', ')}`;
}

export function describeIntermediate(
  intermediate: Intermediate,
  evidence: TransitionEvidence,
  { cvs }: Pick<Legend, 'cvs'>,
): string {
  const { frames, timeShare } = intermediate;
  const { from } = evidence;
  const time =
    timeShare >= 0.01
      ? `, which is ${percent(timeShare)} of the time that counts toward the rates out of ${from}`
      : '';
  return `There seems to be an intermediate state${whereabouts(intermediate, evidence, cvs)}. It holds paths from ${from} for about ${brief(frames, 2)} frames${time}. Define a state there, and sample the rates into it and out of it, as method: mstis does.`;
}

/** The flux comes from [0+] or a flux run, which may never have met the rare long paths of the upper ensembles. */
export function doubtOnFlux(evidence: TransitionEvidence): Doubt | undefined {
  const { lengths, crossings, cycleFrames, relativeError, from } = evidence;
  const [bins] = lengths;
  const rarerThan = (times: number): { first: number; time: number } => {
    const first = bins.findIndex(
      (_, j) => crossings * sum(bins.slice(j).map(({ share }) => share)) < times,
    );
    return { first, time: first < 0 ? 0 : timeIn(bins.slice(first)) / cycleFrames };
  };
  const { first, time } = rarerThan(SEEN_BY_FLUX.fair);
  if (!(time > relativeError / 2)) return undefined;
  const isHopeless = rarerThan(SEEN_BY_FLUX.hopeless).time > relativeError / 2;
  return {
    cause: isHopeless ? 'intermediate-state' : 'few-paths',
    severity: isHopeless ? 'lasting' : 'temporary',
    message: `Paths of over ${2 ** first} frames are too rare for the flux out of ${from} to have a fair sample of them, and may change it by ${percent(time / (1 + time))}. ${isHopeless ? 'Define a state where they linger.' : 'Run for longer.'}`,
  };
}
