// Whether the rows of a run file can be those of a run. A file of format 3 or earlier has no checksums,
// and analysis would take a wrong count or index at its word.
import { sum } from '../support/numbers.js';
import type { AnyTables, Column, CurrentState, StepRecords, SurveyRecords } from './format.js';
import type { Legend, SurveyLegend } from './legend.js';

/** The least and the most that a column may hold, by table and column. */
type Ranges = Readonly<Record<string, Readonly<Record<string, readonly [number, number]>>>>;

const FINITE = [-Number.MAX_VALUE, Number.MAX_VALUE] as const;
const COUNT = [0, Number.MAX_SAFE_INTEGER] as const;

function firstOutside(values: Column, [least, most]: readonly [number, number]): number {
  for (let i = 0; i < values.length; i++) if (!(values[i] >= least && values[i] <= most)) return i;
  return -1;
}

function valueOutOfRange(root: string, tables: AnyTables, ranges: Ranges): string | undefined {
  for (const [table, columns] of Object.entries(ranges)) {
    for (const [column, range] of Object.entries(columns)) {
      const values = tables[table][column];
      const row = firstOutside(values, range);
      if (row >= 0) return `/${root}/${table}/${column} holds ${values[row]}, which it cannot`;
    }
  }
  return undefined;
}

/** @param wanted for some tables, how many values each of their columns must have */
function missingRows(
  root: string,
  tables: AnyTables,
  wanted: Readonly<Record<string, number>>,
): string | undefined {
  const short = Object.keys(wanted).find((table) =>
    Object.values(tables[table]).some(({ length }) => length !== wanted[table]),
  );
  return short && `/${root}/${short} does not have the rows that the steps count`;
}

/** What is wrong with some consecutive steps, the first of which is `firstStep`. */
export function faultOfSteps(
  root: string,
  records: StepRecords,
  { movers, outcomes, ensembles, states, hasFluxRun, method }: Legend,
  firstStep: number,
): string | undefined {
  const steps = records.steps.moves.length;
  const samples = sum(records.moves.samples);
  const ensemble = [0, ensembles.length - 1] as const;
  const state = [-1, states.length - 1] as const;
  return (
    missingRows(root, records, {
      moves: sum(records.steps.moves),
      samples,
      ...(method !== 'retis' && method !== 'tis' && { visits: samples }),
      ...(hasFluxRun && { flux: steps }),
    }) ??
    valueOutOfRange(root, records, {
      steps: { mdSteps: COUNT },
      moves: { mover: [0, movers.length - 1], outcome: [0, outcomes.length - 1] },
      samples: { ensemble, replica: ensemble, length: [1, Infinity], endState: state },
      visits: { startState: state },
      sides: { direction: [-1, 1] },
      biases: { bias: [1, Infinity] },
      busy: { step: [firstStep, firstStep + steps - 1], ensemble },
    })
  );
}

/** @param steps how many the records have, without the preparation */
export function faultOfSurveySteps(
  root: string,
  records: SurveyRecords,
  { umbrella, correlation, committor, points, states }: SurveyLegend,
  steps: number,
): string | undefined {
  const state = [-1, states.length - 1] as const;
  const point = points ? ([0, points.count - 1] as const) : ([-1, -1] as const);
  return (
    missingRows(root, records, {
      windows: steps * (umbrella?.centers.length ?? 0),
      shots: correlation ? steps : 0,
      curves: sum(records.shots.hasCurve) * (correlation?.lags.length ?? 0),
      endings: committor ? steps : 0,
    }) ??
    valueOutOfRange(root, records, {
      steps: { mdSteps: COUNT },
      windows: { value: FINITE, state, inRegion: [0, 1], acceptance: [0, 100] },
      shots: { point, weight: FINITE, hasCurve: [0, 1] },
      curves: { values: FINITE },
      endings: { point, state },
    })
  );
}

/**
 * What is wrong with the current paths of a chain.
 * @param frames the rows of `current/frames`
 * @param last the last sample of each ensemble
 */
export function faultOfCurrent(
  root: string,
  { paths, extents, flux }: CurrentState,
  frames: number,
  last: readonly ({ replica: number; length: number } | undefined)[],
): string | undefined {
  const isLast = (sample: (typeof last)[number], i: number): boolean =>
    sample?.replica === paths.replica[i] && sample.length === paths.length[i];
  if (paths.length.length !== last.length || !last.every(isLast))
    return `/${root}/paths does not have the paths that the last step left`;
  const needed = sum(paths.length) + 2 * flux.crossed.length;
  const fits = (length: number, i: number): boolean => {
    const [first, direction] = [extents.firstFrame[i], extents.direction[i]];
    const ends = [first, first + direction * (length - 1)];
    return Math.abs(direction) === 1 && ends.every((end) => end >= 0 && end < frames);
  };
  const hasFrames =
    extents.length.length === 0
      ? needed === frames
      : needed === sum(extents.length) && Array.from(extents.length).every(fits);
  return hasFrames ? undefined : `/${root}/frames does not have the frames of the current paths`;
}
