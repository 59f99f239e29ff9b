import { existsSync } from 'node:fs';

import { list, mapping, text } from '../setup/schema-parts.js';
import { checkSameSystem, Copier } from '../store/copying.js';
import { findOne, type Key } from '../store/lookup.js';
import type { SimulationKind } from '../store/records.js';
import { checkName } from '../store/saving.js';
import type { Store } from '../store/store.js';
import { OptionError, RarepathError } from '../support/errors.js';
import { contentsOf, type FileContents } from './contents.js';
import { createStore, openStore, withStore } from './open-store.js';
import { asOption, checkOptions, key } from './options.js';
import { refuseSame } from './outputs.js';

/** Each list names what to copy. All that those objects refer to comes along. */
export interface AppendOptions {
  /** The file to add to. It is made if it is not there. */
  append: string;
  engine?: Key[];
  cv?: string[];
  volume?: string[];
  network?: Key[];
  scheme?: Key[];
  tag?: string[];
  /** The name that the one tag gets there. */
  saveTag?: string;
  /** The name that the one engine, volume, network or scheme gets there. */
  saveName?: string;
}

const [keys, names] = [list(key).default([]), list(text).default([])];
const appendOptions = mapping({
  append: text,
  engine: keys,
  cv: names,
  volume: names,
  network: keys,
  scheme: keys,
  tag: names,
  saveTag: text.optional(),
  saveName: text.optional(),
});

const STORES = {
  cv: 'cvs',
  volume: 'volumes',
  engine: 'engines',
  network: 'networks',
  scheme: 'schemes',
} as const;

interface Chosen {
  readonly option: string;
  readonly kind: SimulationKind;
  readonly index: number;
}

function choose(source: Store, options: Record<keyof typeof STORES, Key[]>): Chosen[] {
  return (Object.keys(STORES) as (keyof typeof STORES)[]).flatMap((option) =>
    options[option].map((given) => {
      const kind = STORES[option];
      const isByNameOnly = kind === 'cvs' || kind === 'volumes';
      const find = (): number =>
        isByNameOnly ? source[kind].resolve(String(given)) : findOne(source[kind], given);
      return { option, kind, index: asOption(option, find) };
    }),
  );
}

/** Copies objects and tags from one run file into another: all of them or, after a mistake, none. */
export async function append(file: string, options: AppendOptions): Promise<FileContents> {
  const {
    append: path,
    tag: tags,
    saveTag,
    saveName,
    ...wanted
  } = checkOptions(appendOptions, options);
  refuseSame('append', path, file);
  return withStore(file, {}, async (source) => {
    const chosen = choose(source, wanted);
    for (const tag of tags) asOption('tag', () => source.tags.recordOf(tag));
    if (chosen.length + tags.length === 0)
      throw new RarepathError(
        'name what to append: an engine, a CV, a volume, a network, a scheme or a tag',
      );
    if (saveTag !== undefined && tags.length !== 1)
      throw new OptionError('saveTag', 'it needs exactly one tag');
    if (saveName !== undefined && (chosen.length !== 1 || chosen[0].kind === 'cvs'))
      throw new OptionError('saveName', 'it needs exactly one engine, volume, network or scheme');
    for (const [option, name] of Object.entries({ saveTag, saveName }))
      if (name !== undefined) asOption(option, () => checkName(name));

    const isNew = !existsSync(path);
    const { units, system } = source.file.catalog.setup;
    const target = isNew
      ? await createStore({ output: path }, { setup: { units, system } })
      : await openStore(path, { write: true });
    try {
      checkSameSystem(source.file.catalog, target.file.catalog);
      const copier = new Copier(source.file.objects, target.file.objects);
      target.file.change(() => {
        for (const { option, kind, index } of chosen)
          asOption(option, () => copier.copy(kind, index, 'required', saveName));
        for (const tag of tags)
          asOption('tag', () => target.tags.copy(saveTag ?? tag, source.tags, tag, copier));
      });
      const result = contentsOf(target);
      await target.close();
      return result;
    } catch (error) {
      await target.file.runFile.close({ remove: isNew });
      throw error;
    }
  });
}
