// A setup in a run file. It names the user's code but never loads it: the caller must name it again.
import { basename } from 'node:path';

import { z } from 'zod';

import { withoutPlatform } from '../engines/options.js';
import { codeIn, type DynamicsSetup, type SamplingSetup } from '../sampling/descriptions.js';
import type { RunSetup } from '../sampling/survey-setup.js';
import { isSameData } from '../support/equality.js';
import { causeOf, formatPlace, OptionError, RarepathError, suggest } from '../support/errors.js';
import { canonicalSetup } from './canonical-setup.js';
import type { NamedAgain } from './external-schema.js';
import type { Restored } from './source.js';

interface StoredIn {
  readonly path: string;
  readonly setup: string;
}

export interface UserCode {
  /** The modules that the setup named. They are matched by file name. */
  modules?: readonly string[];
  /** The closures that it had, by their place: `cvs.q`, `sampling.ensembles.long`, `sampling.scheme`. */
  functions?: Readonly<Record<string, (...args: never[]) => unknown>>;
  /** The setup, as a file or as data, whose `system.external` names the program of the run. */
  external?: string | { system: object };
}

export function storeSetup(setup: DynamicsSetup): string {
  const copy = JSON.parse(
    JSON.stringify({ ...setup, launch: undefined, platform: undefined }),
  ) as DynamicsSetup & Partial<RunSetup>;
  // The run file gets a copy of the paths or points.
  const { sampling } = copy;
  if (sampling && 'points' in sampling) sampling.points = {};
  const initial = sampling && 'initial' in sampling ? sampling.initial : undefined;
  if (initial?.method === 'paths') initial.file = initial.tag = undefined;
  for (const [, code] of codeIn(copy)) code.module &&= basename(code.module);
  return JSON.stringify(copy);
}

const MALFORMED = 'the setup in this run file is not as rarepath writes it';

const entries = z.record(z.string(), z.object({ module: z.string().optional() }));
const outline = z.object({
  system: z.object({}),
  cvs: entries,
  sampling: z
    .object({ ensembles: entries.optional(), scheme: entries.valueType.optional() })
    .optional(),
});

/**
 * The stored setup with the caller's code in it, to be checked again like any other. That check respells
 * words and fills in defaults, so it may find code that is not seen here. The permit keeps that from running.
 */
export function restoreSetup(
  stored: string,
  { modules = [], functions = {}, external }: UserCode,
): Restored<Omit<DynamicsSetup, 'system'> & { system: object }> {
  const setup = JSON.parse(stored) as SamplingSetup;
  if (!outline.safeParse(setup).success) throw new RarepathError(MALFORMED);
  const references = new Map(codeIn(setup).map(([place, code]) => [formatPlace(place), code]));
  const stray = Object.keys(functions).find((place) => !references.has(place));
  if (stray)
    throw new RarepathError(
      `this run has no code at "${stray}". ${suggest(stray, references.keys())}`,
    );
  const wanted = [...references.values()].flatMap(({ module }) => module ?? []);
  const unused = modules.find((path) => !wanted.includes(basename(path)));
  if (unused)
    throw new RarepathError(
      `this run uses no module named "${basename(unused)}". ${suggest(basename(unused), wanted)}`,
    );

  for (const [place, code] of references) {
    const name = code.module;
    const matches = [...new Set(modules)].filter((path) => basename(path) === name);
    if (matches.length > 1)
      throw new RarepathError(`two modules are named ${name ?? ''}: give ${place} in "functions"`);
    code.function = Object.hasOwn(functions, place) ? functions[place] : undefined;
    code.module = code.function ? undefined : matches.at(0);
    if (code.function ?? code.module) continue;
    const advice = name
      ? `Name its module again: --module path/to/${name}`
      : `Resume from a program, and give it as functions["${place}"].`;
    throw new RarepathError(`${place} is your own code, which a run file does not hold. ${advice}`);
  }
  const program = programOf(setup, external);
  return {
    restored: program ? { ...setup, system: { external: program } } : setup,
    permit: { modules, external: program },
  };
}

/** Nothing that the file says of a program is kept but for comparison, since a command is code. */
function programOf(setup: SamplingSetup, namedIn: UserCode['external']): NamedAgain | undefined {
  const stored = setup.system.external;
  if (stored === undefined && namedIn === undefined) return undefined;
  if (stored === undefined) throw new OptionError('external', 'this run has no external program');
  if (namedIn === undefined) {
    throw new RarepathError(
      'system.external starts a program, and a run file does not hold its command or its input. Name the setup again: --external path/to/setup.yaml',
    );
  }
  return { namedIn, stored: setup.system };
}

/** A stored setup without what it stores, how it starts and where it runs. */
export function physicsOf(stored: string): Record<string, unknown> {
  const { units, system, engine, cvs, states, sampling } = JSON.parse(stored) as SamplingSetup;
  return {
    units,
    system,
    engine: withoutPlatform(engine),
    cvs,
    states,
    sampling: { ...sampling, initial: undefined },
  };
}

/** Something that follows from the setup of a run file. Nothing has checked that setup since it was stored. */
export function fromStored<T>({ path, setup }: StoredIn, derive: (setup: RunSetup) => T): T {
  try {
    return derive(JSON.parse(setup) as RunSetup);
  } catch (error) {
    throw new RarepathError(`${path}: ${MALFORMED} (${causeOf(error)})`);
  }
}

/** Compares stored setups by what they say, and not by how they spell it. It remembers each that it has worked out. */
export class SetupComparison {
  private readonly known = new Map<string, Record<string, unknown>>();

  /** The first section of their physics in which two differ. */
  difference(first: StoredIn, second: StoredIn): string | undefined {
    if (first.setup === second.setup) return undefined;
    const [a, b] = [first, second].map((stored) => this.canonical(stored));
    return Object.keys(a).find((section) => !isSameData(a[section], b[section]));
  }

  /** With the sections of `physicsOf`. */
  canonical(stored: StoredIn): Record<string, unknown> {
    const form = this.known.get(stored.setup) ?? fromStored(stored, canonicalSetup);
    this.known.set(stored.setup, form);
    return form;
  }
}
