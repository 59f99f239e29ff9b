import { RarepathError, suggest } from '../support/errors.js';

/** A point in phase space. Velocities are on-step, so negating them reverses time exactly. */
export interface Snapshot {
  readonly positions: Float64Array;
  readonly velocities: Float64Array;
}

/** Where a frame holds a CV. The two differ if reversing the velocities changes its value. */
export interface CvSlots {
  readonly forward: number;
  readonly reversed: number;
}

/** A frame is one row of numbers: the positions, the velocities, and then the CVs. */
export class FrameLayout {
  constructor(
    /** The number of particles times the number of dimensions. */
    readonly coordinates: number,
    readonly size: number,
    readonly cvs: ReadonlyMap<string, CvSlots>,
  ) {}

  slotsOf(cv: string): CvSlots {
    const slots = this.cvs.get(cv);
    if (!slots) throw new RarepathError(`no CV named "${cv}". ${suggest(cv, this.cvs.keys())}`);
    return slots;
  }
}

/** The slot that holds a CV for frames that are read in the given direction. */
export function slotFor(slots: CvSlots, direction: number): number {
  return direction > 0 ? slots.forward : slots.reversed;
}
