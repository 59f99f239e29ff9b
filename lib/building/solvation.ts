// Fills the room around a solute with water and ions. Lengths are in nm.
import type { NamedConfiguration } from '../formats/structure-files.js';
import type { Random } from '../random/random.js';
import { RarepathError } from '../support/errors.js';
import type { Box } from '../system/box.js';
import type { Topology } from '../system/topology.js';
import { constants } from '../units/constants.js';
import { type Anion, type Cation, chooseIonSites, ION_VOLUMES } from './ions.js';
import { packSites } from './packing.js';
import { Solute } from './solute.js';
import { orientWaters, TIP3P } from './water.js';

interface Solvent {
  /** Of pure water, in g/cm^3. */
  density: number;
  /** Of the solute, in elementary charges. Ions make up for it. */
  charge: number;
  /** Of ion pairs beyond those, in moles for each litre that the solute leaves. */
  salt: number;
  cation: Cation;
  anion: Anion;
}

interface Solvated {
  readonly structure: NamedConfiguration;
  /** How many of each were added. */
  readonly waters: number;
  readonly cations: number;
  readonly anions: number;
  /** What the solute displaces, in nm^3. */
  readonly soluteVolume: number;
}

/** One cm^3/mol, in nm^3 for each molecule. */
const MOLAR_VOLUME = 1e21 / constants.avogadro;

/** Residues that follow those of a solute. */
class Additions {
  readonly topology: Topology;
  readonly positions: number[];
  private lastId: number;

  constructor({ topology, positions }: NamedConfiguration) {
    this.topology = structuredClone(topology);
    this.positions = Array.from(positions);
    this.lastId = topology.residueIds.reduce((last, id) => Math.max(last, parseInt(id) || 0), 0);
  }

  addResidue(name: string): void {
    this.topology.residueNames.push(name);
    this.topology.residueIds.push(String(++this.lastId));
    this.topology.chains.push('');
  }

  /** Returns its index. */
  addAtom(name: string, element: string, position: Iterable<number>): number {
    const { atomNames, elements, isotopes, residueOf, residueNames } = this.topology;
    this.positions.push(...position);
    elements.push(element);
    isotopes?.push('');
    residueOf.push(residueNames.length - 1);
    return atomNames.push(name) - 1;
  }
}

/** The waters are as many as give the liquid its density, once the solute and the ions have their volume. */
function countSolvent(box: Box, solute: Solute, solvent: Solvent): Omit<Solvated, 'structure'> {
  const { density, charge, salt, cation, anion } = solvent;
  const room = box.volume - solute.volume;
  const pairs = Math.round((salt * room) / (1000 * MOLAR_VOLUME));
  const [cations, anions] = [pairs + Math.max(0, -charge), pairs + Math.max(0, charge)];
  const ofIons = (cations * ION_VOLUMES[cation] + anions * ION_VOLUMES[anion]) * MOLAR_VOLUME;
  const waters =
    Math.round(((room - ofIons) * density) / (TIP3P.mass * MOLAR_VOLUME)) - solute.waters;
  if (waters <= 0) throw new RarepathError('the box is full already: it has no room for water');
  if (cations + anions > waters)
    throw new RarepathError(`${cations + anions} ions are too many for ${waters} waters`);
  return { waters, cations, anions, soluteVolume: solute.volume };
}

/** The solute comes first, then the waters, the cations and the anions. */
export function addSolvent(
  structure: NamedConfiguration,
  box: Box,
  solvent: Solvent,
  random: Random,
): Solvated {
  const solute = new Solute(structure, box);
  const counts = countSolvent(box, solute, solvent);
  const { waters, cations, anions } = counts;
  const sites = packSites(waters + cations + anions, box, solute, random);
  const ionSites = chooseIonSites(cations + anions, sites, structure.positions, box, random);
  const ions = new Map(ionSites.map((site, i) => [site, i < cations ? 1 : -1]));

  const added = new Additions(structure);
  const siteAt = (site: number): Float64Array => sites.subarray(3 * site, 3 * site + 3);
  orientWaters(sites, ions, box, solute, random).forEach((hydrogens, site) => {
    if (!hydrogens) return;
    added.addResidue('HOH');
    const oxygen = added.addAtom('O', 'O', siteAt(site));
    ['H1', 'H2'].forEach((name, h) => {
      const position = Array.from(siteAt(site), (x, k) => x + hydrogens[3 * h + k]);
      added.topology.bonds.push(oxygen, added.addAtom(name, 'H', position));
    });
  });
  for (const [site, charge] of ions) {
    const element = charge > 0 ? solvent.cation : solvent.anion;
    added.addResidue(element.toUpperCase());
    added.addAtom(element.toUpperCase(), element, siteAt(site));
  }
  const positions = Float64Array.from(added.positions);
  return { structure: { topology: added.topology, positions, box: [...box.vectors] }, ...counts };
}
