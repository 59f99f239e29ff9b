// Names the format of a file that is not what its extension or its key promises. Many programs share
// .xyz, .crd, .rst, .top, .xml and .nc, and a whole file of another program must not be called damaged.
import { RarepathError } from '../support/errors.js';

/** So much of the start of a file shows its format, in characters or bytes. */
export const HEAD_LENGTH = 2 ** 14;

export interface KnownFormat {
  /** To follow "it is". */
  readonly name: string;
  /** What the user can do, in whole sentences. */
  readonly advice: string;
  /** For a format that we read: the extension that stands for it. */
  readonly extension?: string;
}

type Mark = readonly [start: RegExp, name: string, advice: string, extension?: string];

const UNPACK = 'Unpack it first.';
const TO_STRUCTURE = 'That format is not supported. Convert it to PDB, GRO or plain XYZ.';
const TO_TRAJECTORY = 'That format is not supported. Convert it to DCD, XTC or TRR.';
const TO_PARAMETERS =
  'That format is not supported. Convert it to a prmtop, or to the XML of an OpenMM System.';
const FOR_GROMACS = `${TO_PARAMETERS} Or let GROMACS run it, with "external".`;
const trajectory = (extension: string): [string, string] => [
  `It is read only as a trajectory, under a name that ends in ${extension}.`,
  extension,
];
const structure = (extension: string): [string, string] => [
  `It is read as a structure or a trajectory, under a name that ends in ${extension}.`,
  extension,
];

