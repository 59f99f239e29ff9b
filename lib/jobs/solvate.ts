import { z } from 'zod';

import { type Anion, ANIONS, type Cation, CATIONS } from '../building/ions.js';
import { addSolvent } from '../building/solvation.js';
import { BOX_SHAPES, type BoxShape, boxSolute } from '../building/solvent-box.js';
import { readStructure, writeStructure } from '../formats/structure-files.js';
import type { Structure } from '../formats/structure.js';
import { Purpose, Random } from '../random/random.js';
import { count } from '../setup/options.js';
import { choice, expecting, flag, list, mapping, numeric, text } from '../setup/schema-parts.js';
import { RarepathError } from '../support/errors.js';
import { sum } from '../support/numbers.js';
import { elementBySymbol } from '../system/elements.js';
import { constants } from '../units/constants.js';
import { DIMENSIONS } from '../units/dimensions.js';
import { UnitSystem } from '../units/unit-system.js';
import { checkOptions } from './options.js';
import { checkStructureOutput } from './structure-output.js';

/** A bare length is in nm; text may carry its own unit, such as `10 A`. */
export interface SolvateOptions {
  /** The solute, as PDB, GRO or XYZ. Without one, the box holds only solvent. */
  structure?: string;
  /** The structure to write, in the format of its extension. */
  output: string;
  /** Overwrite it if it exists. */
  force?: boolean;
  /** Between the solute, however it turns, and the faces of the box. */
  padding?: number | string;
  /** The distance between nearest images, or the three sides of a rectangular box. */
  size?: number | string | readonly (number | string)[];
  /** A cube unless given. The others are the rhombic dodecahedron and the truncated octahedron. */
  shape?: BoxShape;
  /** Of the solute, in elementary charges. Ions are added to make up for it. */
  charge?: number | string;
  /** Further ion pairs, in mol/L, or as text such as `150 mM`. */
  salt?: number | string;
  cation?: Cation;
  anion?: Anion;
  /** Of pure water, in g/cm^3. That of TIP3P at 300 K and 1 bar unless given. */
  density?: number | string;
  /** 0 unless given. */
  seed?: number | string;
}

export interface SolvateResult {
  /** In all. */
  readonly atoms: number;
  /** The molecules that were added. */
  readonly waters: number;
  /** The ions that were added, by element. */
  readonly ions: Readonly<Record<string, number>>;
  /** The edges, in nm. */
  readonly box: readonly (readonly number[])[];
  /** The longest cutoff that the box allows, in nm. */
  readonly maxCutoff: number;
  /** Of the whole box, in g/cm^3. */
  readonly density: number;
  /** An estimate of the volume that the solute takes from the water, in nm^3. */
  readonly soluteVolume: number;
  readonly notices: readonly string[];
}

const TIP3P_DENSITY = 0.985;
const MAX_SALT = 6;

const NO_SOLUTE: Structure = {
  topology: {
    atomNames: [],
    elements: [],
    residueOf: [],
    residueNames: [],
    residueIds: [],
    chains: [],
    bonds: [],
  },
  positions: new Float64Array(0),
  notices: [],
};

function nanometres(given: string): number {
  try {
    return new UnitSystem('gromacs').parseAs(given, DIMENSIONS.length);
  } catch (error) {
    if (error instanceof RarepathError) return NaN;
    throw error;
  }
}

function molar(given: string): number {
  const [, amount, unit] = /^(.+?)\s*(mM|M|mol\/[lL])?$/.exec(given) ?? [];
  return Number(amount) / (unit === 'mM' ? 1000 : 1);
}

const decimal = (given: string): number => (given === '' ? NaN : Number(given));
const length = numeric(
  'a length such as 1.2 (nm) or "12 A"',
  nanometres,
  (x) => x > 0 && x < Infinity,
);

const solvateOptions = mapping({
  structure: text.optional(),
  output: text,
  force: flag.default(false),
  padding: length.optional(),
  size: z
    .preprocess((size) => [size].flat(), list(length))
    .refine((sides) => [1, 3].includes(sides.length), expecting('one length or three'))
    .optional(),
  shape: choice(BOX_SHAPES).optional(),
  charge: numeric('a whole number', decimal, Number.isSafeInteger).optional(),
  salt: numeric(
    `a concentration from 0 to ${MAX_SALT} mol/L, such as 0.15 or "150 mM"`,
    molar,
    (salt) => salt >= 0 && salt <= MAX_SALT,
  ).default(0),
  cation: choice(CATIONS).default('Na'),
  anion: choice(ANIONS).default('Cl'),
  density: numeric(
    'a density from 0.1 to 1.2 g/cm^3',
    decimal,
    (density) => density >= 0.1 && density <= 1.2,
  ).default(TIP3P_DENSITY),
  seed: count(0).default(0),
});

/** Puts a structure in a periodic box of three-site water, with ions, and writes the result. */
export async function solvate(options: SolvateOptions): Promise<SolvateResult> {
  const { structure: file, output, force, seed, ...wanted } = checkOptions(solvateOptions, options);
  await checkStructureOutput(output, force);
  const given = file === undefined ? NO_SOLUTE : await readStructure(file);
  const { box, solute, notices } = boxSolute(given, wanted);
  if (file !== undefined && wanted.charge === undefined)
    notices.push('the solute is taken to be neutral. If it is not, give its charge.');
  const solvent = { ...wanted, charge: wanted.charge ?? 0 };
  const random = new Random(seed, { purpose: Purpose.fill });
  const { structure, waters, cations, anions, soluteVolume } = addSolvent(
    solute,
    box,
    solvent,
    random,
  );
  await writeStructure(output, structure);

  const { elements } = structure.topology;
  const molarMass = sum(elements.map((symbol) => elementBySymbol(symbol)?.mass ?? 0));
  return {
    atoms: elements.length,
    waters,
    ions: { [solvent.cation]: cations, [solvent.anion]: anions },
    box: box.vectors,
    maxCutoff: box.safeRadius,
    density: molarMass / constants.avogadro / (box.volume * 1e-21),
    soluteVolume,
    notices: [...given.notices, ...notices],
  };
}
