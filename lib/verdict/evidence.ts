// What a run holds that could speak against its rates, as plain data. lib/analysis gathers it.
import type { Estimate } from '../statistics/estimate.js';
import type { PilotObservation } from '../storage/format.js';

/** How long the chains are, against what their errors need. */
export interface RunLength {
  readonly chains: number;
  /** Of all chains together, by the slowest factor of the result. */
  readonly correlationTimes: number;
  /** The largest relative error of a factor. */
  readonly worstError: number;
  /** Whether nothing counts yet, since the paths hold frames that other dynamics made. */
  readonly isEquilibrating: boolean;
  readonly holdsFirstPath: boolean;
}

/** The trials of one mover, since the paths lost their foreign frames. */
export interface Trials {
  readonly mover: string;
  readonly attempts: number;
  readonly accepted: number;
  readonly cutOff: number;
  readonly blownUp: number;
}

/** How well one ensemble is sampled, in all chains together. */
export interface EnsembleEvidence {
  readonly name: string;
  /** Of the movers that bear its name. */
  readonly trials: readonly Trials[];
  /** The effective number of decorrelated paths that it has held. */
  readonly paths: number;
}

/** One interface, with the ensemble of the paths that cross it. */
export interface LevelEvidence extends EnsembleEvidence {
  /** Null for the boundary of a state that is not a one-sided range of the CV. */
  readonly position: number | null;
  /** Of going on to the next interface or, from the last, to another state. */
  readonly probability: Estimate;
  /** The independent paths that had the chance to go on. */
  readonly tries: number;
  /** The mean of the furthest values of the CV, among the paths that do not go on. NaN if all do. */
  readonly turningPoint: number;
  /**
   * The probability by the paths of this ensemble alone, and by those of lower ones that cross its
   * interface too. `deviate` is their difference in standard errors.
   */
  readonly overlap: { own: number; lower: number; deviate: number } | undefined;
}

/** How the replicas of one chain come up from [0+], to the ensemble that they reach least often. */
export interface Travel {
  /** The chain's share of all steps. */
  readonly share: number;
  readonly ensemble: string;
  /** The effective number of times that a replica has come up to it. */
  readonly ascents: number;
  /** What the measured probabilities and the numbers of independent paths predict for that. */
  readonly expected: number;
  /** The largest share of the steps for which an ensemble held a replica that had never been in [0+]. */
  readonly untravelled: number;
  /** The ensembles that replicas travel through. */
  readonly replicas: number;
}

/** The paths whose lengths lie between two powers of 2. */
export interface LengthBin {
  /** Of all paths. */
  readonly share: number;
  /** Their mean length. */
  readonly frames: number;
  /** The share of all paths that are in this bin and turn back, and how far those get on average. */
  readonly returns: number;
  readonly extreme: number;
}

export interface LongPath {
  readonly frames: number;
  /** At evenly spaced frames, by frame and then by CV. */
  readonly cvs: Float32Array;
}

/** One state that rates lead to. */
export interface TargetEvidence {
  readonly name: string;
  /** Of ending there, from the last interface. */
  readonly probability: Estimate;
  readonly correlationTimes: number;
  /** The independent paths that had the chance. */
  readonly tries: number;
  /** Behind its rate. */
  readonly independentPaths: number;
}

/** For the rates through one set of interfaces. */
export interface TransitionEvidence {
  readonly from: string;
  readonly cv: string;
  /** By CV, where it is known. */
  readonly cvUnits: Readonly<Record<string, string>>;
  readonly rising: boolean;
  readonly hasBackWay: boolean;
  readonly runLength: RunLength;
  readonly levels: readonly LevelEvidence[];
  /** By chain. Empty if the scheme does not swap [0+] with the next ensemble. */
  readonly travel: readonly Travel[];
  readonly targets: readonly TargetEvidence[];
  /**
   * How often the last plus ensemble has gone from a transition to one target to a transition to another.
   * Undefined if there is one target, or if replicas come up to it.
   */
  readonly targetChanges: number | undefined;
  /** The minus ensemble, if the flux comes from the lengths of paths and not from a flux run. */
  readonly minus: EnsembleEvidence | undefined;
  /** Of the movers that bear the name of no ensemble, as a user's may. */
  readonly otherTrials: readonly Trials[];
  /** The mean number of frames from one crossing of the first interface to the next. */
  readonly cycleFrames: number;
  /** The decorrelated paths of [0+] that the mean rests on, or the crossings of the flux run. */
  readonly crossings: number;
  /** The relative error of the total rate out of the state. Infinite if that is not observed. */
  readonly relativeError: number;
  /** By level: the lengths of the paths that cross its interface. */
  readonly lengths: readonly (readonly LengthBin[])[];
  readonly longestPaths: readonly LongPath[];
  /** The value of the CV by which paths can have entered each of the other states, if all were entered. */
  readonly arrival: number | null;
  /** By chain that is long enough for an error of its own: the total rate out of the state, per frame. */
  readonly chainRates: readonly { value: number; relativeError: number }[];
  readonly pilot: PilotObservation | undefined;
}
