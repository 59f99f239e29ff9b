import type { Random } from '../random/random.js';
import type { Box } from '../system/box.js';
import { shuffle } from './packing.js';
import { PeriodicGrid } from './periodic-grid.js';

export const CATIONS = ['Li', 'Na', 'K', 'Rb', 'Cs'] as const;
export const ANIONS = ['F', 'Cl', 'Br', 'I'] as const;

export type Cation = (typeof CATIONS)[number];
export type Anion = (typeof ANIONS)[number];

/**
 * Partial molar volumes in water, in cm^3/mol, on the scale where that of H+ is -5.4 (Millero, Chem.
 * Rev. 71, 147). A small ion draws water in by more than its own size.
 */
export const ION_VOLUMES: Record<Cation | Anion, number> = {
  Li: -6.3,
  Na: -6.6,
  K: 3.6,
  Rb: 8.7,
  Cs: 15.9,
  F: 4.2,
  Cl: 23.2,
  Br: 30.1,
  I: 41.6,
};

/** What an ion keeps from the solute and from other ions, in nm: the first of these that leaves room. */
const CLEARANCES = [0.6, 0.5, 0.4, 0];

/** Chooses the sites that become ions, at random among those with water on all sides. */
export function chooseIonSites(
  count: number,
  sites: Float64Array,
  solutePositions: Float64Array,
  box: Box,
  random: Random,
): number[] {
  const all = new Uint32Array(sites.length / 3).map((_, i) => i);
  const chosen = new Set<number>();
  for (const clearance of CLEARANCES) {
    if (chosen.size === count) break;
    const [solvent, solute] = [sites, solutePositions].map((positions) =>
      clearance > 0 ? new PeriodicGrid(box, clearance).fill(positions) : undefined,
    );
    const isClear = (site: number): boolean =>
      !solute?.search(sites, site) &&
      !solvent?.found.slice(0, solvent.search(sites, site)).some((other) => chosen.has(other));
    for (const site of shuffle(all, all.length, random)) {
      if (chosen.size < count && isClear(site)) chosen.add(site);
    }
  }
  // Those chosen last are the most crowded, and must not all be of one sign.
  return [...shuffle(Uint32Array.from(chosen), count, random)];
}
