// From the key `adaptiveResolution` to the part of a model that it stands for.
import { parseTable } from '../formats/table.js';
import { readText } from '../formats/text.js';
import { InputError, RarepathError, within } from '../support/errors.js';
import { clipped } from '../support/words.js';
import { checkSurroundings, regionLine } from '../system/adaptive-resolution.js';
import { Box, type BoxDescription } from '../system/box.js';
import { AXES, type Axis } from '../system/geometry.js';
import type { AdaptiveModel, MolecularModel } from '../system/molecular-model.js';
import type { Table } from '../system/soft-terms.js';
import type { SystemDescription } from '../system/system.js';
import { resample } from '../system/tables.js';
import type { UnitSystem } from '../units/unit-system.js';
import { readingAt } from './given-potentials.js';

export type AdaptiveOptions = (
  | { shape: 'slab'; axis: Axis; width: number; center?: number }
  | { shape: 'sphere'; radius: number; center?: number[] }
) & { potential: string; thermodynamicForce?: string; maxForce?: number; capWidth?: number };

const KEY = 'adaptiveResolution';

/** Several times the thermal force on an atom of water, so that only clashes are capped. */
const MAX_FORCE = '5000 kJ/mol/nm';
const CAP_WIDTH = '0.2 nm';

function regionOf(
  options: AdaptiveOptions,
  box: Box,
): Pick<AdaptiveModel, 'center' | 'axes' | 'radius'> {
  const middle = box.cartesian([0.5, 0.5, 0.5]);
  if (options.shape === 'sphere')
    return { center: options.center ?? middle, axes: [1, 1, 1], radius: options.radius };
  const { axis, center, width } = options;
  return {
    center: middle.map((x, k) => (AXES[k] === axis ? (center ?? x) : x)),
    axes: AXES.map((name) => Number(name === axis)),
    radius: width / 2,
  };
}

/** The whole table, unless there is a cutoff. A table that names a region serves only that one. */
async function loadTable(
  key: string,
  file: string,
  { cutoff, region }: { cutoff?: number; region?: string },
): Promise<Table> {
  return readingAt([KEY, key], async () => {
    const text = await readText(file);
    const named = /^# (Region: .*\S)/m.exec(text)?.[1];
    if (named !== undefined && named !== region) {
      throw new RarepathError(
        `${file} says "${clipped(named)}", so it is ${region ? 'the force of another region. Make one for this with "thermodynamic-force".' : 'a thermodynamic force, and no pair potential'}`,
      );
    }
    const rows = parseTable(text, file, cutoff);
    return resample(rows, cutoff ?? rows[rows.length - 1][0]);
  });
}

/** @param locate gives the path of a file that the setup names */
export async function withAdaptiveResolution(
  { model, box: description }: { model: MolecularModel; box?: BoxDescription },
  options: AdaptiveOptions,
  units: UnitSystem,
  locate: (file: string) => string,
): Promise<MolecularModel> {
  const box = within([KEY], () => {
    const given = description && new Box(description, 3);
    checkSurroundings(model, given);
    return given;
  });
  const { potential, thermodynamicForce: force } = options;
  const region = regionOf(options, box);
  const adaptive: AdaptiveModel = {
    ...region,
    capWidth: options.capWidth ?? units.parse(CAP_WIDTH),
    maxForce: options.maxForce ?? units.parse(MAX_FORCE),
    table: await loadTable('potential', locate(potential), { cutoff: model.nonbonded.cutoff }),
    ...(force && {
      thermodynamicForce: await loadTable('thermodynamicForce', locate(force), {
        region: regionLine(region),
      }),
    }),
  };
  return { ...model, nonbonded: { ...model.nonbonded, dispersionCorrection: false }, adaptive };
}

export function refuseSampling({ model }: SystemDescription): void {
  if (!model?.adaptive) return;
  throw new InputError(
    ['system', KEY],
    'path sampling is not supported with it: molecules change their interactions abruptly, so the dynamics has no detailed balance. Use "md".',
  );
}
