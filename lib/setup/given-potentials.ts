// Potentials as a setup gives them, with the files and the temperature that they refer to put in.
import { resolve } from 'node:path';

import { readTable } from '../formats/table.js';
import { InputError, type Place, within } from '../support/errors.js';
import type { Dpd, Tabulated } from '../system/soft-pairs.js';
import type { TableRows } from '../system/tables.js';

interface TableSource {
  file?: string;
  rows?: TableRows;
}

type GivenTable = Omit<Tabulated, 'pairs'> &
  TableSource & { pairs: (Tabulated['pairs'][number] & TableSource)[] };

type GivenDpd = Dpd & { smearing?: { bjerrumLength?: number } };

/** As `within`, for an action that reads a file. */
export function readingAt<T>(place: Place, action: () => Promise<T>): Promise<T> {
  return action().catch((error: unknown) =>
    within(place, () => {
      throw error;
    }),
  );
}

/** With rows in place of its files. */
export async function loadTables(potential: GivenTable, folder: string): Promise<Tabulated> {
  const loaded = async <T extends TableSource>({ file, ...rest }: T): Promise<Omit<T, 'file'>> => {
    if (file === undefined) return rest;
    if (rest.rows) throw new InputError(['rows'], 'give either this or "file"');
    const read = (): Promise<TableRows> => readTable(resolve(folder, file), potential.cutoff);
    return { ...rest, rows: await readingAt(['file'], read) };
  };
  const pairs = [];
  for (const [i, pair] of potential.pairs.entries())
    pairs.push(await readingAt(['pairs', i], () => loaded(pair)));
  return { ...(await loaded(potential)), pairs };
}

/**
 * With a coupling in place of its Bjerrum length, so that a hotter engine has the same forces.
 * @param perLength kT / e^2, if the setup has a temperature
 */
export function withCoupling(potential: GivenDpd, perLength: number | undefined): Dpd {
  if (potential.smearing?.bjerrumLength === undefined) return potential;
  const { bjerrumLength, ...smearing } = potential.smearing;
  const place = ['smearing', 'bjerrumLength'];
  if (smearing.coupling !== undefined)
    throw new InputError(place, 'give either this or "coupling"');
  if (perLength === undefined)
    throw new InputError(place, 'it needs engine.temperature. Give that, or "coupling".');
  return { ...potential, smearing: { ...smearing, coupling: bjerrumLength * perLength } };
}
