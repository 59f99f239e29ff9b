import { Z_95 } from '../statistics/confidence.js';
import { estimateOf, wilsonInterval } from '../statistics/estimate.js';
import type { SurveyRecords } from '../storage/format.js';
import type { SurveyLegend } from '../storage/legend.js';
import { brief, sum } from '../support/numbers.js';
import type { Doubt } from '../verdict/doubt.js';
import type { FrameCommittor } from './result.js';
import type { Finding } from './survey-analysis.js';

/** With fewer finished shots, a frame is no transition state whatever its committor, and the run is too short. */
const MIN_SHOTS = 10;
const TOLERATED_UNDECIDED = 0.01;
const FATAL_UNDECIDED = 0.5;
/** A frame that has had so many shots reach no state, and hardly any that do, will get no committor. */
const TRAPPED_SHOTS = 500;

/** How the shots from each frame have ended, in one chain. */
export class EndingTally {
  /** By frame: the shots that reached no state, and then those that reached each. */
  readonly counts: Float64Array[];

  constructor(frames: number, states: number) {
    this.counts = Array.from({ length: frames }, () => new Float64Array(1 + states));
  }

  add({ endings }: SurveyRecords): void {
    for (let row = 0; row < endings.point.length; row++)
      this.counts[endings.point[row]][1 + endings.state[row]]++;
  }
}

/** Shots that are left out bias the committors toward the state that is reached sooner. */
function severityOf(undecided: number, share: number): Doubt['severity'] {
  const [least] = wilsonInterval(undecided, undecided / share, 2 * Z_95);
  if (least > FATAL_UNDECIDED) return 'fatal';
  return least > TOLERATED_UNDECIDED ? 'lasting' : 'temporary';
}

export function analyseCommittors(
  { committor, states, cvs, maxFrames }: SurveyLegend,
  tallies: readonly EndingTally[],
): Finding | undefined {
  if (!committor) return undefined;
  const { to, band, indices, values } = committor;
  const countOf = (frame: number, state: number): number =>
    sum(tallies.map(({ counts }) => counts[frame][1 + state]));
  const frames = indices.map((index, frame): FrameCommittor => {
    const counts = states.map((_, state) => countOf(frame, state));
    const shots = sum(counts);
    const [low, high] = wilsonInterval(counts[to], shots, 1);
    return {
      index,
      cvs: Object.fromEntries(cvs.map((cv, i) => [cv, values[frame][i]])),
      shots,
      counts: Object.fromEntries(states.map((state, i) => [state, counts[i]])),
      ...estimateOf(counts[to] / shots, (high - low) / 2),
      interval: wilsonInterval(counts[to], shots, Z_95),
    };
  });
  const transitionStates = frames.flatMap(({ value, shots }, frame) =>
    value !== null && shots >= MIN_SHOTS && value >= band[0] && value <= band[1] ? [frame] : [],
  );
  const undecided = sum(indices.map((_, frame) => countOf(frame, -1)));
  const share = undecided / (undecided + sum(frames.map(({ shots }) => shots)));
  const fewest = Math.min(...frames.map(({ shots }) => shots));
  const trapped = frames.find(
    ({ shots }, frame) => shots < MIN_SHOTS && countOf(frame, -1) >= TRAPPED_SHOTS,
  );
  const flaws: Doubt[] = [];
  if (trapped || share > TOLERATED_UNDECIDED)
    flaws.push({
      cause: 'length-limit',
      severity: trapped ? 'fatal' : severityOf(undecided, share),
      message: `${brief(100 * share, 2)}% of the shots reach no state within ${maxFrames} frames, and are left out${trapped ? `, among them nearly all from frame ${trapped.index}` : ''}. Raise engine.maxFrames, or look for a state that is missing.`,
    });
  return {
    result: { committors: { to: states[to], band, frames, minShots: MIN_SHOTS, transitionStates } },
    doubt:
      fewest < MIN_SHOTS
        ? `a frame has only ${fewest} finished shot(s), and each needs ${MIN_SHOTS}`
        : undefined,
    flaws,
    warnings: [],
  };
}
