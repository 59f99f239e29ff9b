import type { Topology } from '../system/topology.js';

/** One configuration of named atoms, in nm and ps whatever its file uses. */
export interface Structure {
  /** Its bonds are only those that the file lists, which may be none. */
  readonly topology: Topology;
  /** By atom: 1 if the file does not state its element, which was then guessed from its name. */
  readonly guessed?: Uint8Array;
  /** Those of its bonds that only SSBOND or LINK records declare, two atoms each. */
  readonly links?: readonly number[];
  /** x0 y0 z0 x1 y1 z1 ... */
  readonly positions: Float64Array;
  readonly velocities?: Float64Array;
  /** One row for each edge. */
  readonly box?: number[][];
  /** By atom: the line of the file that holds it. */
  readonly lines?: readonly number[];
  /** What the reader chose or left out, such as further models, for the user to see. */
  readonly notices: readonly string[];
}
