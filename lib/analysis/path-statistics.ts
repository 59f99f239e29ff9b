// How far the paths of each ensemble get, and how long they are. It takes a second pass over the records,
// since only the first shows where equilibration ends and what range the histograms need.
import type { StepRecords } from '../storage/format.js';
import type { Legend } from '../storage/legend.js';
import { sum } from '../support/numbers.js';
import type { Tally } from './tally.js';

const POINTS_PER_GAP = 12;
const BINS_PER_DOUBLING = 4;

/** Where the crossing probabilities of one set of interfaces are counted. */
interface CrossingGrid {
  /** Away from the state, and times -1 for falling interfaces, so that they rise. */
  readonly heights: readonly number[];
  /** By interface: its index among them. */
  readonly interfaces: readonly number[];
}

export function crossingGrid(
  legend: Legend,
  index: number,
  tallies: readonly Tally[],
): CrossingGrid {
  const { rising, first, later } = legend.transitions[index].interfaces;
  const sign = rising ? 1 : -1;
  const parts = tallies.map(({ transitions }) => transitions[index]);
  const positions = later.map((position) => sign * position);
  const nearest = Math.min(...parts.map((part) => part.nearest), ...positions);
  const ends = [first === null ? nearest : sign * first, ...positions];
  ends.push(Math.max(...ends, ...parts.map((part) => part.furthest)));
  const heights = ends
    .slice(0, -1)
    .flatMap((start, k) =>
      Array.from(
        { length: POINTS_PER_GAP },
        (_, i) => start + (i * (ends[k + 1] - start)) / POINTS_PER_GAP,
      ),
    );
  return {
    heights: [...heights, ends[ends.length - 1]],
    interfaces: ends.slice(0, -1).map((_, k) => k * POINTS_PER_GAP),
  };
}

/** The index of the last of some rising edges that a value has reached, or 0. */
function binOf(edges: readonly number[], value: number): number {
  let [low, high] = [0, edges.length];
  while (high - low > 1) {
    const middle = (low + high) >> 1;
    if (value >= edges[middle]) low = middle;
    else high = middle;
  }
  return low;
}

interface Current {
  since: number;
  /** The steps since then at which its move was under way. */
  busy: number;
  length: number;
  extreme: number;
  startState: number;
  endState: number;
  bias: number;
}

/** Each current path counts once in each step at which it is not busy, over its bias. */
export class PathStatistics {
  /** In frames. The bins of lengths are about even in the logarithm. */
  readonly lengthEdges: number[] = [1];
  /** By ensemble and bin. */
  readonly lengths: Float64Array[];
  /** By transition, rank and height: the paths that get so far and no further. */
  private readonly reaches: Float64Array[][];
  /** By transition and rank: the same without the biases, in all. */
  private readonly steps: number[][];
  /** By ensemble: its ranks in the ladders. */
  private readonly ranks: { transition: number; rank: number }[][];

  constructor(
    private readonly legend: Legend,
    readonly grids: readonly CrossingGrid[],
  ) {
    const { lengthEdges } = this;
    for (let i = 1; lengthEdges[lengthEdges.length - 1] <= legend.maxFrames; i++) {
      const edge = Math.round(2 ** (i / BINS_PER_DOUBLING));
      if (!lengthEdges.includes(edge)) lengthEdges.push(edge);
    }
    this.lengths = legend.ensembles.map(() => new Float64Array(lengthEdges.length));
    this.ranks = legend.ensembles.map(() => []);
    this.reaches = legend.transitions.map(({ plus, outer }, transition) =>
      (outer === null ? plus : [...plus, outer]).map((ensemble, rank) => {
        this.ranks[ensemble].push({ transition, rank });
        return new Float64Array(grids[transition].heights.length);
      }),
    );
    this.steps = this.reaches.map((ranks) => ranks.map(() => 0));
  }

