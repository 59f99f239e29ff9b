// From a source to a resolved setup, with every check that needs none of the user's code.
import { existsSync } from 'node:fs';
import { resolve as resolvePath } from 'node:path';

import { Tape } from '../formulas/tape.js';
import { checkSampling } from '../sampling/checks.js';
import {
  codeIn,
  type DynamicsSetup,
  interfaceSetsOf,
  type SamplingSetup,
} from '../sampling/descriptions.js';
import { buildNetwork, buildStates, buildSystemAndCvs, fillAutomatic } from '../sampling/model.js';
import { checkSurvey } from '../sampling/survey-checks.js';
import { isSurvey, pointsOf, type RunSetup, type SurveySetup } from '../sampling/survey-setup.js';
import type { Limits } from '../storage/format.js';
import { InputError, within } from '../support/errors.js';
import { UnitSystem } from '../units/unit-system.js';
import { refuseSampling } from './adaptive-system.js';
import { loadReferences } from './cv-references.js';
import { resolveQuantities, withFrictions } from './resolve-quantities.js';
import { staticPart } from './resolve-system.js';
import { dynamicsSchema, samplingSchema, statesSchema } from './schema.js';
import { type Source, unpermitted } from './source.js';
import { validateNested } from './validate.js';

/** Makes the paths of modules absolute, in place. */
function locateModules(setup: DynamicsSetup, { folder, permit }: Source): void {
  for (const [place, code] of codeIn(setup)) {
    if ((code.module === undefined) === (code.function === undefined)) {
      throw new InputError(
        place,
        'name its code with "module" and "export" or, in a program, give "function"',
      );
    }
    if (code.module === undefined) continue;
    if (permit && !permit.modules.includes(code.module)) throw unpermitted(place);
    code.module = resolvePath(folder, code.module);
    if (!existsSync(code.module))
      throw new InputError([...place, 'module'], `there is no file ${code.module}`);
  }
}

export async function resolveDynamics(
  source: Source,
): Promise<{ setup: DynamicsSetup; seed?: number; notices: string[] }> {
  const parsed = source.locating(() => validateNested(dynamicsSchema, source.data));
  const { cvs, seed } = parsed;
  const { engine, engines } = source.locating(() => withFrictions(parsed));
  const { common, units, notices } = await staticPart(parsed, source);
  const given = {
    ...common,
    ...source.locating(() => resolveQuantities({ engine, engines, cvs }, units, cvs)),
  };
  const setup = { ...given, cvs: await loadReferences(given, source, notices) };
  return source.locating(() => {
    locateModules(setup, source);
    buildSystemAndCvs(setup);
    return { setup, seed, notices };
  });
}

/** A bias that is a formula becomes a CV, in place. */
function nameBias({ sampling, cvs }: SurveySetup): void {
  if (sampling.method !== 's-shooting' || sampling.bias === undefined) return;
  const formula = sampling.bias;
  if (Object.hasOwn(cvs, formula)) return;
  within(['sampling', 'bias'], () => {
    if (Object.hasOwn(cvs, 'bias'))
      throw new InputError([], 'a formula here becomes the CV "bias", but that name is taken');
    const tape = new Tape();
    tape.compile(formula, { names: Object.keys(cvs), resolve: () => tape.constant(1) });
  });
  cvs.bias = { type: 'expression', formula };
  sampling.bias = 'bias';
}

export interface ResolvedRun<S = RunSetup> {
  setup: S;
  seed?: number;
  limits?: Limits;
  /** The sets of interfaces that a pilot is to place. Until then they have provisional values. */
  automatic: number[];
  notices: string[];
}

export async function resolveRun(source: Source): Promise<ResolvedRun> {
  const parsed = source.locating(() => validateNested(samplingSchema, source.data));
  const { cvs, states, sampling, schemes, storage, seed, limits } = parsed;
  const { engine, engines } = source.locating(() => withFrictions(parsed));
  const { common, units, notices } = await staticPart(parsed, source);
  source.locating(() => refuseSampling(common.system));
  const given = {
    ...common,
    ...source.locating(() =>
      resolveQuantities({ engine, engines, cvs, states, sampling, schemes }, units, cvs),
    ),
  };
  const setup = {
    ...given,
    cvs: await loadReferences(given, source, notices),
    storage,
  } as RunSetup;
  return source.locating(() => {
    locateModules(setup, source);
    let automatic: number[] = [];
    let frames: { file?: string } | undefined;
    if (isSurvey(setup)) {
      nameBias(setup);
      checkSurvey(setup);
      frames = pointsOf(setup);
    } else {
      const { layout } = buildSystemAndCvs(setup).cvs;
      automatic = fillAutomatic(setup);
      checkSampling(setup, buildNetwork(setup), layout);
      const { initial } = setup.sampling;
      if (initial?.method === 'paths') frames = initial;
    }
    if (frames?.file !== undefined) frames.file = resolvePath(source.folder, frames.file);
    return { setup, seed, limits, automatic, notices };
  });
}

/** For what needs ensembles of paths. */
export async function resolveSampling(source: Source): Promise<ResolvedRun<SamplingSetup>> {
  const { setup, ...rest } = await resolveRun(source);
  return source.locating(() => {
    if (isSurvey(setup)) {
      throw new InputError(
        ['sampling', 'method'],
        `${setup.sampling.method} has no ensembles of paths, and only "run" takes it`,
      );
    }
    if (rest.automatic.length === 0) return { setup, ...rest };
    throw new InputError(
      ['sampling', ...interfaceSetsOf(setup.sampling)[rest.automatic[0]].place, 'values'],
      'only "run" places interfaces. Write those here that it prints.',
    );
  });
}

/** For `compile`, which takes a setup with or without `sampling`. */
export async function resolveObjects(
  source: Source,
): Promise<{ setup: DynamicsSetup & Partial<SamplingSetup>; notices: string[] }> {
  const { data } = source;
  if (typeof data === 'object' && data !== null && 'sampling' in data)
    return resolveSampling(source);
  const { setup, notices } = await resolveDynamics(source);
  return source.locating(() => {
    const given = validateNested(statesSchema, data).states;
    const { states } = resolveQuantities({ states: given }, new UnitSystem(setup.units), setup.cvs);
    buildStates(states);
    return { setup: { ...setup, states }, notices };
  });
}
