// What a run file holds. docs/run-file.md describes it for readers in other languages.
import type { PlatformChoice } from '../engines/platform.js';
import { RarepathError } from '../support/errors.js';
import type { FrameShape, RunLegend } from './legend.js';

/** Raise it with any change that an older reader would misread, and migrate older files on opening. */
export const FORMAT_VERSION = 4;
export const FIRST_FORMAT_WITH_CHECKSUMS = 4;

/** `count` is a 64-bit integer in the file and a double in memory. */
export const COLUMN_TYPES = {
  u8: Uint8Array,
  u16: Uint16Array,
  i16: Int16Array,
  u32: Uint32Array,
  i32: Int32Array,
  f32: Float32Array,
  f64: Float64Array,
  count: Float64Array,
} as const;

export type ColumnType = keyof typeof COLUMN_TYPES;
export type Column =
  Uint8Array | Uint16Array | Int16Array | Uint32Array | Int32Array | Float32Array | Float64Array;
export type Schema = Readonly<Record<string, ColumnType>>;
export type Table<S extends Schema> = { readonly [Name in keyof S]: Column };

export interface ColumnShape {
  readonly type: ColumnType;
  /** That of one row: empty for a plain number. */
  readonly rowShape: readonly number[];
}

export function valuesIn(rowShape: readonly number[]): number {
  return rowShape.reduce((a, b) => a * b, 1);
}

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
  /** Unless the method is RETIS or TIS, one row for each row of `samples`. */
  visits: { startState: 'i16', dwell: 'u32' },
  /** In TPS, one row for each row of `samples`: 1 or -1 for a one-way shot, and else 0. */
  sides: { direction: 'i16' },
  /** If any ensemble is weighted, one row for each row of `samples`. A path counts 1 / `bias` times. */
  biases: { bias: 'u32' },
  /** With a flux run, one row for each row of `steps`. */
  flux: { crossings: 'u32', frames: 'u32' },
  /** If first paths come from other dynamics, one row for each row of `steps` up to the first with none. */
  foreign: { frames: 'u32' },
  /** With moves in parallel, each ensemble whose move is under way at a step, where its path does not count. */
  busy: { step: 'count', ensemble: 'u16' },
} as const;

export const PATH_TABLES = {
  paths: { step: 'count', ensemble: 'u16', firstFrame: 'count', length: 'u32' },
  /** Unless the method is RETIS or TIS, one row for each row of `paths`. */
  directions: { direction: 'i16' },
  frames: { positions: 'f64', velocities: 'f64', cvs: 'f64' },
} as const;

/** The CVs along the current paths, now and then. Each row of `traces` owns the next `frames` rows. */
export const TRACE_TABLES = {
  traces: {
    step: 'count',
    ensemble: 'u16',
    frames: 'u16',
    stride: 'u32',
    extreme: 'f64',
    startState: 'i16',
    endState: 'i16',
  },
  /** If any ensemble is weighted, one row for each row of `traces`. */
  traceBiases: { bias: 'u32' },
  traceFrames: { cvs: 'f32' },
} as const;

/** The tables that each checkpoint replaces. */
export const CURRENT_TABLES = {
  paths: { replica: 'u16', length: 'u32' },
  /** One row for each row of `paths`: what the chain knows of the frames. */
  notes: {
    foreignStart: 'u32',
    foreignEnd: 'u32',
    firstFrame: 'count',
    direction: 'i16',
    springIndex: 'i32',
  },
  /** Where in `frames` the paths lie, and then two frames for each flux run. Without rows, all lie in turn. */
  extents: { firstFrame: 'count', length: 'u32', direction: 'i16' },
  /** By frame of those paths in turn. */
  cvs: { values: 'f64' },
  flux: { framesPerStep: 'u32', crossed: 'u8' },
  /** If the scheme is paced: for each set of interfaces, its minus swap, exchanges and shots. */
  pacing: { attempts: 'count', accepted: 'count', mdSteps: 'count', boost: 'f64' },
  /** Moves that workers had begun, and that a resumed chain must make before any other. */
  underWay: { mover: 'u32', seed: 'f64' },
} as const;

/** The tables of a survey. Row 0 of `steps` is its preparation, which has no rows in the others. */
export const SURVEY_TABLES = {
  steps: { mdSteps: 'count' },
  /** One row for each step and window. */
  windows: { value: 'f32', state: 'i16', inRegion: 'u8', acceptance: 'u8' },
  /** In S-shooting, one row for each step. */
  shots: { point: 'i32', weight: 'f64', passages: 'u32', leaps: 'u32', hasCurve: 'u8' },
  /** One row for each lag of each shot that has a curve. */
  curves: { values: 'f32' },
  /** In committor shooting, one row for each step. */
  endings: { point: 'i32', state: 'i16', frames: 'u32' },
} as const;

/** One row for each frame of `current/frames`. */
export const SURVEY_CURRENT = { walkers: { reach: 'f64' } } as const;

export const CURRENT_FRAMES = { positions: 'f64', velocities: 'f64' } as const;

export type Tables<Schemas extends Record<string, Schema>> = {
  readonly [Name in keyof Schemas]: Table<Schemas[Name]>;
};