  /** For one chain, of which the steps after `start` and up to `end` count. */
  reader(start: number, end: number): ChainReader & { finish(): void } {
    const current = this.legend.ensembles.map((): Current => ({
      since: Infinity,
      busy: 0,
      length: 0,
      extreme: 0,
      startState: 0,
      endState: 0,
      bias: 1,
    }));
    const close = (ensemble: number, step: number): void => {
      const path = current[ensemble];
      const steps = step - Math.max(path.since, start + 1) - path.busy;
      if (steps > 0) this.count(ensemble, path, steps);
      path.busy = 0;
    };
    return {
      addSample: ({ samples, visits, biases }, row, _, step) => {
        const path = current[samples.ensemble[row]];
        close(samples.ensemble[row], step);
        path.since = step;
        path.length = samples.length[row];
        path.extreme = samples.extreme[row];
        path.endState = samples.endState[row];
        if (row < biases.bias.length) path.bias = biases.bias[row];
        if (row < visits.startState.length) path.startState = visits.startState[row];
      },
      addBusy: (ensemble, step) => void (current[ensemble].busy += Number(step > start)),
      finish: () => current.forEach((_, ensemble) => close(ensemble, end + 1)),
    };
  }

  /**
   * By height: the probability of getting there from the interface of each ensemble, and from the first.
   * Between two interfaces, the latter uses the paths of all ensembles so far, as the rate does.
   */
  crossingProbabilities(transition: number): { byRank: number[][]; combined: number[] } {
    const { heights, interfaces } = this.grids[transition];
    const beyond = this.reaches[transition].map((reach, rank) => {
      const scale = this.steps[transition][rank] / sum(reach) || 1;
      return heights.map((_, i) => scale * sum(reach.subarray(i)));
    });
    const combined = [1];
    for (let i = 1; i < heights.length; i++) {
      const ranks = beyond.filter((_, rank) => interfaces[rank] < i);
      const [before, now] = [i - 1, i].map((at) => sum(ranks.map((counts) => counts[at])));
      combined.push((combined[i - 1] * now) / before);
    }
    return {
      byRank: beyond.map((counts, rank) =>
        counts.map((count, i) => (i < interfaces[rank] ? NaN : count / counts[0])),
      ),
      combined,
    };
  }

  private count(ensemble: number, path: Current, steps: number): void {
    this.lengths[ensemble][binOf(this.lengthEdges, path.length)] += steps / path.bias;
    for (const { transition, rank } of this.ranks[ensemble]) {
      const { from, to, outer, interfaces } = this.legend.transitions[transition];
      if (ensemble === outer && path.startState !== from) continue;
      const height = to.includes(path.endState)
        ? Infinity
        : interfaces.rising
          ? path.extreme
          : -path.extreme;
      this.reaches[transition][rank][binOf(this.grids[transition].heights, height)] +=
        steps / path.bias;
      this.steps[transition][rank] += steps;
    }
  }
}

interface ChainReader {
  addSample(records: StepRecords, row: number, mover: number, step: number): void;
  addBusy?(ensemble: number, step: number): void;
}

/** Gives the accepted samples and busy ensembles of one chain to each reader, with the numbers of their steps. */
export async function readChain(
  all: AsyncIterable<StepRecords>,
  readers: readonly ChainReader[],
): Promise<void> {
  let step = 0;
  for await (const records of all) {
    const { steps, moves, busy } = records;
    for (let i = 0, move = 0, row = 0, busyRow = 0; i < steps.moves.length; i++, step++) {
      for (const lastMove = move + steps.moves[i]; move < lastMove; move++)
        for (const last = row + moves.samples[move]; row < last; row++)
          for (const reader of readers) reader.addSample(records, row, moves.mover[move], step);
      for (; busyRow < busy.step.length && busy.step[busyRow] === step; busyRow++)
        for (const reader of readers) reader.addBusy?.(busy.ensemble[busyRow], step);
    }
  }
}
