import { symbolOf, type Topology } from '../system/topology.js';
import { fixed, fixedVector, label, residueLabels } from './fixed-columns.js';
import { isWater } from './guess-elements.js';
import {
  ANGSTROMS_PER_NM,
  cellOfEdges,
  type Configuration,
  inStandardOrientation,
} from './unit-cell.js';

const SERIAL_LIMIT = 100_000;
const COORDINATES = { scale: ANGSTROMS_PER_NM, width: 8, decimals: 3 };

/** Serial numbers wrap round to 0, as those of GROMACS do. */
function serial(atom: number): string {
  return String((atom + 1) % SERIAL_LIMIT).padStart(5);
}

/** The CRYST1 record, if there is a box. */
export function pdbBox(configuration: Configuration): string {
  const { box } = inStandardOrientation({ positions: new Float64Array(0), box: configuration.box });
  if (!box) return '';
  const { lengths, angles } = cellOfEdges(box);
  const fields = [
    ...lengths.map((length) => fixed(length * ANGSTROMS_PER_NM, 9, 3)),
    ...angles.map((angle) => fixed(angle, 7, 2)),
  ];
  return `CRYST1${fields.join('')} P 1           1\n`;
}

/** The ATOM records, with a TER between chains. */
export function* pdbAtoms(topology: Topology, configuration: Configuration): Generator<string> {
  const { atomNames, elements, residueOf, residueNames, chains } = topology;
  const { positions } = inStandardOrientation(configuration);
  const labelOf = residueLabels(topology, 4, false);
  let residue = '';
  for (let i = 0; i < atomNames.length; i++) {
    const index = residueOf[i];
    if (i === 0 || index !== residueOf[i - 1]) {
      if (i > 0 && chains[index] !== chains[index - 1]) yield 'TER\n';
      const { number, insertionCode } = labelOf(index);
      residue =
        label(residueNames[index], 4).padStart(3).padEnd(4) +
        label(chains[index], 1).padEnd(1) +
        String(number).padStart(4) +
        insertionCode.padEnd(1);
    }
    // The symbol of the element ends in column 14, if the name leaves room.
    const indent = atomNames[i].length < 4 && elements[i].length < 2 ? ' ' : '';
    const name = (indent + label(atomNames[i], 4)).padEnd(4);
    const xyz = fixedVector(positions, i, COORDINATES);
    const element = symbolOf(topology, i).toUpperCase().padStart(12);
    yield `ATOM  ${serial(i)} ${name} ${residue}   ${xyz}  1.00  0.00${element}\n`;
  }
}

/** The CONECT records of all bonds but those of water. There are none if serial numbers have wrapped. */
export function pdbBonds({ atomNames, residueOf, residueNames, bonds }: Topology): string {
  if (atomNames.length >= SERIAL_LIMIT) return '';
  const partners = new Map<number, number[]>();
  bonds.forEach((atom, i) => {
    if (isWater(residueNames[residueOf[atom]])) return;
    partners.set(atom, [...(partners.get(atom) ?? []), bonds[i ^ 1]]);
  });
  const records: string[] = [];
  for (const [atom, others] of [...partners].sort(([a], [b]) => a - b)) {
    for (let first = 0; first < others.length; first += 4)
      records.push(`CONECT${[atom, ...others.slice(first, first + 4)].map(serial).join('')}\n`);
  }
  return records.join('');
}

export function* pdbLines(topology: Topology, configuration: Configuration): Generator<string> {
  yield pdbBox(configuration);
  yield* pdbAtoms(topology, configuration);
  yield `${pdbBonds(topology)}END\n`;
}
