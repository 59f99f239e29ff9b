// The keys of a setup that describe a molecular system by its files. Quantities are in the setup's units.
import type { BoxDescription } from '../system/box.js';
import type { Nonbonded } from '../system/molecular-model.js';

export const CONSTRAINT_CHOICES = ['none', 'h-bonds', 'all-bonds'] as const;

export type NonbondedOptions = Partial<
  Pick<Nonbonded, 'method' | 'cutoff' | 'tolerance' | 'dielectric' | 'dispersionCorrection'>
>;

export interface MolecularOptions {
  structure: string;
  forceField?: string[];
  openmmSystem?: string;
  prmtop?: string;
  box?: BoxDescription;
  nonbonded?: NonbondedOptions;
  constraints?: (typeof CONSTRAINT_CHOICES)[number];
  rigidWater?: boolean;
  hydrogenMass?: number;
  /** No key of a setup: whether the structure is minimised before use, and so may have atoms that overlap. */
  isMinimized?: boolean;
}
