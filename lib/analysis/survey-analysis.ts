// The analysis of umbrella sampling, S-shooting and committor shooting.
import type { SurveyRecords } from '../storage/format.js';
import type { SurveyLegend } from '../storage/legend.js';
import { sum } from '../support/numbers.js';
import { type Doubt, warningsOf } from '../verdict/doubt.js';
import { tooShort } from '../verdict/run-length.js';
import type { TalliedRun } from './analysis.js';
import { analyseCommittors, EndingTally } from './committors.js';
import { analyseCorrelation, ShotTally } from './correlation-function.js';
import { effortOf } from './effort.js';
import type { RunResult } from './result.js';
import { analyseUmbrella } from './umbrella.js';
import { WindowTally } from './window-tally.js';

/** What one part of a survey finds. */
export interface Finding {
  readonly result: Partial<RunResult>;
  /** Why the run is too short, if it is. */
  readonly doubt: string | undefined;
  /** What else speaks against it. */
  readonly flaws: readonly Doubt[];
  /** Advice that does not bear on the verdict. */
  readonly warnings: readonly string[];
}

export class SurveyTally {
  readonly equilibratedAt = 0;
  readonly windows: WindowTally | undefined;
  readonly shots: ShotTally | undefined;
  readonly endings: EndingTally | undefined;
  mdSteps = 0;
  /** Row 0 is the preparation. */
  private rows = 0;

  constructor({ umbrella, correlation, committor, points, states }: SurveyLegend) {
    this.windows = umbrella && new WindowTally(umbrella, states.length);
    this.shots = correlation && new ShotTally(correlation.lags.length, points?.count);
    this.endings = committor && new EndingTally(committor.indices.length, states.length);
  }

  get steps(): number {
    return Math.max(0, this.rows - 1);
  }

  get hasStarted(): boolean {
    return this.rows > 0;
  }

  add(records: SurveyRecords): void {
    this.rows += records.steps.mdSteps.length;
    this.mdSteps += sum(records.steps.mdSteps);
    this.windows?.add(records);
    this.shots?.add(records);
    this.endings?.add(records);
  }
}

export function analyseSurveys(
  legend: SurveyLegend,
  runs: readonly TalliedRun<SurveyTally>[],
): RunResult {
  const tallies = runs.flatMap((run) => run.tallies).filter(({ steps }) => steps > 0);
  const umbrella = analyseUmbrella(
    legend,
    tallies.flatMap(({ windows }) => windows ?? []),
  );
  const shots = tallies.flatMap((tally) => tally.shots ?? []);
  const endings = tallies.flatMap((tally) => tally.endings ?? []);
  const findings = [
    umbrella,
    analyseCorrelation(legend, shots, umbrella?.regionOver),
    analyseCommittors(legend, endings),
  ].filter((finding) => finding !== undefined);
  const doubt = findings.find((finding) => finding.doubt !== undefined)?.doubt;
  const doubts = [...(doubt ? [tooShort(doubt)] : []), ...findings.flatMap(({ flaws }) => flaws)];
  const blank: RunResult = {
    method: legend.survey,
    timeUnit: legend.timeUnit,
    rates: [],
    fluxes: [],
    interfaces: [],
    reliable: doubts.length === 0,
    doubts,
    warnings: [...warningsOf(doubts), ...findings.flatMap(({ warnings }) => warnings)],
    moves: [],
    moveGroups: [],
    foreignFrames: 0,
    equilibrationSteps: 0,
    ...effortOf(runs),
  };
  const result = findings.reduce((all, finding) => ({ ...all, ...finding.result }), blank);
  // The two rates of S-shooting rest on the same shots and windows, and so share their verdict.
  const verdict = { reliable: result.reliable, doubts: [...doubts.keys()] };
  return { ...result, rates: result.rates.map((rate) => ({ ...rate, ...verdict })) };
}
