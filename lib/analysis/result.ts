import type { StopReason } from '../storage/format.js';

/** `error` is one standard error. Both are null for what the run has not observed. */
export interface Estimate {
  readonly value: number | null;
  readonly error: number | null;
}

export interface Rate extends Estimate {
  readonly from: string;
  readonly to: string;
  /** The probability that a path through the first interface ends in `to`. */
  readonly crossingProbability: Estimate;
  /** The probability that a path through the first interface crosses the last. */
  readonly totalCrossingProbability: Estimate;
  /** The probability that a path through the last interface ends in `to`. */
  readonly conditionalProbability: Estimate;
  /** For a rate that is not observed: a rough bound at 95% confidence. */
  readonly upperBound?: number;
}

export interface Flux extends Estimate {
  readonly from: string;
  /** That of the interface. */
  readonly ensemble: string;
}

/** What TPS gives in place of rates. */
export interface TransitionPaths {
  /** The mean time that a path spends between states: a frame more than it has outside them. */
  readonly duration: Estimate;
  readonly channels: readonly {
    readonly from: string;
    readonly to: string;
    readonly probability: Estimate;
  }[];
}

export interface InterfaceResult {
  readonly from: string;
  readonly ensemble: string;
  readonly cv: string;
  /** Null for the boundary of a state that is not a one-sided range of that CV. */
  readonly position: number | null;
  /** The probability of going on to the next interface or, from the last, to another state. */
  readonly probability: Estimate;
}

export interface MoveSummary {
  readonly name: string;
  readonly attempts: number;
  readonly accepted: number;
  /** Counts by reason. */
  readonly rejections: Readonly<Record<string, number>>;
}

export interface MoveGroupSummary extends MoveSummary {
  readonly movers: readonly MoveSummary[];
}

export interface RunResult {
  readonly method: string;
  /** Rates and fluxes are per this unit of time. */
  readonly timeUnit: string;
  readonly rates: readonly Rate[];
  /** Paths out through the first interface, per time during which the state was the last visited. */
  readonly fluxes: readonly Flux[];
  readonly interfaces: readonly InterfaceResult[];
  /** For TPS alone. */
  readonly transitionPaths?: TransitionPaths;
  /** Whether the run is long enough for its errors to be trusted. */
  readonly reliable: boolean;
  readonly warnings: readonly string[];
  readonly moves: readonly MoveSummary[];
  readonly moveGroups: readonly MoveGroupSummary[];
  /** The frames in the current paths that other dynamics made. A chain counts only once it has none. */
  readonly foreignFrames: number;
  readonly steps: number;
  /** The steps that were left out of the estimates. */
  readonly equilibrationSteps: number;
  readonly mdSteps: number;
  readonly samplingSeconds: number;
  readonly chains: number;
  /** One for each run that is pooled. */
  readonly seeds: readonly number[];
  /** Null for a run that is live or was killed, and for pooled runs. */
  readonly stoppedBy: StopReason | null;
}
