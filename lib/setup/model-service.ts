// Builds the model of a large structure in a worker of its own. That keeps the caller's event loop
// free for the seconds that it takes, and its garbage, several times the model, goes with the worker.
import { stat } from 'node:fs/promises';

import { addon } from '../engines/addon.js';
import { buildModel } from '../forcefields/build-model.js';
import type { MolecularOptions } from '../forcefields/options.js';
import { noteReads, trackingReads } from '../formats/text.js';
import { InputError, type Place } from '../support/errors.js';
import { inWorker, LITTLE_GARBAGE } from '../support/threads.js';
import { type UnitsDescription, UnitSystem } from '../units/unit-system.js';

/** Some 15,000 atoms. */
const LARGE_BYTES = 1e6;

type Built = Awaited<ReturnType<typeof buildModel>>;

export class ModelService {
  async build(
    options: MolecularOptions,
    units: UnitsDescription,
  ): Promise<[string, string[]] | { place: Place; problem: string }> {
    try {
      // As JSON, since a structured clone would make an object of every number in the columns.
      return await trackingReads(async () =>
        JSON.stringify(await buildModel(options, new UnitSystem(units))),
      );
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
      return { place: error.place, problem: error.problem };
    }
  }
}

export async function loadModel(
  options: MolecularOptions,
  units: UnitsDescription,
): Promise<Built> {
  // A file that cannot be read is reported by its reader.
  const { size } = await stat(options.structure).catch(() => ({ size: 0 }));
  if (size < LARGE_BYTES) return buildModel(options, new UnitSystem(units));
  const worker = inWorker<ModelService>(
    new URL('model-worker.js', import.meta.url),
    LITTLE_GARBAGE,
  );
  const outcome = await worker.call('build', options, units).finally(() => worker.close());
  addon().trimMemory();
  if ('problem' in outcome) throw new InputError(outcome.place, outcome.problem);
  const [built, files] = outcome;
  noteReads(files);
  return JSON.parse(built) as Built;
}
