import { count } from '../setup/options.js';
import { flag, mapping } from '../setup/schema-parts.js';
import type { UserCode } from '../setup/stored-setup.js';
import { RunFile } from '../storage/run-file.js';
import { OpenFile } from '../store/open-file.js';
import type { Entry } from '../store/records.js';
import type { StoredSetup } from '../store/setup-records.js';
import { Store } from '../store/store.js';
import { countParticles } from '../system/system.js';
import { suspectingDamage } from './damaged-files.js';
import { type NewFileOptions, newRunFile } from './new-run-file.js';
import { checkOptions, cvCodeShape } from './options.js';

/** Custom CVs need their code only to be evaluated on frames that have no value for them yet. */
export interface StoreOptions extends Omit<UserCode, 'external'> {
  /** Lets it save objects, and cache the values of CVs on disk. It then keeps other writers out. */
  write?: boolean;
  /** The most that it keeps in memory of frames and of loaded paths; 128 MB unless given. */
  cacheBytes?: number;
}

const storeOptions = mapping({
  write: flag.optional(),
  cacheBytes: count(2).optional(),
  ...cvCodeShape,
});

export async function openStore(path: string, options: StoreOptions = {}): Promise<Store> {
  const { write, cacheBytes, ...code } = checkOptions(storeOptions, options);
  const runFile = new RunFile(path, write ? 'write' : 'read');
  try {
    const store = await suspectingDamage([{ ...(await runFile.contents()), path }], async () => {
      const file = await OpenFile.attach(runFile, { cacheBytes });
      await file.loadCvCode(code);
      return new Store(file);
    });
    runFile.unref();
    return store;
  } catch (error) {
    await runFile.close();
    throw error;
  }
}

export async function withStore<T>(
  path: string,
  options: StoreOptions,
  use: (store: Store) => T | Promise<T>,
): Promise<T> {
  const store = await openStore(path, options);
  try {
    return await suspectingDamage([{ ...store.file.contents, path }], () => use(store));
  } finally {
    await store.close();
  }
}

interface NewStore {
  /** Its code is named as `storeSetup` names it. */
  readonly setup: StoredSetup;
  readonly text?: string;
  /** In place of the records of the setup. */
  readonly inherited?: readonly Entry[];
}

/** A file that holds no run. If it is to replace one, it is a draft until it is published. */
export async function createStore(
  options: NewFileOptions,
  { setup, text = '', inherited }: NewStore,
): Promise<Store> {
  const runFile = await newRunFile(options);
  try {
    const legend = { particles: countParticles(setup.system), dimensions: setup.system.dimensions };
    await runFile.create({ seed: 0, legend, setup: JSON.stringify(setup), source: text });
    const file = await OpenFile.attach(runFile, { inherited });
    file.change(() => undefined);
    return new Store(file);
  } catch (error) {
    await runFile.close({ remove: true });
    throw error;
  }
}
