import type { PlatformChoice } from '../engines/platform.js';
import type { Estimate } from '../statistics/estimate.js';
import type { Division, PilotPhase, StopReason } from '../storage/format.js';
import type { Doubt } from '../verdict/doubt.js';

export type { Doubt, Estimate };

export interface Rate extends Estimate {
  readonly from: string;
  readonly to: string;
  /** Whether nothing in the run speaks against this rate and its error. */
  readonly reliable: boolean;
  /** What does speak against it, as indices of the result's `doubts`. */
  readonly doubts: readonly number[];
  /** At 95% confidence. It is null while the run is too short to give one, and covers no bias. */
  readonly interval: readonly [low: number, high: number] | null;
  /** The fewest independent paths behind any of its factors. */
  readonly independentPaths: number;
  /** The probability that a path through the first interface ends in `to`. */
  readonly crossingProbability: Estimate;
  /** The probability that a path through the first interface crosses the last. */
  readonly totalCrossingProbability: Estimate;
  /** The probability that a path through the last interface ends in `to`. */
  readonly conditionalProbability: Estimate;
  /** For a rate that is not observed: a bound at 95% confidence or more. */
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

/** From umbrella sampling. */
export interface FreeEnergy {
  readonly cv: string;
  /** In the setup's unit of energy. */
  readonly kT: number;
  /** In kT, from the lowest. The error is that of the log of the probability. */
  readonly points: readonly (Estimate & { readonly position: number })[];
  readonly windows: readonly {
    readonly center: number;
    readonly mean: number;
    readonly acceptance: number;
    /** The share of a window's samples that those up to this one have in common with the later ones. */
    readonly overlap: number | null;
  }[];
}

/** From S-shooting: the probability of being in `to` at a time after being in `from`. */
export interface CorrelationFunction {
  readonly from: string;
  readonly to: string;
  /** The times between which its slope is the rate. */
  readonly fit: readonly [number, number];
  readonly points: readonly (Estimate & { readonly time: number })[];
}

export interface FrameCommittor extends Estimate {
  /** Among all the frames that were given. */
  readonly index: number;
  readonly cvs: Readonly<Record<string, number>>;
  /** Those that reached a state, and how many reached each. */
  readonly shots: number;
  readonly counts: Readonly<Record<string, number>>;
  /** At 95% confidence. */
  readonly interval: readonly [number, number];
}

export interface Committors {
  readonly to: string;
  /** The committors that count as a transition state. */
  readonly band: readonly [number, number];
  /** In the order of the snapshots of the run file. */
  readonly frames: readonly FrameCommittor[];
  /** The finished shots that a frame needs to count as one. */
  readonly minShots: number;
  /** Indices of `frames`. */
  readonly transitionStates: readonly number[];
}

export interface RunResult {
  readonly method: string;
  /** Rates and fluxes are per this unit of time. */
  readonly timeUnit: string;
  /** By CV, where it is known and no pure number. */
  readonly cvUnits?: Readonly<Record<string, string>>;
  readonly rates: readonly Rate[];
  /** Paths out through the first interface, per time during which the state was the last visited. */
  readonly fluxes: readonly Flux[];
  readonly interfaces: readonly InterfaceResult[];
  /** With `values: auto`: what the pilot chose and cost. Of pooled runs, that of the first. */
  readonly pilot?: PilotPhase;
  /** For TPS alone. */
  readonly transitionPaths?: TransitionPaths;
  /** With umbrella windows. */
  readonly freeEnergy?: FreeEnergy;
  readonly populations?: readonly (Estimate & { readonly state: string })[];
  /** For S-shooting. */
  readonly correlation?: CorrelationFunction;
  /** For committor shooting. */
  readonly committors?: Committors;
  /** Whether nothing in the run speaks against any of its results: it has no `doubts`. */
  readonly reliable: boolean;
  readonly doubts: readonly Doubt[];
  /** The messages of the doubts, and then advice that does not bear on the verdict. */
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
  /** How the last `run` or `resume` used its cores. Pooled runs have none. */
  readonly parallel?: Division;
  /** Where the last `run` or `resume` computed, and why. Pooled runs have none. */
  readonly platform?: PlatformChoice;
  /** One for each run that is pooled. */
  readonly seeds: readonly number[];
  /** Null for a run that is live or was killed, and for pooled runs. */
  readonly stoppedBy: StopReason | null;
  /** From `run` and `resume`: the file that holds the run, if that is not the one that was named. */
  readonly savedAs?: string;
}
