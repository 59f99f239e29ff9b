import { NOUNS, type StoreName } from '../store/records.js';
import type { Store } from '../store/store.js';
import { withStore } from './open-store.js';

export interface FileContents {
  /** `names` has null for an object without one, and is empty where objects have none. */
  readonly stores: Readonly<
    Record<StoreName, { count: number; names: readonly (string | null)[] }>
  >;
  /** What each tag holds. */
  readonly tags: Readonly<Record<string, string>>;
}

export function contentsOf(store: Store): FileContents {
  const stores = (Object.keys(NOUNS) as StoreName[]).map((kind) => {
    const { length, names } = store[kind];
    return [kind, { count: length, names: names.map((name) => name ?? null) }];
  });
  return {
    stores: Object.fromEntries(stores) as FileContents['stores'],
    tags: Object.fromEntries(store.tags.names.map((name) => [name, store.tags.kindOf(name)])),
  };
}

/** What a run file holds. It loads none of it. */
export function contents(file: string): Promise<FileContents> {
  return withStore(file, {}, contentsOf);
}
