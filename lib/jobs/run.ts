import { existsSync } from 'node:fs';
import { basename } from 'node:path';

import type { z } from 'zod';

import { type ChainTally, tallyChains } from '../analysis/analysis.js';
import type { RunResult } from '../analysis/result.js';
import type { PlatformChoice } from '../engines/platform.js';
import { causeOfMisfit } from '../sampling/chain-state.js';
import { hasClosures } from '../sampling/descriptions.js';
import { isSurvey, type RunSetup } from '../sampling/survey-setup.js';
import { parseChange, withChanges } from '../setup/changes.js';
import { resolveAnyRun } from '../setup/plain-setup.js';
import { resolveRun } from '../setup/resolve.js';
import { flag, list, mapping, text } from '../setup/schema-parts.js';
import type { Setup } from '../setup/schema.js';
import { isPyretisInput, openSource } from '../setup/source.js';
import { restoreSetup, storeSetup, type UserCode } from '../setup/stored-setup.js';
import { draftOf } from '../storage/file-handle.js';
import type { Limits, PilotPhase, RunContents } from '../storage/format.js';
import type { RunLegend } from '../storage/legend.js';
import { RunFile } from '../storage/run-file.js';
import type { Conditions } from '../store/lookup.js';
import { OpenFile } from '../store/open-file.js';
import type { Entry } from '../store/records.js';
import { Store } from '../store/store.js';
import { OptionError, RarepathError } from '../support/errors.js';
import { readConditions, saveConditions, savedConditions } from './conditions.js';
import { Crew } from './crew.js';
import { suspectingDamage } from './damaged-files.js';
import { loadSetup, type SetupOptions } from './load.js';
import { newRunFile } from './new-run-file.js';
import { checkOptions, codeShape, freshSeed } from './options.js';
import { checkOutputs, refuseInput } from './outputs.js';
import { placeInterfaces } from './pilot.js';
import { type PlainResult, runPlain } from './plain-run.js';
import { settlePlatform } from './platform.js';
import { type Points, readPoints, savedPoints, savePoints } from './points.js';
import {
  type CheckedSampling,
  chooseLimits,
  type SamplingOptions,
  samplingShape,
} from './sampling-options.js';
import { withSources } from './sources.js';

export interface RunOptions extends SamplingOptions, SetupOptions {
  /** The run file. Only a PyRETIS input has a default: its own name with `.h5`, in the working folder. */
  output?: string;
  /** Overwrite it if it exists, once the new run holds a step. */
  force?: boolean;
  /** Changes to the setup, each as `KEY=VALUE` with the value in YAML. */
  set?: string[];
}

export type ResumeOptions = SamplingOptions & UserCode;

const runOptions = mapping({
  ...samplingShape,
  output: text.optional(),
  force: flag.optional(),
  set: list(text).default([]),
});
const resumeOptions = mapping({ ...samplingShape, ...codeShape });

export interface NewRun<S = RunSetup> {
  readonly setup: S;
  /** Of the setup file, if there is one. */
  readonly text: string;
  readonly seed: number;
  readonly limits: Limits;
  readonly platform: PlatformChoice;
  readonly pilot?: PilotPhase;
  /** For the method `paths`. */
  readonly conditions?: Conditions;
  /** For a survey that is given its shooting points. */
  readonly points?: Points;
  /** The records of the file that the setup comes from, and the scheme among them. */
  readonly inherited?: { readonly entries: readonly Entry[]; readonly scheme: number };
}

export async function startRun(
  plan: NewRun,
  options: CheckedSampling & { output: string; force?: boolean },
): Promise<RunResult> {
  const { setup, seed, limits, pilot, conditions, points } = plan;
  const tallies = new Map<number, ChainTally>();
  const { output, onNotice } = options;
  const crew = new Crew(hasClosures(setup), options);
  let file: RunFile | undefined;
  let isWorthKeeping = false;
  try {
    file = await newRunFile(options);
    const legend = { ...(await crew.start(plan, file)), ...points?.legend };
    await file.create({ seed, legend, setup: storeSetup(setup), source: plan.text });
    if (existsSync(output)) {
      onNotice?.(
        `${output} stays as it is until the new run holds a step. Until then that run is in ${draftOf(output)}.`,
      );
    }
    if (conditions && !isSurvey(setup))
      await crew.give(await saveConditions(file, conditions, { ...plan, setup }));
    if (points) {
      await savePoints(file, points);
      await crew.give(savedPoints(points.frames.length));
    }
    const result = await crew.sample(
      { file, legend, seed, tallies, earlier: [], limits, pilot },
      setup,
    );
    isWorthKeeping = true;
    return result;
  } finally {
    // A run that fails before it has any path would only be in the way of the next try.
    await Promise.all([
      crew.close(),
      file?.close({ remove: !isWorthKeeping && tallies.size === 0 }),
    ]);
  }
}

