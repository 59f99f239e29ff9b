// How messages name the atoms and residues of a structure.
import type { Structure } from '../formats/structure.js';
import { atomLabel as nameOf } from '../system/topology.js';

export interface StructureFile extends Structure {
  readonly file: string;
}

/** `file:line` of an atom. */
export function placeOf({ file, lines }: StructureFile, atom: number): string {
  return lines ? `${file}:${lines[atom]}` : file;
}

/** `ALA2:CA (atom 8)` */
export function atomLabel({ topology }: Pick<Structure, 'topology'>, atom: number): string {
  return `${nameOf(topology, atom)} (atom ${atom})`;
}

/** `residue ALA 2 of chain A`, by one of its atoms. */
export function residueLabel({ topology }: Structure, atom: number): string {
  const residue = topology.residueOf[atom];
  const chain = topology.chains[residue] && ` of chain ${topology.chains[residue]}`;
  return `residue ${topology.residueNames[residue]} ${topology.residueIds[residue]}${chain}`;
}

/** `a, b and c`, cut short if there are many. */
export function listed(names: readonly string[], most = 12): string {
  const shown =
    names.length > most ? [...names.slice(0, most), `${names.length - most} more`] : names;
  return shown.length < 2
    ? shown.join('')
    : `${shown.slice(0, -1).join(', ')} and ${shown[shown.length - 1]}`;
}
