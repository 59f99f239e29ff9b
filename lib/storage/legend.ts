import { groupByName } from '../moves/move-scheme.js';
import type { Method } from '../networks/descriptions.js';
import type { InterfaceSet } from '../networks/interfaces.js';

/** One set of interfaces. States and ensembles are given by their index. */
export interface TransitionLegend {
  readonly from: number;
  /** The states whose rates it gives. */
  readonly to: readonly number[];
  /** With `outer`, the last of them is the outer interface. */
  readonly interfaces: InterfaceSet;
  readonly plus: readonly number[];
  /** Null if there is none, or if the scheme never gives it a new path. */
  readonly minus: number | null;
  readonly outer: number | null;
}

/** All the legend that a file needs while it holds no run. */
export interface FrameShape {
  readonly particles: number;
  readonly dimensions: number;
}

/** What the numbers in the tables stand for. With it, analysis needs neither the setup nor any code. */
export interface Legend extends FrameShape {
  readonly method: Method;
  readonly cvs: readonly string[];
  readonly frameTime: number;
  readonly timeUnit: string;
  readonly maxFrames: number;
  readonly states: readonly string[];
  readonly ensembles: readonly string[];
  readonly transitions: readonly TransitionLegend[];
  /** The ensemble of TPS, and the pairs of states that its paths may join. */
  readonly tps?: { readonly ensemble: number; readonly channels: readonly (readonly number[])[] };
  /** Whether the flux comes from plain dynamics, and not from the lengths of paths. */
  readonly hasFluxRun: boolean;
  /** Mover 0 stands for the search for first paths. */
  readonly movers: readonly string[];
  /** By mover. */
  readonly groups: readonly string[];
  /** Outcome 0 is acceptance. */
  readonly outcomes: readonly string[];
}

export interface UmbrellaLegend {
  readonly cv: string;
  readonly range: readonly [number, number];
  /** 0 if the CV has none. */
  readonly period: number;
  /** Evenly spaced. */
  readonly centers: readonly number[];
  /** The stiffness over kT. */
  readonly spring: number;
  readonly kT: number;
}

export interface CorrelationLegend {
  /** In frames. The last is the length of each half of a shot. */
  readonly lags: readonly number[];
  /** Indices of `lags`. */
  readonly fit: readonly [number, number];
  /** If the setup gives populations: that of the region over that of each state. */
  readonly regionOver?: readonly number[];
}

/** As `Legend`, for the methods that sample points and no ensembles of paths. */
export interface SurveyLegend
  extends FrameShape, Pick<Legend, 'cvs' | 'frameTime' | 'timeUnit' | 'maxFrames' | 'states'> {
  readonly survey: 'umbrella' | 's-shooting' | 'committor';
  readonly umbrella?: UmbrellaLegend;
  readonly correlation?: CorrelationLegend;
  /** The first `count` saved frames, which were chosen from `given`. */
  readonly points?: { readonly count: number; readonly given: number; readonly hash: string };
  readonly committor?: {
    readonly to: number;
    readonly band: readonly [number, number];
    /** By point: its place among the given frames, and its CVs. */
    readonly indices: readonly number[];
    readonly values: readonly (readonly number[])[];
  };
}

export type RunLegend = Legend | SurveyLegend;

/** Format 1 had RETIS and TIS alone, with the one transition at the top of the legend. */
type FirstLegend = Omit<Legend, 'transitions' | 'groups'> & Omit<TransitionLegend, 'to' | 'outer'>;

export function upgradeLegend(legend: Legend | FirstLegend): Legend {
  if ('transitions' in legend) return legend;
  const { from, interfaces, plus, minus, states, movers } = legend;
  const to = [...states.keys()].filter((state) => state !== from);
  return {
    ...legend,
    transitions: [{ from, to, interfaces, plus, minus, outer: null }],
    groups: movers.map(groupByName),
  };
}
