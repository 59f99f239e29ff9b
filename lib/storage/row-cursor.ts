import type { StepRecords } from './format.js';

/** The first unread row of each table of step records. */
export interface RowCursor {
  readonly steps: number;
  readonly moves: number;
  readonly samples: number;
  readonly busy: number;
}

/** As `RowCursor`, for a survey. Its other tables have a fixed number of rows for each step. */
export interface SurveyCursor {
  readonly steps: number;
  readonly curves: number;
}

export const FIRST_ROWS: RowCursor = { steps: 0, moves: 0, samples: 0, busy: 0 };

export function rowsAfter(
  from: RowCursor,
  { steps, moves, samples, busy }: StepRecords,
): RowCursor {
  return {
    steps: from.steps + steps.moves.length,
    moves: from.moves + moves.mover.length,
    samples: from.samples + samples.ensemble.length,
    busy: from.busy + busy.step.length,
  };
}
