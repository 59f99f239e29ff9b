// The elements of atoms whose file gives only names. A name alone does not settle it: CA, CD, HG, NA
// and PB are metals in one residue, and carbon, hydrogen, nitrogen and phosphorus in the next.
import { BOND_SLACK, type Element, elementBySymbol, isotopeBySymbol } from '../system/elements.js';
import type { Topology } from '../system/topology.js';
import type { Configuration } from './unit-cell.js';

const WATER = /^(HOH|[HDT]2O|DOD|HDO|WAT|SOL|TIP[345]?P?|TP[345]|T[345]P|SPCE?|OPC3?)$/i;

/** Amino acids (with Amber's prefix for a terminus), their caps and nucleotides. */
const BIOPOLYMER = new RegExp(
  '^([NC]?(ALA|ARG|AS[NPH]|CY[SXM]|GL[NUYH]|HI[SDEP]|HS[DEP]|HYP|ILE|LEU|LY[SN]|MET|PHE|PRO|SER|THR|TRP|TYR|VAL)' +
    '|ACE|NME|NHE|NH2|[DR]?[ACGTU][35N]?)$',
  'i',
);

/** The ions of CHARMM. */
const IONS = new Map(
  Object.entries({
    LIT: 'Li',
    SOD: 'Na',
    POT: 'K',
    RUB: 'Rb',
    CES: 'Cs',
    CAL: 'Ca',
    BAR: 'Ba',
    CLA: 'Cl',
  }),
);

/** The elements whose symbol is commonly followed by a letter that tells the atoms of a residue apart. */
const ORGANIC = /^[HDBCNOFPS]/;
/** No molecule holds these, so HE and NE within reach of a bond are hydrogen and nitrogen. */
const NOBLE_GASES = ['He', 'Ne'];
/** Extra points and lone pairs. */
const MASSLESS = /^(EP|LP|MW?$|DUM)/;

/** How many atoms before and after one are searched for its neighbour, so that a huge residue is quick. */
const SEARCH_WINDOW = 200;

export function isWater(residueName: string): boolean {
  return WATER.test(residueName);
}

/** `HB` of 1HB, `NA` of Na+. */
function lettersOf(name: string): string {
  return /[A-Z]+/.exec(name.toUpperCase())?.[0] ?? '';
}

/** The element that a name stands for when the atom is on its own. */
export function elementOfIon(name: string): Element | undefined {
  const letters = lettersOf(name);
  return elementBySymbol(IONS.get(letters) ?? letters);
}

/** `D` or `T` if that is what the name of a hydrogen starts with, as in DW1 or 1DB, and else empty. */
export function isotopeOfName(name: string): string {
  return isotopeBySymbol(lettersOf(name).charAt(0));
}

/** Every element that the name of an atom may stand for: C and Ca for CA. */
export function elementsOfName(name: string): string[] {
  const letters = lettersOf(name);
  const readings = [letters.slice(0, 1), letters.slice(0, 2), IONS.get(letters) ?? ''];
  return [...new Set(readings.flatMap((symbol) => elementBySymbol(symbol)?.symbol ?? []))];
}

/** Whether the residue of an atom settles what its name stands for: a biopolymer, water or an ion. */
export function isInKnownResidue(
  { atomNames, residueOf, residueNames }: Topology,
  atom: number,
): boolean {
  const name = residueNames[residueOf[atom]];
  const ion = elementOfIon(name);
  return isWater(name) || BIOPOLYMER.test(name) || (!!ion && ion === elementOfIon(atomNames[atom]));
}

/** Whether a guess had to choose between two elements, with no known residue to go by. */
export function isDoubtful(topology: Topology, atom: number): boolean {
  return !isInKnownResidue(topology, atom) && elementsOfName(topology.atomNames[atom]).length > 1;
}

/** The box must be in the standard orientation. */
export function distance({ positions, box }: Configuration, i: number, j: number): number {
  const d = [0, 1, 2].map((k) => positions[3 * i + k] - positions[3 * j + k]);
  for (let edge = 2; box && edge >= 0; edge--) {
    const images = Math.round(d[edge] / box[edge][edge]);
    for (let k = 0; k <= edge; k++) d[k] -= images * box[edge][k];
  }
  return Math.hypot(d[0], d[1], d[2]);
}

/** The covalent radius that the nearest atom of its residue leaves to an atom. */
function roomOf(atom: number, topology: Topology, configuration: Configuration): number {
  const { residueOf, atomNames } = topology;
  let [nearest, least] = [atom, Infinity];
  for (const direction of [-1, 1]) {
    for (let n = 1; n <= SEARCH_WINDOW; n++) {
      const other = atom + direction * n;
      if (residueOf[other] !== residueOf[atom]) break;
      const d = distance(configuration, atom, other);
      if (d < least) [nearest, least] = [other, d];
    }
  }
  const letters = lettersOf(atomNames[nearest]);
  const neighbour = elementBySymbol(ORGANIC.test(letters) ? letters[0] : letters.slice(0, 2));
  return least - (neighbour?.covalentRadius ?? 0);
}

function guess(
  atom: number,
  topology: Topology,
  configuration: Configuration,
): Element | undefined {
  const { atomNames, residueOf, residueNames } = topology;
  const residue = residueOf[atom];
  const letters = lettersOf(atomNames[atom]);
  if (MASSLESS.test(letters)) return undefined;
  const short = elementBySymbol(letters.slice(0, 1));
  if (isWater(residueNames[residue]) && /^[OHDT]/.test(letters)) return short;
  if (BIOPOLYMER.test(residueNames[residue])) return short;

  const long = elementBySymbol(letters.slice(0, 2));
  if (residueOf[atom - 1] !== residue && residueOf[atom + 1] !== residue)
    return elementOfIon(letters) ?? elementOfIon(residueNames[residue]) ?? long ?? short;
  // Silicon and sulfur are too alike in size for a bond length to tell them apart.
  if (!long || !short || long === short || !ORGANIC.test(letters) || letters === 'SI')
    return long ?? short;
  const room = roomOf(atom, topology, configuration);
  if (room === Infinity) return long;
  if (NOBLE_GASES.includes(long.symbol))
    return room < short.covalentRadius + BOND_SLACK ? short : long;
  return Math.abs(room - long.covalentRadius) < Math.abs(room - short.covalentRadius)
    ? long
    : short;
}

/** Fills in the elements that are empty. Those of massless sites and of unknown names stay so. */
export function guessElements(topology: Topology, configuration: Configuration): void {
  topology.elements.forEach((symbol, atom, elements) => {
    if (!symbol) elements[atom] = guess(atom, topology, configuration)?.symbol ?? '';
  });
}
