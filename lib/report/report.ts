// What a report is made of.
import type { RunResult } from '../analysis/result.js';

export interface Figure {
  /** Unique within its report, and fit to be the name of a file. */
  readonly id: string;
  /** Such as `free-energy`. docs/report.md lists them. */
  readonly kind: string;
  readonly section: string;
  readonly title: string;
  /** What tells it from others of its kind, such as a state or a CV. It may be empty. */
  readonly variant: string;
  readonly caption: string;
  /** Its numbers. */
  readonly columns: readonly string[];
  readonly rows: readonly (readonly (string | number | null)[])[];
  toCsv(): string;
  toSvg(): string;
}

export interface Verdict {
  readonly status: 'too-short' | 'not-converged' | 'warnings' | 'converged';
  /** In plain words. The warnings of the result say what to change. */
  readonly text: string;
}

export interface Report {
  /** As from `analyze`. */
  readonly result: RunResult;
  readonly verdict: Verdict;
  readonly figures: readonly Figure[];
  /** What could not be drawn, and why. */
  readonly notes: readonly string[];
  /** One page that needs no other file. */
  toHtml(): string;
}
