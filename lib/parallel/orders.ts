// What passes between a chain and the workers that make its moves. All of it is plain data.
import type { Mover, Rejection } from '../moves/mover.js';
import type { Sample } from '../moves/sample-set.js';
import type { Cut } from '../paths/cuts.js';
import type { Parcel } from '../paths/parcels.js';
import type { FluxCount } from '../sampling/flux-run.js';

/** Both ends build the same scheme, and name a mover by its index here. */
export function moversOf(scheme: Mover): Mover[] {
  return [...new Set([...scheme.walk()].map(({ mover }) => mover))];
}

/** With the index of its ensemble. */
type SentSample<P> = Omit<Sample, 'ensemble' | 'path'> & { ensemble: number; path: P };

export interface MoveOrder {
  readonly mover: number;
  readonly seed: number;
  readonly step: number;
  /** Those that the mover may touch. Large frames come without coordinates. */
  readonly samples: readonly SentSample<Parcel>[];
}

/** A move that needs the coordinates of a frame of one of its samples. */
export interface FrameWanted {
  readonly sample: number;
  readonly frame: number;
}

/** What a worker has done since its last report. */
export interface Work {
  readonly mdSteps: number;
  readonly busySeconds: number;
  readonly idleSeconds: number;
}

/** The new frames of a move, as many as fit in memory at a time. */
export interface Delivery {
  readonly parcels: readonly Parcel[];
  readonly hasMore: boolean;
}

export interface MoveReport extends Work, Delivery {
  readonly leaves: readonly {
    readonly mover: number;
    readonly rejection: Rejection | undefined;
    /** Those that were accepted, cut from the samples of the order and then the new frames. */
    readonly trials: readonly SentSample<Cut[]>[];
  }[];
  /** By sample of the order. Even a rejected move may set one. */
  readonly springIndices: readonly (number | undefined)[];
}

/** Its `ends` are the last exit and the current frame. */
export interface SentFluxState {
  readonly ends: Parcel;
  readonly crossed: boolean;
}

export interface FluxOrder extends SentFluxState {
  readonly transition: number;
  readonly frames: number;
  readonly seed: number;
}

export type FluxReport = Work & FluxCount & SentFluxState;
