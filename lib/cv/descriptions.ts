import type { Snapshot } from '../paths/frames.js';
import type { CodeReference } from '../support/user-code.js';
import type { Axis } from '../system/geometry.js';
import { type Dimension, DIMENSIONS } from '../units/dimensions.js';

/** A CV in TypeScript. The arrays of the snapshot are reused, so it must not keep them. */
export type CvFunction = (snapshot: Snapshot) => number;

export type CustomCv = CodeReference<CvFunction> & { type: 'custom'; dependsOnVelocity: boolean };

/** An index, or a name such as `ALA2:CA`. */
export type AtomReference = number | string;

/** Indices, ranges such as `0-21`, names, patterns such as `*:CA`, and any of these after `not`. */
export type GroupReference = AtomReference | AtomReference[];

export interface RmsdCv {
  type: 'rmsd';
  atoms: GroupReference;
  /** One position for each atom. It is the path of a structure until the setup is resolved. */
  reference?: number[][] | string;
}

export interface CoordinationCv {
  type: 'coordination';
  /** With one group, the pairs within it. */
  groups: GroupReference[];
  r0: number;
  n: number;
  /** 2 n unless given. */
  m?: number;
  cutoff?: number;
}

export type GroupCv =
  | RmsdCv
  | CoordinationCv
  | { type: 'com-distance'; groups: GroupReference[] }
  | { type: 'radius-of-gyration'; atoms: GroupReference };

export type CvDescription =
  | { type: 'position' | 'velocity'; atom: AtomReference; axis: Axis }
  | { type: 'distance' | 'distance-rate' | 'angle' | 'dihedral'; atoms: AtomReference[] }
  | GroupCv
  | { type: 'expression'; formula: string }
  | CustomCv;

export type CvDescriptions = Record<string, CvDescription>;

/** The dimension of a formula or a function is not known. */
export const CV_DIMENSIONS: Record<CvDescription['type'], Dimension | undefined> = {
  position: DIMENSIONS.length,
  distance: DIMENSIONS.length,
  velocity: DIMENSIONS.velocity,
  'distance-rate': DIMENSIONS.velocity,
  angle: DIMENSIONS.number,
  dihedral: DIMENSIONS.number,
  rmsd: DIMENSIONS.length,
  'com-distance': DIMENSIONS.length,
  'radius-of-gyration': DIMENSIONS.length,
  coordination: DIMENSIONS.number,
  expression: undefined,
  custom: undefined,
};
