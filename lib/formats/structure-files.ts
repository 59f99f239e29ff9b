import { rename, rm, writeFile } from 'node:fs/promises';
import { extname } from 'node:path';

import { causeOf, RarepathError } from '../support/errors.js';
import { atomLabel, type Topology } from '../system/topology.js';
import { groLines, parseGro } from './gro.js';
import { isotopeOfName } from './guess-elements.js';
import { namingOtherFormats } from './other-formats.js';
import { parsePdb } from './pdb-reader.js';
import { pdbLines } from './pdb-writer.js';
import type { Structure } from './structure.js';
import { encodeLines, readText } from './text.js';
import { xyzLines, parseXyz } from './xyz.js';

export type StructureFormat = 'pdb' | 'gro' | 'xyz';

/** What is needed to write a structure. */
export type NamedConfiguration = Omit<Structure, 'lines' | 'notices' | 'guessed' | 'links'>;

const EXTENSIONS = new Map<string, StructureFormat>([
  ['.pdb', 'pdb'],
  ['.ent', 'pdb'],
  ['.gro', 'gro'],
  ['.xyz', 'xyz'],
  ['.extxyz', 'xyz'],
]);

const PARSERS = { pdb: parsePdb, gro: parseGro, xyz: parseXyz };

/** With the usual three decimals of a nanometre, rounding alone would strain every bond. */
const GRO_DECIMALS = 6;

/** The format that a file's extension stands for. */
export function structureFormatOf(file: string): StructureFormat {
  const format = EXTENSIONS.get(extname(file).toLowerCase());
  if (format) return format;
  throw new RarepathError(`${file}: the name of a structure must end in .pdb, .gro or .xyz`);
}

/** @param file is named in messages */
export function parseStructure(format: StructureFormat, text: string, file: string): Structure {
  return PARSERS[format](text, file);
}

export async function readStructure(file: string): Promise<Structure> {
  if (/\.(gz|bz2|xz|zst|zip|z)$/i.test(file))
    throw new RarepathError(`${file}: by its name it is compressed. Unpack it first.`);
  const format = structureFormatOf(file);
  const text = await readText(file);
  return namingOtherFormats(text, file, `.${format}`, () => parseStructure(format, text, file));
}

function linesOf(format: StructureFormat, structure: NamedConfiguration): Iterable<string> {
  switch (format) {
    case 'pdb':
      return pdbLines(structure.topology, structure);
    case 'gro':
      return groLines(structure.topology, structure, 'Written by rarepath', GRO_DECIMALS);
    case 'xyz':
      return xyzLines(structure.topology, structure, { names: true });
  }
}

/** Only GRO holds velocities, and only PDB holds bonds. */
export function formatStructure(format: StructureFormat, structure: NamedConfiguration): string {
  return [...linesOf(format, structure)].join('');
}

/** The content for a file of that name, in pieces. */
export function encodeStructure(file: string, structure: NamedConfiguration): Buffer[] {
  const format = structureFormatOf(file);
  try {
    return encodeLines(linesOf(format, structure));
  } catch (error) {
    if (!(error instanceof RarepathError)) throw error;
    throw new RarepathError(`cannot write ${file}: ${error.message}`);
  }
}

/** GRO has no elements, so only its name can show that a hydrogen is heavy. */
export function noticesOnWriting(file: string, topology: Topology): string[] {
  const { isotopes = [], atomNames } = topology;
  const lost = isotopes.findIndex((one, atom) => one && one !== isotopeOfName(atomNames[atom]));
  if (lost < 0 || structureFormatOf(file) !== 'gro') return [];
  return [
    `${file} cannot show that ${atomLabel(topology, lost)} is ${isotopes[lost]}, since GRO has no elements. Write PDB or XYZ to keep the isotopes.`,
  ];
}

/** Replaces any file of that name, but only once the new one is whole. */
export async function writeStructure(file: string, structure: NamedConfiguration): Promise<void> {
  const pieces = encodeStructure(file, structure);
  const draft = `${file}.${process.pid}.part`;
  try {
    await writeFile(draft, pieces);
    await rename(draft, file);
  } catch (error) {
    await rm(draft, { force: true }).catch(() => undefined);
    throw new RarepathError(`cannot write ${file}: ${causeOf(error)}`);
  }
}
