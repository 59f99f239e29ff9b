import { resolveObjects } from '../setup/resolve.js';
import { mapping } from '../setup/schema-parts.js';
import type { MdSetup, Setup } from '../setup/schema.js';
import { storeSetup } from '../setup/stored-setup.js';
import type { StoredSetup } from '../store/setup-records.js';
import { contentsOf, type FileContents } from './contents.js';
import { loadSetup, type SetupOptions } from './load.js';
import { createStore } from './open-store.js';
import { checkOptions, noticeShape, outputShape } from './options.js';
import { refuseInput } from './outputs.js';

export interface CompileOptions extends SetupOptions {
  /** The file to write. */
  output: string;
  /** Overwrite it if it exists. */
  force?: boolean;
}

const compileOptions = mapping({ ...outputShape, ...noticeShape });

/** Saves the objects of a setup, and its structure as a snapshot, for the other commands to start from. */
export async function compile(
  setup: Setup | MdSetup | string,
  options: CompileOptions,
): Promise<FileContents> {
  const checked = checkOptions(compileOptions, options);
  const resolved = await loadSetup(setup, resolveObjects, checked);
  refuseInput('output', checked.output, resolved.inputs);
  const stored = JSON.parse(storeSetup(resolved.setup)) as StoredSetup;
  const store = await createStore(checked, { setup: stored, text: resolved.text });
  try {
    const { positions, velocities = new Float64Array(positions.length) } =
      store.file.objects.evaluator.system;
    store.snapshots.save({ positions, velocities });
    store.file.publish();
    return contentsOf(store);
  } finally {
    await store.close();
  }
}
