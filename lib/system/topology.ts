/** What the atoms of a molecular system are called, and how they are bonded. It is held in columns. */
export interface Topology {
  /** By atom. */
  atomNames: string[];
  /** By atom: a symbol such as `C` or `Na`, or empty if it is not known. */
  elements: string[];
  /** By atom: `D` or `T` for a heavy hydrogen, whose element is `H`, and else empty. Absent if there is none. */
  isotopes?: string[];
  /** By atom: the index of its residue. The atoms of a residue are consecutive. */
  residueOf: number[];
  /** By residue. */
  residueNames: string[];
  /** By residue: its number as the structure gives it, with any insertion code, such as `52A`. */
  residueIds: string[];
  /** By residue. Empty where the structure names none. */
  chains: string[];
  /** Two atoms for each bond, whether it is constrained or not. */
  bonds: number[];
}

export function emptyTopology(): Topology {
  return {
    atomNames: [],
    elements: [],
    residueOf: [],
    residueNames: [],
    residueIds: [],
    chains: [],
    bonds: [],
  };
}

/** The symbol that a file gives an atom: that of its isotope, or else that of its element. */
export function symbolOf({ elements, isotopes }: Topology, atom: number): string {
  return isotopes?.[atom] ? isotopes[atom] : elements[atom];
}

/** The topology with these isotopes, by atom. */
export function withIsotopes(topology: Topology, isotopes: string[]): Topology {
  const result: Topology = { ...topology, isotopes };
  if (!isotopes.some(Boolean)) delete result.isotopes;
  return result;
}

/** Such as `ALA2`. */
export function residueLabel({ residueNames, residueIds }: Topology, residue: number): string {
  return residueNames[residue] + residueIds[residue];
}

/** Such as `ALA2:CA`, or with its chain `B:ALA2:CA`. */
export function atomLabel(topology: Topology, atom: number, withChain = false): string {
  const residue = topology.residueOf[atom];
  const chain = withChain && topology.chains[residue] ? `${topology.chains[residue]}:` : '';
  return `${chain}${residueLabel(topology, residue)}:${topology.atomNames[atom]}`;
}
