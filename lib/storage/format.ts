// What a run file holds. docs/run-file.md describes it for readers in other languages.
import type { InterfaceSet } from '../networks/interfaces.js';

/** Raise it with any change that an older reader would misread, and migrate older files on opening. */
export const FORMAT_VERSION = 1;

/** `count` is a 64-bit integer in the file and a double in memory. */
export const COLUMN_TYPES = {
  u8: Uint8Array,
  u16: Uint16Array,
  i16: Int16Array,
  u32: Uint32Array,
  i32: Int32Array,
  f64: Float64Array,
  count: Float64Array,
} as const;

export type ColumnType = keyof typeof COLUMN_TYPES;
export type Column =
  Uint8Array | Uint16Array | Int16Array | Uint32Array | Int32Array | Float64Array;
export type Schema = Readonly<Record<string, ColumnType>>;
export type Table<S extends Schema> = { readonly [Name in keyof S]: Column };

/** The tables that only grow. Each row of one owns the next so many rows of the following one. */
export const STEP_TABLES = {
  steps: { mdSteps: 'count', moves: 'u32' },
  moves: { mover: 'u16', outcome: 'u8', samples: 'u16' },
  samples: {
    ensemble: 'u16',
    replica: 'u16',
    length: 'u32',
    extreme: 'f64',
    endState: 'i16',
    oldIndex: 'i32',
    newIndex: 'i32',
  },
  /** With a flux run, one row for each row of `steps`. */
  flux: { crossings: 'u32', frames: 'u32' },
} as const;

export const PATH_TABLES = {
  paths: { step: 'count', ensemble: 'u16', firstFrame: 'count', length: 'u32' },
  frames: { positions: 'f64', velocities: 'f64', cvs: 'f64' },
} as const;

/** The tables that each checkpoint replaces. */
export const CURRENT_TABLES = {
  paths: { replica: 'u16', length: 'u32' },
  /** The frames of the paths, in the order of the ensembles; then the two of any flux run. */
  frames: { positions: 'f64', velocities: 'f64' },
  flux: { framesPerStep: 'u32', crossed: 'u8' },
} as const;

export type Tables<Schemas extends Record<string, Schema>> = {
  readonly [Name in keyof Schemas]: Table<Schemas[Name]>;
};

export type StepRecords = Tables<typeof STEP_TABLES>;
export type StoredPaths = Tables<typeof PATH_TABLES>;
export type CurrentState = Tables<typeof CURRENT_TABLES>;

/** What a chain adds to the file in one go. */
export interface Batch {
  readonly records: StepRecords;
  readonly stored: StoredPaths;
  readonly current: CurrentState;
}

/** The columns that may take gigabytes. */
export function framesIn(...parts: readonly { readonly frames: Table<Schema> }[]): Column[] {
  return parts.flatMap(({ frames }) => Object.values(frames));
}

/** What the numbers in the tables stand for. With it, analysis needs neither the setup nor any code. */
export interface Legend {
  readonly method: 'retis' | 'tis';
  readonly particles: number;
  readonly dimensions: number;
  readonly cvs: readonly string[];
  readonly frameTime: number;
  readonly timeUnit: string;
  readonly maxFrames: number;
  readonly states: readonly string[];
  /** The index of the state that paths start from. */
  readonly from: number;
  readonly interfaces: InterfaceSet;
  readonly ensembles: readonly string[];
  /** The indices of [0-], which TIS lacks, and of [0+], [1+] ... */
  readonly minus: number | null;
  readonly plus: readonly number[];
  /** Whether the flux comes from plain dynamics, and not from the lengths in [0-] and [0+]. */
  readonly hasFluxRun: boolean;
  /** Mover 0 stands for the search for first paths. */
  readonly movers: readonly string[];
  /** Outcome 0 is acceptance. */
  readonly outcomes: readonly string[];
}

/** What never changes in a run. */
export interface RunHeader {
  readonly seed: number;
  /** The resolved setup, as JSON. */
  readonly setup: string;
  /** The setup file as it was written; empty for a setup from a program. */
  readonly source: string;
  readonly legend: Legend;
}

export interface Limits {
  /** Stop when the run holds this many steps in all. */
  steps?: number;
  /** Stop when every rate has this relative error or less. */
  untilError?: number;
  /** Stop after this many seconds of sampling. */
  maxTime?: number;
}

export type StopReason = keyof Limits | 'aborted';

/** One `run` or `resume`. */
export interface Invocation {
  readonly started: string;
  readonly versions: {
    readonly rarepath: string;
    readonly node: string;
    readonly platform: string;
  };
  readonly workers: number;
  readonly limits: Limits;
  readonly seconds: number;
  /** Null while it runs, and after a crash. */
  readonly stoppedBy: StopReason | null;
}

export interface RunContents extends RunHeader {
  readonly id: string;
  readonly invocations: readonly Invocation[];
  /** Row 0 of `steps` is the search for first paths. */
  readonly chains: readonly { index: number; stepRows: number; storedFrames: number }[];
}
