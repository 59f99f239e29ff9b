// Refuses the options of a survey that would be ignored, or would bias its result in silence.
import { stateNamed, type States } from '../networks/states.js';
import type { FrameLayout } from '../paths/frames.js';
import { InputError, type Place, within } from '../support/errors.js';
import type { System } from '../system/system.js';
import { intervalsOf } from '../volumes/condition.js';
import { Volume, type VolumeDescription } from '../volumes/volume.js';
import { buildStates, buildSystemAndCvs } from './model.js';
import {
  type SShootingOptions,
  surveyLegendOf,
  type SurveySetup,
  type UmbrellaOptions,
  umbrellaOf,
} from './survey-setup.js';

/** The analysis keeps a histogram for each. */
const MAX_UMBRELLA_STATES = 16;
/** Each trial of Monte Carlo evaluates all forces. */
const MAX_MONTE_CARLO_PARTICLES = 256;

function refuse(condition: boolean, place: Place, problem: string): void {
  if (condition) throw new InputError(place, problem);
}

function cvsOf(volume: VolumeDescription): string[] {
  return intervalsOf(new Volume(volume).condition).map(({ cv }) => cv);
}

function checkPositional(cvs: readonly string[], layout: FrameLayout): void {
  for (const cv of cvs) {
    const { forward, reversed } = layout.slotsOf(cv);
    refuse(forward !== reversed, [], `${cv} depends on velocities, which this method draws afresh`);
  }
}

function checkUmbrella(
  { cv, sampler }: UmbrellaOptions,
  system: System,
  layout: FrameLayout,
): void {
  within(['cv'], () => checkPositional([cv], layout));
  refuse(
    sampler === 'monte-carlo' &&
      (system.masses.length > MAX_MONTE_CARLO_PARTICLES || system.constraints.length.length > 0),
    ['sampler'],
    `monte-carlo takes up to ${MAX_MONTE_CARLO_PARTICLES} particles, with no constraints. Use md.`,
  );
}

function checkSShooting(options: SShootingOptions, states: States, layout: FrameLayout): void {
  const { region, umbrella, points, bias, populations } = options;
  refuse(
    (umbrella === undefined) === (populations === undefined),
    [],
    'the rate needs the populations of the states and the region: give one of "umbrella" and "populations"',
  );
  refuse(
    !points && !umbrella,
    ['points'],
    'it is missing, and there is no "umbrella" to draw them',
  );
  refuse(bias !== undefined && !points, ['bias'], 'it describes "points", which are not given');
  within(['bias'], () => checkPositional(bias === undefined ? [] : [bias], layout));
  // One walker draws the points, and could not get from one part of a region to another.
  const isOneRange =
    'cv' in region && region.cv === umbrella?.cv && 'min' in region && 'max' in region;
  refuse(
    !points && !isOneRange,
    ['region'],
    `for the umbrella to draw the points, it must be one range of ${umbrella?.cv ?? ''} with "min" and "max". Otherwise give "points".`,
  );
  if (!populations) return;
  within(['populations', 'states'], () => {
    for (const name of Object.keys(populations.states)) stateNamed(states, name);
    for (const name of states.keys())
      refuse(!Object.hasOwn(populations.states, name), [], `that of ${name} is missing`);
  });
}

export function checkSurvey(setup: SurveySetup & { schemes?: unknown }): void {
  const { sampling, engine, storage } = setup;
  const { method } = sampling;
  const { system, cvs } = buildSystemAndCvs(setup);
  const { layout } = cvs;
  const states = buildStates(setup.states);
  refuse(setup.schemes !== undefined, ['schemes'], `the method ${method} has no move scheme`);
  refuse(
    storage.paths !== 'thinned' && storage.paths !== 'none',
    ['storage', 'paths'],
    `the method ${method} stores no paths`,
  );
  refuse(
    engine.temperature === undefined &&
      (method !== 'committor' || engine.totalEnergy === undefined),
    ['engine'],
    `the method ${method} needs "temperature"${method === 'committor' ? ' or "totalEnergy"' : ''}`,
  );
  refuse(
    method === 's-shooting' && states.size !== 2,
    ['states'],
    `s-shooting needs two, but got ${states.size}`,
  );
  refuse(method === 'committor' && states.size < 2, ['states'], 'a committor needs two or more');
  refuse(
    method === 'umbrella' && states.size > MAX_UMBRELLA_STATES,
    ['states'],
    `umbrella sampling takes up to ${MAX_UMBRELLA_STATES}`,
  );
  for (const [name, state] of method === 'committor' ? [] : Object.entries(setup.states))
    within(['states', name], () => checkPositional(cvsOf(state), layout));

  within(['sampling'], () => {
    const umbrella = umbrellaOf(setup);
    if (umbrella)
      within(method === 'umbrella' ? [] : ['umbrella'], () =>
        checkUmbrella(umbrella, system, layout),
      );
    if (method === 'umbrella') return;
    const { region } = sampling;
    if (region) within(['region'], () => checkPositional(cvsOf(region), layout));
    if (method === 's-shooting') return checkSShooting(sampling, states, layout);
    const { to, transitionStates } = sampling;
    if (to !== undefined) within(['to'], () => stateNamed(states, to));
    refuse(to === undefined && states.size > 2, ['to'], 'name the state that the committor is to');
    refuse(transitionStates[0] >= transitionStates[1], ['transitionStates'], 'it must rise');
  });
  surveyLegendOf(setup, { system, layout });
}
