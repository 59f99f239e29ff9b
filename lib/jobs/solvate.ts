import { z } from 'zod';

import { type Anion, ANIONS, type Cation, CATIONS } from '../building/ions.js';
import { addSolvent } from '../building/solvation.js';
import { BOX_SHAPES, type BoxShape, boxSolute } from '../building/solvent-box.js';
import { isDoubtful } from '../formats/guess-elements.js';
import {
  noticesOnWriting,
  readStructure,
  structureFormatOf,
  writeStructure,
} from '../formats/structure-files.js';
import type { Structure } from '../formats/structure.js';
import { Purpose, Random } from '../random/random.js';
import { count } from '../setup/options.js';
import { choice, expecting, flag, list, mapping, numeric, text } from '../setup/schema-parts.js';
import { formatPlace, InputError, OptionError, RarepathError } from '../support/errors.js';
import { brief, sum } from '../support/numbers.js';
import { elementBySymbol, HEAVY_HYDROGENS } from '../system/elements.js';
import { emptyTopology, symbolOf } from '../system/topology.js';
import { constants } from '../units/constants.js';
import { DIMENSIONS } from '../units/dimensions.js';
import { UnitSystem } from '../units/unit-system.js';
import type { SetupOptions } from './load.js';
import { checkOptions, noticeShape } from './options.js';
import { checkOutputs } from './outputs.js';

/** A bare length is in nm; text may carry its own unit, such as `10 A`. */
export interface SolvateOptions extends SetupOptions {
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
  /** Force-field files that give that charge. */
  forceField?: string | readonly string[];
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
}

const TIP3P_DENSITY = 0.985;
const MAX_SALT = 6;

const NO_SOLUTE: Structure = {
  topology: emptyTopology(),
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
  forceField: z.preprocess((files) => [files].flat(), list(text, 1)).optional(),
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
  ...noticeShape,
});

/** The rounding in the charges of a force field stays under this, even in a large protein. */
const CHARGE_TOLERANCE = 0.05;

async function chargeByForceField(structure: string, files: string[]): Promise<number> {
  const { fromForceField } = await import('../forcefields/sources.js');
  const { parameters } = await fromForceField(files, { structure }, []).catch((error: unknown) => {
    throw error instanceof InputError && error.place.length > 0
      ? new OptionError(formatPlace(error.place), error.problem)
      : error;
  });
  const charge = sum(parameters.nonbonded.charges);
  if (Math.abs(charge - Math.round(charge)) < CHARGE_TOLERANCE) return Math.round(charge);
  throw new OptionError(
    'forceField',
    `it gives the solute a charge of ${brief(charge)}, which no number of ions makes up for`,
  );
}

async function chargeOf(options: z.output<typeof solvateOptions>): Promise<number> {
  const { structure, charge, forceField, onNotice } = options;
  if (forceField) {
    if (charge !== undefined) throw new OptionError('charge', 'give either this or a force field');
    if (structure === undefined)
      throw new OptionError('forceField', 'it gives the charge of a solute, but there is none');
    return chargeByForceField(structure, forceField);
  }
  if (structure !== undefined && charge === undefined)
    onNotice?.(
      'the solute is taken to be neutral. If it is not, give its charge or a force field.',
    );
  return charge ?? 0;
}

/** Puts a structure in a periodic box of three-site water, with ions, and writes the result. */
export async function solvate(options: SolvateOptions): Promise<SolvateResult> {
  const wanted = checkOptions(solvateOptions, options);
  const { structure: file, output, force, seed, onNotice } = wanted;
  structureFormatOf(output);
  const inputs = { setupFile: undefined, files: [file ?? [], wanted.forceField ?? []].flat() };
  checkOutputs([['output', output]], inputs, force);
  const given = file === undefined ? NO_SOLUTE : await readStructure(file);
  const { box, solute, notices } = boxSolute(given, wanted);
  for (const notice of [...given.notices, ...notices]) onNotice?.(notice);
  const solvent = { ...wanted, charge: await chargeOf(wanted) };
  const random = new Random(seed, { purpose: Purpose.fill });
  const { structure, waters, cations, anions, soluteVolume } = addSolvent(
    solute,
    box,
    solvent,
    random,
  );
  const { topology } = structure;
  const { elements } = topology;
  // In the output a guess would read as a fact, which no parameter file could correct.
  const stated = elements.map((element, atom) =>
    given.guessed?.[atom] && isDoubtful(topology, atom) ? '' : element,
  );
  await writeStructure(output, { ...structure, topology: { ...topology, elements: stated } });
  for (const notice of noticesOnWriting(output, topology)) onNotice?.(notice);

  const massOf = (symbol: string): number =>
    HEAVY_HYDROGENS[symbol] ?? elementBySymbol(symbol)?.mass ?? 0;
  const molarMass = sum(elements.map((_, atom) => massOf(symbolOf(topology, atom))));
  return {
    atoms: elements.length,
    waters,
    ions: { [solvent.cation]: cations, [solvent.anion]: anions },
    box: box.vectors,
    maxCutoff: box.safeRadius,
    density: molarMass / constants.avogadro / (box.volume * 1e-21),
    soluteVolume,
  };
}
