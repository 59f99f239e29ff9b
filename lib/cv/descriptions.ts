import type { Snapshot } from '../paths/frames.js';
import type { CodeReference } from '../support/user-code.js';
import type { Axis } from '../system/geometry.js';
import { type Dimension, DIMENSIONS } from '../units/dimensions.js';

/** A CV in TypeScript. The arrays of the snapshot are reused, so it must not keep them. */
export type CvFunction = (snapshot: Snapshot) => number;

export type CustomCv = CodeReference<CvFunction> & { type: 'custom'; dependsOnVelocity: boolean };

export type CvDescription =
  | { type: 'position' | 'velocity'; atom: number; axis: Axis }
  | { type: 'distance' | 'distance-rate' | 'angle' | 'dihedral'; atoms: number[] }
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
  expression: undefined,
  custom: undefined,
};