function defaultOutput(setup: Setup | string): string {
  if (isPyretisInput(setup)) return basename(setup).replace(/\.rst$/i, '.h5');
  throw new OptionError('output', 'it is missing. Give the name of the run file.');
}

/**
 * Finds first paths and samples until a limit is reached: an error of 5%, unless another is given.
 * `setup` is the path of a setup file or a PyRETIS input, or the setup itself.
 */
export async function run(
  setup: Setup | string,
  options: RunOptions = {},
): Promise<RunResult & Partial<PlainResult>> {
  const stated = checkOptions(runOptions, options);
  const checked = { ...stated, output: stated.output ?? defaultOutput(setup) };
  const changes = await Promise.all(checked.set.map((change) => parseChange('set', change)));
  const resolved = await loadSetup(
    setup,
    (source) => resolveAnyRun(withChanges(source, changes, 'set')),
    checked,
  );
  refuseInput('output', checked.output, resolved.inputs);
  const seed = checked.seed ?? resolved.seed ?? freshSeed();
  const platform = settlePlatform(resolved.setup, checked);
  if ('plain' in resolved) return runPlain({ ...resolved, seed, platform }, checked);
  if (stated.output === undefined) checked.onNotice?.(`the run file is ${checked.output}`);
  const limits = chooseLimits(checked, resolved.limits);
  const plan = { setup: resolved.setup, text: resolved.text, seed, limits, platform };
  return withSources(plan.setup, checked, async (sources) => {
    if (!isSurvey(plan.setup)) {
      const conditions = await readConditions(plan.setup, sources);
      if (resolved.automatic.length === 0) return startRun({ ...plan, conditions }, checked);
      checkOutputs([['output', checked.output]], resolved.inputs, checked.force);
      const pilot = await placeInterfaces(plan.setup, resolved.automatic, plan, checked);
      return startRun({ ...plan, pilot, conditions }, checked);
    }
    const points = await readPoints(plan.setup, sources);
    const { count, given } = points?.legend.points ?? {};
    if (count !== given)
      checked.onNotice?.(`${count ?? 0} of the ${given ?? 0} given frames are shooting points.`);
    return startRun({ ...plan, points }, checked);
  });
}

/** Continues a run after any kind of stop: to the limits given here, or else to those that it last had. */
export async function resume(path: string, options: ResumeOptions = {}): Promise<RunResult> {
  const checked = checkOptions(resumeOptions, options);
  // The workers start up while the file is being read.
  const crew = new Crew(Object.keys(checked.functions ?? {}).length > 0, checked);
  const file = new RunFile(path, 'write', checked.onNotice);
  try {
    const contents = await file.runContents();
    const parts = await suspectingDamage([{ ...contents, path }], () =>
      restoreRun(file, contents, crew, checked),
    );
    return await crew.sample(...parts);
  } finally {
    await Promise.all([crew.close(), file.close()]);
  }
}

/** Starts the chains where the file has them. */
async function restoreRun(
  file: RunFile,
  contents: RunContents,
  crew: Crew,
  options: z.output<typeof resumeOptions>,
): Promise<Parameters<Crew['sample']>> {
  const { seed, invocations: earlier } = contents;
  if ((options.seed ?? seed) !== seed)
    throw new OptionError('seed', `${file.path} has the seed ${seed}, and a run keeps its seed`);
  const { setup } = await resolveRun(await openSource(restoreSetup(contents.setup, options)));
  const platform = settlePlatform(setup, options, 'run file');
  const tallies = await tallyChains(file, contents);
  await file.verify();
  const built = await crew.start({ setup, seed, platform }, file, contents.chains);
  const partsOf = (given: RunLegend): string =>
    'survey' in given ? '' : JSON.stringify([given.ensembles, given.movers]);
  if (partsOf(built) !== partsOf(contents.legend)) {
    throw new RarepathError(
      `the ensembles or movers are not those of ${file.path}. ${causeOfMisfit(setup)}`,
    );
  }
  if ('points' in contents.legend && contents.legend.points)
    await crew.give(savedPoints(contents.legend.points.count));
  if (!isSurvey(setup) && setup.sampling.initial?.method === 'paths')
    await crew.give(savedConditions(new Store(await OpenFile.attach(file)), setup));
  const legend = 'survey' in built ? contents.legend : built;
  const limits = chooseLimits(options, earlier.at(-1)?.limits);
  return [{ file, legend, seed, tallies, earlier, limits }, setup];
}
