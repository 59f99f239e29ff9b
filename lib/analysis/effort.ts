import { sum } from '../support/numbers.js';
import type { TalliedRun } from './analysis.js';
import type { RunResult } from './result.js';

/** What every result says of the work behind it. */
export function effortOf(
  runs: readonly TalliedRun<{ steps: number; mdSteps: number; hasStarted: boolean }>[],
): Pick<
  RunResult,
  | 'steps'
  | 'mdSteps'
  | 'samplingSeconds'
  | 'chains'
  | 'seeds'
  | 'stoppedBy'
  | 'pilot'
  | 'parallel'
  | 'platform'
  | 'cvUnits'
> {
  const tallies = runs.flatMap((run) => run.tallies);
  const pilots = runs.flatMap(({ invocations }) => invocations.at(0)?.pilot ?? []);
  const last = runs.length === 1 ? runs[0].invocations.at(-1) : undefined;
  return {
    steps: sum(tallies.map(({ steps }) => steps)),
    mdSteps: sum([...tallies, ...pilots].map(({ mdSteps }) => mdSteps)),
    samplingSeconds: sum(
      runs.flatMap(({ invocations }) => invocations.map(({ seconds }) => seconds)),
    ),
    chains: tallies.filter(({ hasStarted }) => hasStarted).length,
    seeds: runs.map(({ seed }) => seed),
    stoppedBy: last?.stoppedBy ?? null,
    ...(last?.parallel && { parallel: last.parallel }),
    ...(last?.platform && { platform: last.platform }),
    ...(runs[0].cvUnits && { cvUnits: runs[0].cvUnits }),
    ...(pilots.length > 0 && { pilot: pilots[0] }),
  };
}
