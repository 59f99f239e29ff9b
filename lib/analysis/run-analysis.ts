import type { Legend } from '../storage/legend.js';
import { sum } from '../support/numbers.js';
import { type Doubt, warningsOf } from '../verdict/doubt.js';
import { judgeTps, judgeTransition } from '../verdict/verdict.js';
import type { TalliedRun } from './analysis.js';
import { effortOf } from './effort.js';
import { evidenceOn, TrialCounts } from './evidence.js';
import { measureFactors } from './factors.js';
import { summariseMoves } from './move-summary.js';
import { analyseTransition } from './rates.js';
import type { Rate, RunResult } from './result.js';
import type { Tally } from './tally.js';
import { analyseTransitionPaths } from './transition-paths.js';

/** With `back`, the estimates and the verdict are those of an earlier state, as `Tally.state` has it. */
export function analyseRuns(
  legend: Legend,
  runs: readonly TalliedRun<Tally>[],
  back = 0,
): RunResult {
  const all = runs.flatMap(({ tallies }) => tallies);
  const states = all.filter(({ steps }) => steps > 0).map((tally) => tally.state(back));
  const effort = effortOf(runs);
  const trials = new TrialCounts(legend, states);
  const [doubts, warnings]: [Doubt[], string[]] = [[], []];
  /** Gives the index of a doubt. Several sets of interfaces may raise the same. */
  const raise = ({ cause, severity, message }: Doubt): number => {
    const known = doubts.findIndex((one) => one.message === message && one.severity === severity);
    return known >= 0 ? known : doubts.push({ cause, severity, message }) - 1;
  };

  const transitions = legend.transitions.map((_, index) => {
    const measured = measureFactors(legend, index, states);
    const result = analyseTransition(legend, index, measured);
    const known = { measured, result, trials, pilot: effort.pilot, cvUnits: effort.cvUnits ?? {} };
    const findings = judgeTransition(evidenceOn(legend, index, states, known), legend);
    const indices = findings.doubts.map(raise);
    warnings.push(...findings.warnings);
    const rates = result.rates.map((rate, target): Rate => {
      const own = indices.filter((_, i) => findings.doubts[i].targets?.includes(target) ?? true);
      return { ...rate, reliable: own.length === 0, doubts: own };
    });
    return { ...result, rates, pooled: measured.pooled };
  });
  const tps = analyseTransitionPaths(legend, states);
  if (tps && legend.tps) {
    const ensemble = trials.of(legend.tps.ensemble);
    const withOthers = { ...ensemble, trials: [...ensemble.trials, ...trials.others] };
    const ofRun = judgeTps(withOthers, tps.pooling.runLength, legend.maxFrames);
    [...ofRun, ...tps.doubts].forEach(raise);
    warnings.push(...tps.warnings);
  }

  const pooled = [...transitions, ...(tps ? [tps.pooling] : [])].map((part) => part.pooled);
  return {
    method: legend.method,
    timeUnit: legend.timeUnit,
    rates: transitions.flatMap(({ rates }) => rates),
    fluxes: transitions.map(({ flux }) => flux),
    interfaces: transitions.flatMap(({ interfaces }) => interfaces),
    ...(tps && { transitionPaths: tps.result }),
    reliable: doubts.length === 0,
    doubts,
    warnings: [...warningsOf(doubts), ...warnings],
    ...summariseMoves(all, legend),
    foreignFrames: sum(all.map(({ foreignFrames }) => foreignFrames)),
    equilibrationSteps: effort.steps - Math.min(...pooled.map(({ steps }) => steps)),
    ...effort,
  };
}
