// Gathers what the figures of path sampling are drawn from.
import { NetworkSums } from '../analysis/kinetics.js';
import { crossingGrid, PathStatistics, readChain } from '../analysis/path-statistics.js';
import { PathTree } from '../analysis/path-tree.js';
import type { PooledSums } from '../analysis/pooled-sums.js';
import { measureFactors } from '../analysis/factors.js';
import { renumberAll } from '../analysis/renumbering.js';
import type { RunResult } from '../analysis/result.js';
import type { Tally } from '../analysis/tally.js';
import { analyseTransitionPaths } from '../analysis/transition-paths.js';
import type { Trace } from '../storage/format.js';
import type { Legend } from '../storage/legend.js';
import type { DrawnSetup } from './cv-axes.js';
import type { RunSource } from './run-source.js';
import { readTraces, tracesOfStoredPaths } from './traces.js';

/** Of all chains together. They bound the time and the memory that a report takes. */
const MOST_TRACES = 16_000;

export interface PathRun {
  readonly legend: Legend;
  readonly setup: DrawnSetup;
  readonly result: RunResult;
  readonly tallies: readonly Tally[];
  /** By transition, or the one of TPS. */
  readonly pooled: readonly PooledSums[];
  readonly sums: NetworkSums;
  readonly statistics: PathStatistics;
  readonly tree: PathTree;
  /** Those to draw, in the order of the values of the traces. */
  readonly cvs: readonly string[];
  readonly traces: readonly Trace[];
}

/** The last step that any estimate leaves out. */
function endOfEquilibration(tally: Tally, pooled: readonly PooledSums[]): number {
  const ends = pooled.map(({ stretches }, i) => {
    const own = tally.tps?.sums ?? tally.transitions[i].sums;
    return (stretches.find(({ sums }) => sums === own)?.start ?? Infinity) * own.blockLength;
  });
  return Math.max(...ends);
}

export async function gatherPathRun(
  runs: readonly RunSource[],
  { replica, ...given }: Pick<PathRun, 'legend' | 'setup' | 'result' | 'cvs'> & { replica: number },
): Promise<PathRun> {
  const { legend, cvs } = given;
  const tallies = runs.flatMap((run) => run.tallies).filter(({ steps }) => steps > 0);
  const states = tallies.map((tally) => tally.state());
  const byTransition = legend.transitions.map((_, i) => measureFactors(legend, i, states).pooled);
  const tps = analyseTransitionPaths(legend, states);
  const pooled = tps ? [tps.pooling.pooled] : byTransition;
  const statistics = new PathStatistics(
    legend,
    legend.transitions.map((_, i) => crossingGrid(legend, i, tallies)),
  );
  const tree = new PathTree(legend, replica);
  const sets = Math.ceil(MOST_TRACES / legend.ensembles.length / tallies.length);
  const traces: Trace[] = [];
  for (const run of runs) {
    const { id, chains, renumbering, tallies: own } = run;
    const file = { id, legend: run.legend as Legend };
    const requests = chains.map((chain, i) => {
      const start = endOfEquilibration(own[i], pooled);
      return { ...file, chain, start, cvs, sets };
    });
    const byChain: (Trace[] | undefined)[] = [];
    await run.withFile(async (runFile) => {
      for (const [i, request] of requests.entries()) {
        const reader = statistics.reader(request.start, own[i].steps);
        const records = renumberAll(runFile.steps(file, request.chain), renumbering);
        await readChain(records, own[i] === tallies[0] ? [reader, tree] : [reader]);
        reader.finish();
        byChain.push(request.start === Infinity ? [] : await readTraces(runFile, request));
      }
    });
    if (byChain.includes(undefined)) {
      await run.withStore(async (store) => {
        for (const [i, request] of requests.entries())
          byChain[i] ??= await tracesOfStoredPaths(store, request);
      });
    }
    for (const trace of byChain.flatMap((some) => some ?? []))
      traces.push(renumbering.trace(trace));
  }
  return {
    ...given,
    tallies,
    pooled,
    sums: new NetworkSums(legend, byTransition),
    statistics,
    tree,
    traces,
  };
}