/* eslint-disable no-control-regex -- The marks of binary files are bytes, read as Latin-1. */
const BINARY: readonly Mark[] = [
  [/^\x1f\x8b/, 'compressed with gzip', UNPACK],
  [/^BZh[1-9]1AY/, 'compressed with bzip2', UNPACK],
  [/^\xfd7zXZ/, 'compressed with xz', UNPACK],
  [/^\x28\xb5\x2f\xfd/, 'compressed with Zstandard', UNPACK],
  [/^\x04\x22\x4d\x18/, 'compressed with LZ4', UNPACK],
  [/^\x1f\x9d/, 'compressed with Unix compress', UNPACK],
  [/^7z\xbc\xaf/, 'a 7-Zip archive', UNPACK],
  [/^[^]{257}ustar(\0| {2}\0)/, 'a tar archive', UNPACK],
  [/^PK\x03\x04/, 'a ZIP archive or an office document', 'Unpack it, or save it as plain text.'],
  [/^\{\\rtf/, 'rich text (RTF)', 'Save it as plain text.'],
  [/^(\xff\xfe\0\0|\0\0\xfe\xff)/, 'UTF-32', 'Save it as UTF-8.'],
  [/^\x89HDF/, 'an HDF5 file, such as a run file, and not text', ''],
  [
    /^CDF[\x01\x02\x05]/,
    'a classic netCDF file, as Amber writes',
    'That format is not supported. Convert frames to DCD, XTC or TRR, and a structure to rst7 or PDB.',
  ],
  [
    /^SQLite format 3\0/,
    "an SQLite file, as OpenPathSampling's SimStore and Desmond write",
    'That format is not supported. Save the trajectory in a .nc file, or as TRR.',
  ],
  [/^(T\0{3}|T\0{7}|\0{3}T|\0{7}T)(CORD|VELD)/, 'a DCD file', ...trajectory('.dcd')],
  [/^\0\0\x07[\xcb\xe7]/, 'an XTC file', ...trajectory('.xtc')],
  [/^\0\0\x07\xc9/, 'a TRR file', ...trajectory('.trr')],
  [/^\0{3}[^]\0{3}[^]VERSION /, 'a run input (tpr) of GROMACS', TO_STRUCTURE],
  [/^\0\x02\x9f\x29/, 'a checkpoint (cpt) of GROMACS', TO_STRUCTURE],
  [/^[^]{40}GENERAL INFO\0/, 'a TNG file of GROMACS', TO_TRAJECTORY],
  [/^LammpS RestartT\0/, 'a restart file of LAMMPS', TO_STRUCTURE],
  [/^\xdf\x65\xdf\x65/, 'a GSD file of HOOMD-blue', TO_TRAJECTORY],
  [/^OpenMM Binary Checkpoint\n\0/, 'a checkpoint of OpenMM', TO_STRUCTURE],
  [/^Microsoft C\/C\+\+ /, "a program database of Microsoft's compilers, and no structure", ''],
];
/* eslint-enable no-control-regex */

/** Three coordinates that spaces set apart. */
const XYZ = String.raw`(?:[ \t]+-?\d*\.\d+(?:[eEdD][+-]?\d+)?){3}`;
const pattern = (source: string, flags = ''): RegExp => new RegExp(source, flags);

/** The first that fits counts, so the looser patterns come last. */
const TEXT: readonly Mark[] = [
  [
    /^version https:\/\/git-lfs/,
    'a pointer of Git LFS, and not the file itself',
    'Fetch that with "git lfs pull".',
  ],
  [/^\s*<(!DOCTYPE html|html)/i, 'a web page', 'Did a download fail?'],
  [/<(hoomd|galamost)_xml\b/, 'an XML file of HOOMD-blue or GALAMOST', TO_PARAMETERS],
  [/<SMIRNOFF\b/, 'a SMIRNOFF force field of OpenFF', TO_PARAMETERS],
  [/<PDBx:datablock\b/, 'a structure in PDBML', TO_STRUCTURE],
  [
    /<State [^>]*openmmVersion/,
    'a State of OpenMM, which has no names and no parameters',
    'Write its positions as PDB, and serialise the System.',
  ],
  [/<Integrator [^>]*type=/, 'an Integrator of OpenMM', 'Serialise the System.'],
  [/<System [^>]*openmmVersion/, 'a System of OpenMM', 'Give it as "openmmSystem".', '.xml'],
  [/<ForceField[\s>]/, 'a force field of OpenMM', 'Give it as "forceField".', '.xml'],
  [/^%FLAG ATOMIC_COORD/m, "a restart file of Amber's AMOEBA", TO_STRUCTURE],
  [/^%(FLAG|VERSION) /m, 'an Amber topology', 'Give it as "prmtop".', '.prmtop'],
  [/^\s*PSF\b[^]*!NTITLE/, 'a PSF file of CHARMM or NAMD', TO_PARAMETERS],
  [/^REST +\d+[^]*!NTITLE/, 'a restart file of CHARMM', TO_STRUCTURE],
  [/^(\*.*\n)+ *\d+( +EXT)? *\n *\d+ +\d+ +\S/, 'a coordinate file (CRD) of CHARMM', TO_STRUCTURE],
  [
    /^\*.*\n[^]*^(MASS +-?\d+ |RESI |BONDS\b|read (rtf|para))/m,
    'a topology or parameter file of CHARMM',
    TO_PARAMETERS,
  ],
  [
    /^[ \t]*(\[ *(defaults|atomtypes|moleculetype|system|molecules) *\]|#include +["<])/m,
    'a topology of GROMACS',
    FOR_GROMACS,
  ],
  [/^.*\nMASS *\n[^]*^BOND *$/m, 'a parameter file (frcmod) of Amber', TO_PARAMETERS],
  [
    /^.*\n(([ \d]{5}\d){12} *\n){2}/,
    'an Amber topology in the format before Amber 7',
    'Write it again with LEaP or ParmEd.',
  ],
  [/^data_\S*[^]*^(loop_|_\w+\.\w)/m, 'a structure in mmCIF (PDBx)', TO_STRUCTURE],
  [/^@<TRIPOS>/m, 'a MOL2 file', TO_STRUCTURE],
  [/^(.*\n){3}.*V[23]000 *$/m, 'an MDL molfile or SDF', TO_STRUCTURE],
  [/^TITLE *\n[^]*^POSITION(RED)? *$/m, 'a GROMOS coordinate file (g96)', TO_STRUCTURE],
  [/^ITEM: /, 'a LAMMPS dump', TO_TRAJECTORY],
  [
    /^[ \t]*\d+ +atoms *$[^]*xlo +xhi/m,
    'a data file of LAMMPS',
    `${TO_STRUCTURE} Or let LAMMPS read it, with "external".`,
  ],
  [
    // The count and a title; perhaps a box; then a number, a name, x, y, z and a type for each atom.
    pattern(String.raw`^ *\d+\b.*\n(?:[ \t\d.]+\n)?[ \t]*1[ \t]+[^\s.]+${XYZ}[ \t]+\d+(?![.\d])`),
    "in Tinker's XYZ format, which numbers its atoms and gives their types and bonds",
    TO_STRUCTURE,
  ],
  [
    /^.*\n([ \d-]{4}\.\d{3}){6,10} *\n/,
    'an Amber trajectory as text (mdcrd)',
    'That format is not supported. Convert frames to DCD, XTC or TRR, and a structure to rst7 or PDB.',
  ],
  [
    /^.*\n *\d+\b.*\n([ \d-]{4}\.\d{7}){3}/,
    'a file of Amber coordinates',
    'Give it as "structure" beside a "prmtop", under a name that ends in .rst7.',
    '.rst7',
  ],
  [/^(ATOM {2}|HETATM).{24}([ \d-]{4}\.\d{3}){3}/m, 'a PDB file', ...structure('.pdb')],
  [/^.*\n *\d+ *\n[ \d]{4}\d.{10}[ \d]{4}\d( *-?\d+\.\d+){3}/, 'a GRO file', ...structure('.gro')],
  [pattern(String.raw`^ *\d+ *\n.*\n[ \t]*\w+${XYZ}`), 'an XYZ file', ...structure('.xyz')],
];

function firstOf(marks: readonly Mark[], head: string): KnownFormat | undefined {
  const mark = marks.find(([start]) => start.test(head));
  return mark && { name: mark[1], advice: mark[2], extension: mark[3] };
}

/** The format of a file that is not plain text, by its first bytes. */
export function binaryFormatOf(bytes: Buffer): KnownFormat | undefined {
  return firstOf(BINARY, bytes.toString('latin1', 0, 512));
}

/** The format that a text seems to have. A title can mislead this, so it is for files that have failed. */
export function textFormatOf(text: string): KnownFormat | undefined {
  return firstOf(TEXT, text.slice(0, HEAD_LENGTH).replaceAll('\r\n', '\n'));
}

export function wrongFormat(file: string, { name, advice }: KnownFormat): RarepathError {
  return new RarepathError(`${file}: it is ${name}. ${advice}`.trimEnd());
}

/**
 * Runs a parser. If that refuses a text which is in another format, the error names the format.
 * @param extension stands for the parser's own format
 */
export function namingOtherFormats<T>(
  text: string,
  file: string,
  extension: string,
  parse: () => T,
): T {
  try {
    return parse();
  } catch (error) {
    const format = error instanceof RarepathError ? textFormatOf(text) : undefined;
    throw format && format.extension !== extension ? wrongFormat(file, format) : error;
  }
}
