import type { RunResult } from '../analysis/result.js';
import { fromStored, physicsOf, SetupComparison } from '../setup/stored-setup.js';
import type { RunContents } from '../storage/format.js';
import { RunFile } from '../storage/run-file.js';
import { isSameData } from '../support/equality.js';
import { formatPlace, type Place, RarepathError } from '../support/errors.js';
import { type UnitLabels, unitLabels } from '../units/labels.js';
import { UnitSystem } from '../units/unit-system.js';
import { analyze } from './analyze.js';

/** The runs of one setup within a sweep. */
export interface SweepRow {
  /** What sets its setup apart from the others, by key and in the setup's units. Null if it lacks a key. */
  readonly settings: Readonly<Record<string, unknown>>;
  /** Those of its setup. */
  readonly units: UnitLabels;
  readonly files: readonly string[];
  readonly result: RunResult;
}

const under = (tree: unknown, key: string): unknown =>
  typeof tree === 'object' && tree !== null && Object.hasOwn(tree, key)
    ? Reflect.get(tree, key)
    : undefined;

const areAlike = (trees: readonly unknown[]): boolean =>
  trees.every((tree) => isSameData(tree, trees[0]));

/**
 * The places at which some trees differ, with what each has there. Where their canonical forms agree they
 * differ only in spelling. The lists of those forms may be sorted, so they say nothing of single items.
 */
function differences(
  trees: readonly unknown[],
  canonical: readonly unknown[] | undefined,
  place: Place,
): [string, unknown[]][] {
  if (areAlike(trees) || (canonical && areAlike(canonical))) return [];
  const objects = trees.filter((tree) => typeof tree === 'object' && tree !== null);
  const lengths = new Set(objects.map((tree) => Array.isArray(tree) && tree.length));
  if (objects.length < trees.length || lengths.size > 1) return [[formatPlace(place), [...trees]]];
  const isList = Array.isArray(objects[0]);
  return [...new Set(objects.flatMap((tree) => Object.keys(tree)))].flatMap((key) => {
    const forms = isList ? undefined : canonical?.map((form) => under(form, key));
    return differences(
      objects.map((tree) => under(tree, key)),
      forms?.includes(undefined) ? undefined : forms,
      [...place, isList ? Number(key) : key],
    );
  });
}

/** Pools the runs of each setup among the files, in the order of the first file of each. */
export async function tabulate(files: readonly string[]): Promise<{ rows: SweepRow[] }> {
  const groups: (RunContents & { path: string; files: string[] })[] = [];
  const setups = new SetupComparison();
  for (const path of [files].flat()) {
    const file = new RunFile(path, 'read');
    const contents = { ...(await file.runContents().finally(() => file.close())), path };
    const group = groups.find((known) => !setups.difference(known, contents));
    if (group) group.files.push(path);
    else groups.push({ ...contents, files: [path] });
  }
  if (groups.length === 0) throw new RarepathError('name at least one run file');
  const all = differences(
    groups.map(({ setup }) => physicsOf(setup)),
    groups.length > 1 ? groups.map((group) => setups.canonical(group)) : undefined,
    [],
  );
  // Interfaces that a pilot placed follow from the other differences.
  const isPlaced = groups.every(({ invocations }) => invocations.at(0)?.pilot);
  const chosen = all.filter(([key]) => !/^sampling\..*\.(values|cap)\b/.test(key));
  const columns = isPlaced && chosen.length > 0 ? chosen : all;
  const rows: SweepRow[] = [];
  for (const [i, group] of groups.entries()) {
    const settings = Object.fromEntries(columns.map(([key, values]) => [key, values[i] ?? null]));
    const labels = fromStored(group, ({ units, system }) =>
      unitLabels(new UnitSystem(units), system.dimensions),
    );
    rows.push({ settings, units: labels, files: group.files, result: await analyze(group.files) });
  }
  return { rows };
}
