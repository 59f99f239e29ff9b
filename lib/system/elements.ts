export interface Element {
  readonly symbol: string;
  readonly atomicNumber: number;
  /** In daltons. */
  readonly mass: number;
  /** In nm. */
  readonly covalentRadius: number;
}

// Hydrogen to curium: the symbol, the standard atomic weight (or the mass number of a long-lived isotope)
// and the covalent radius in pm (Cordero et al. 2008; sp3 carbon, low-spin Mn, Fe and Co).
const TABLE = `
  H 1.008 31, He 4.0026 28, Li 6.94 128, Be 9.0122 96, B 10.81 84, C 12.011 76, N 14.007 71,
  O 15.999 66, F 18.998 57, Ne 20.18 58, Na 22.99 166, Mg 24.305 141, Al 26.982 121, Si 28.085 111,
  P 30.974 107, S 32.06 105, Cl 35.45 102, Ar 39.948 106, K 39.098 203, Ca 40.078 176, Sc 44.956 170,
  Ti 47.867 160, V 50.942 153, Cr 51.996 139, Mn 54.938 139, Fe 55.845 132, Co 58.933 126,
  Ni 58.693 124, Cu 63.546 132, Zn 65.38 122, Ga 69.723 122, Ge 72.63 120, As 74.922 119,
  Se 78.971 120, Br 79.904 120, Kr 83.798 116, Rb 85.468 220, Sr 87.62 195, Y 88.906 190,
  Zr 91.224 175, Nb 92.906 164, Mo 95.95 154, Tc 98 147, Ru 101.07 146, Rh 102.91 142, Pd 106.42 139,
  Ag 107.87 145, Cd 112.41 144, In 114.82 142, Sn 118.71 139, Sb 121.76 139, Te 127.6 138,
  I 126.9 139, Xe 131.29 140, Cs 132.91 244, Ba 137.33 215, La 138.91 207, Ce 140.12 204,
  Pr 140.91 203, Nd 144.24 201, Pm 145 199, Sm 150.36 198, Eu 151.96 198, Gd 157.25 196,
  Tb 158.93 194, Dy 162.5 192, Ho 164.93 192, Er 167.26 189, Tm 168.93 190, Yb 173.05 187,
  Lu 174.97 187, Hf 178.49 175, Ta 180.95 170, W 183.84 162, Re 186.21 151, Os 190.23 144,
  Ir 192.22 141, Pt 195.08 136, Au 196.97 136, Hg 200.59 132, Tl 204.38 145, Pb 207.2 146,
  Bi 208.98 148, Po 209 140, At 210 150, Rn 222 150, Fr 223 260, Ra 226 221, Ac 227 215,
  Th 232.04 206, Pa 231.04 200, U 238.03 196, Np 237 190, Pu 244 187, Am 243 180, Cm 247 169`;

const ELEMENTS: readonly Element[] = TABLE.split(',').map((entry, i) => {
  const [symbol, mass, radius] = entry.trim().split(' ');
  return { symbol, atomicNumber: i + 1, mass: Number(mass), covalentRadius: Number(radius) / 1000 };
});

const BY_SYMBOL = new Map(
  ELEMENTS.flatMap((element): [string, Element][] => [
    [element.symbol, element],
    [element.symbol.toUpperCase(), element],
  ]),
)
  .set('D', ELEMENTS[0])
  .set('T', ELEMENTS[0]);

/** The symbol may be in any case. `D` and `T`, for deuterium and tritium, give hydrogen. */
export function elementBySymbol(symbol: string): Element | undefined {
  return BY_SYMBOL.get(symbol) ?? BY_SYMBOL.get(symbol.toUpperCase());
}

export function elementByNumber(atomicNumber: number): Element | undefined {
  return atomicNumber >= 1 ? ELEMENTS.at(atomicNumber - 1) : undefined;
}

/**
 * The element whose mass is nearest, or none for a massless site. It is only a guess: repartitioning
 * makes hydrogen as heavy as helium, and a methyl carbon as light as lithium.
 */
export function elementByMass(mass: number): Element | undefined {
  if (!(mass > 0)) return undefined;
  return ELEMENTS.reduce((best, element) =>
    Math.abs(element.mass - mass) < Math.abs(best.mass - mass) ? element : best,
  );
}

/** In daltons. These isotopes have symbols of their own. */
export const HEAVY_HYDROGENS: Readonly<Record<string, number | undefined>> = {
  D: 2.014102,
  T: 3.016049,
};

/** `D` or `T` for such a symbol in any case, and empty for any other. */
export function isotopeBySymbol(symbol: string): string {
  return /^[DT]$/i.test(symbol) ? symbol.toUpperCase() : '';
}

/**
 * `D` or `T` for a hydrogen of that mass in daltons, and else empty. The margin takes in the mass of
 * the bare nucleus, and leaves out the 2.016 and 3.024 of repartitioning.
 */
export function isotopeByMass(mass: number): string {
  return ['D', 'T'].find((one) => Math.abs(mass - (HEAVY_HYDROGENS[one] ?? NaN)) < 0.0015) ?? '';
}

/** In daltons: the other isotopes that molecules are labelled with. */
export const LABEL_MASSES: Readonly<Record<string, readonly number[] | undefined>> = {
  He: [3.016],
  Li: [6.015],
  B: [10.013],
  C: [13.003, 14.003],
  N: [15],
  O: [16.999, 17.999],
  F: [18.001],
  P: [31.974, 32.972],
  S: [32.971, 33.968, 34.969, 35.967],
  Cl: [36.966],
  Br: [78.918, 80.916],
};

/** nm that a bond may be longer than the covalent radii add up to. Atoms two bonds apart are beyond it. */
export const BOND_SLACK = 0.045;
