import { parseStructure } from '../../lib/formats/structure-files.js';

/** An ATOM record. `at` is x, or all three coordinates, in angstroms. */
export function atom(
  name,
  residue,
  id,
  at,
  { serial = 1, alt = ' ', chain = 'A', tail = '' } = {},
) {
  const xyz = (Array.isArray(at) ? at : [at, 0, 0]).map((x) => x.toFixed(3).padStart(8)).join('');
  const number =
    /^\d+[A-Z]$/.test(id) || `${id}`.length > 4 ? `${id}`.padStart(5) : `${id} `.padStart(5);
  return `ATOM  ${`${serial}`.padStart(5)} ${name.padEnd(4)}${alt}${residue.padEnd(4)}${chain}${number}   ${xyz}${tail}`;
}
export const element = (symbol) => ({ tail: `  1.00  0.00${symbol.padStart(12)}` });
export const conect = (...serials) =>
  `CONECT${serials.map((one) => `${one}`.padStart(5)).join('')}`;

export const pdb = (...lines) => parseStructure('pdb', lines.flat().join('\n'), 'a.pdb');
export const water = (id, x, names = ['O', 'H1', 'H2'], residue = 'HOH') =>
  names.map((name, i) => atom(name, residue, id, x + i));