export type StepRecords = Tables<typeof STEP_TABLES>;
export type SurveyRecords = Tables<typeof SURVEY_TABLES>;
export type AnyTables = Readonly<Record<string, Table<Schema>>>;
export type StoredPaths = Tables<typeof PATH_TABLES>;
export type Traces = Tables<typeof TRACE_TABLES>;
export type CurrentState = Tables<typeof CURRENT_TABLES>;

/** A row of `traces`, with its values by CV and then by frame. Each stands for `stride` frames. */
export type Trace = Readonly<
  Record<'ensemble' | 'stride' | 'extreme' | 'startState' | 'endState' | 'bias', number>
> & {
  readonly values: readonly Float32Array[];
};

/** What a chain adds to the file in one go. */
export interface AnyBatch {
  readonly records: AnyTables;
  readonly stored: AnyTables;
  readonly current: AnyTables;
  /** They replace `current/frames`. A chain with large frames has written them itself. */
  readonly currentFrames: Table<typeof CURRENT_FRAMES> | undefined;
}

/** That of path sampling. */
export interface Batch extends AnyBatch {
  readonly records: StepRecords;
  readonly stored: StoredPaths & Traces;
  readonly current: CurrentState;
}

/** The columns that may take gigabytes. */
export function framesIn({ stored, currentFrames }: AnyBatch): Column[] {
  return [
    ...Object.values('frames' in stored ? stored.frames : {}),
    ...Object.values(currentFrames ?? {}),
  ];
}

/** What a reader gets in place of an answer when it must start again in a new thread. */
export type Answer<T> = T | 'overtaken';

export function answered<T>(answer: Answer<T>): T {
  if (answer !== 'overtaken') return answer;
  throw new RarepathError('the file changed while it was read. Open it again.');
}

/** What never changes in a file. */
export interface Header<L extends FrameShape = RunLegend | FrameShape> {
  readonly seed: number;
  /** The resolved setup, as JSON. */
  readonly setup: string;
  /** The setup file as it was written; empty for a setup from a program. */
  readonly source: string;
  readonly legend: L;
}

export interface Limits {
  /** Stop when the run holds this many steps in all. */
  steps?: number;
  /** Stop when every rate has this relative error or less. */
  untilError?: number;
  /** Stop after this many seconds of sampling. */
  maxTime?: number;
  /** Stop at so many times the steps that it takes to lose all foreign frames, and so many more. */
  equilibrate?: { multiplier: number; extraSteps: number };
}

/** `unreliable` ends a run to an error target that more sampling would not mend. */
export type StopReason = 'steps' | 'untilError' | 'unreliable' | 'maxTime' | 'aborted';

/** What the pilot chose for one set of interfaces, as a setup would have it. */
export interface PlacedInterfaces {
  from: string;
  cv: string;
  values: number[];
  cap?: number;
}

/** What the pilot saw of the paths through one set of interfaces. */
export interface PilotObservation {
  /** By interface. A `position` of null is the boundary of the state, and a `next` of null another state. */
  readonly crossings: readonly {
    readonly position: number | null;
    readonly next: number | null;
    readonly probability: number;
    readonly independentPaths: number;
  }[];
  /** The furthest value of the CV at which a path entered another state, if paths entered all of them. */
  readonly arrival: number | null;
}

export interface PilotPhase {
  readonly interfaces: readonly PlacedInterfaces[];
  /** One for each of `interfaces`. Older files have none. */
  readonly observed?: readonly PilotObservation[];
  readonly mdSteps: number;
  readonly seconds: number;
}

/** How a run used its cores. */
export interface Division {
  readonly chains: number;
  /** Made at once, in all chains together. */
  readonly moves: number;
  /** The most that one move has. */
  readonly threads: number;
  /** Under MPI. */
  readonly ranks?: number;
  /** Where chains hand out their moves: the share of the time in which the workers had one. */
  readonly busy?: number;
}

/** One `run` or `resume`. */
export interface Invocation {
  readonly started: string;
  readonly versions: {
    readonly rarepath: string;
    readonly node: string;
    readonly platform: string;
  };
  readonly workers: number;
  /** From format 3 on. */
  readonly parallel?: Division;
  /** Older files have none. */
  readonly platform?: PlatformChoice;
  readonly limits: Limits;
  /** With those of the pilot. */
  readonly seconds: number;
  readonly pilot?: PilotPhase;
  /** Null while it runs, and after a crash. */
  readonly stoppedBy: StopReason | null;
}

export interface ChainContents {
  readonly index: number;
  /** Row 0 of `steps` is the search for first paths. */
  readonly stepRows: number;
  readonly storedPaths: number;
  readonly storedFrames: number;
  /** False for a salvaged chain that has lost its current paths. Its steps count, but it makes no more. */
  readonly canGoOn: boolean;
}

export interface Contents<L extends FrameShape = RunLegend | FrameShape> extends Header<L> {
  readonly id: string;
  readonly hasChecksums: boolean;
  readonly invocations: readonly Invocation[];
  readonly chains: readonly ChainContents[];
}

export type RunContents = Contents<RunLegend>;
