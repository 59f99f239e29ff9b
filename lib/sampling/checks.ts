// Refuses the options of sampling that would be ignored, or would bias a rate in silence.
import type { EngineOptions } from '../engines/options.js';
import type { ShootingOptions } from '../moves/cycles.js';
import { MoveScheme } from '../moves/move-scheme.js';
import { ONE_WAY_NEEDS_NOISE } from '../moves/shooting.js';
import type { Network } from '../networks/network.js';
import { InputError, within } from '../support/errors.js';
import { countParticles } from '../system/system.js';
import { type SamplingSetup, type SchemeDescription, splitSampling } from './descriptions.js';
import { DEFAULT_NAME, engineNamed, exploringOptions, hasFluxRun } from './model.js';

function checkShooting(shooting: ShootingOptions, { integrator }: EngineOptions): void {
  const { type, kick, selector } = shooting;
  if (type !== 'two-way' && integrator === 'velocity-verlet')
    throw new InputError(['type'], ONE_WAY_NEEDS_NOISE);
  if (kick !== undefined && (type !== 'two-way' || integrator === 'brownian')) {
    const what = type === 'two-way' ? 'brownian dynamics' : `${type} shooting`;
    throw new InputError(['kick'], `${what} has no change of velocities`);
  }
  if (type === 'spring' && selector)
    throw new InputError(['selector'], 'spring shooting has its own way to choose a frame');
  for (const key of ['stiffness', 'maxShift'] as const)
    if (type !== 'spring' && shooting[key] !== undefined)
      throw new InputError([key], 'only spring shooting has this');
}

function checkFrequencies(options: SchemeDescription, { ensembles }: Network): void {
  const weights = 'moves' in options ? undefined : options.relativeShootingFrequencies;
  if (!weights) return;
  const refuse = (problem: string): never => {
    throw new InputError(['relativeShootingFrequencies'], problem);
  };
  const names = ensembles.map(({ name }) => name);
  if (weights.length !== names.length)
    refuse(`expected one for each of ${names.join(' ')}, but got ${weights.length}`);
  if (!('swapFrequency' in options && options.swapFrequency > 0) && weights.includes(0))
    refuse('without swaps, an ensemble with a frequency of 0 would never change');
  if (weights.every((weight) => weight === 0)) refuse('they cannot all be 0');
}

function checkScheme(
  options: SchemeDescription,
  network: Network,
  engine: EngineOptions,
  particles: number,
): void {
  within(['shooting'], () => checkShooting(options.shooting, engine));
  const groups = 'moves' in options && typeof options.moves !== 'string' ? options.moves : {};
  for (const [name, group] of Object.entries(groups)) {
    const shooting = typeof group === 'number' ? undefined : group.shooting;
    if (shooting) within(['moves', name, 'shooting'], () => checkShooting(shooting, engine));
  }
  checkFrequencies(options, network);
  // The groups may name a user's ensembles, which only their code can make.
  if ('moves' in options && Object.keys(options.ensembles).length > 0) return;
  const { root } = new MoveScheme(network, options, particles);
  if (options.fluxFrames !== undefined && !hasFluxRun(engine, network, root)) {
    const source = network.method === 'retis' ? '[0-] and [0+]' : 'the minus move';
    throw new InputError(
      ['fluxFrames'],
      `with stochastic dynamics, ${network.method.toUpperCase()} gets its flux from ${source}`,
    );
  }
}

/** The schemes of a setup by name, each with the name of its engine. */
export function schemesOf(
  setup: SamplingSetup,
): [name: string, options: SchemeDescription, engine: string][] {
  const { scheme } = splitSampling(setup.sampling);
  const others = Object.entries(setup.schemes ?? {});
  return [
    [DEFAULT_NAME, scheme, DEFAULT_NAME],
    ...others.map(
      ([name, { engine = DEFAULT_NAME, ...changes }]): [string, SchemeDescription, string] => [
        name,
        { ...scheme, fluxFrames: undefined, ...changes },
        engine,
      ],
    ),
  ];
}

export function checkSampling(setup: SamplingSetup, network: Network): void {
  const { engine, sampling } = setup;
  if (engine.temperature === undefined && engine.totalEnergy === undefined) {
    throw new InputError(
      ['engine'],
      'shooting draws velocities, and needs "temperature" or "totalEnergy"',
    );
  }
  if (sampling.method === 'tps' && (sampling.length ?? 0) > engine.maxFrames)
    throw new InputError(['sampling', 'length'], `engine.maxFrames is only ${engine.maxFrames}`);
  for (const name of Object.keys(sampling.ensembles))
    if (network.ensembles.some((ensemble) => ensemble.name === name) && 'moves' in sampling)
      throw new InputError(['sampling', 'ensembles', name], 'the network has one of that name');
  within(['sampling', 'initial'], () => exploringOptions(setup));
  schemesOf(setup).forEach(([name, options, engineName], i) => {
    within(i === 0 ? ['sampling'] : ['schemes', name], () => {
      if (i > 0 && name === DEFAULT_NAME)
        throw new InputError([], 'that is the name of the scheme of "sampling"');
      if (i > 0 && 'moves' in options && !('moves' in sampling))
        throw new InputError(
          ['moves'],
          `${sampling.method} works in cycles, and has no groups of moves`,
        );
      checkScheme(
        options,
        network,
        within(['engine'], () => engineNamed(setup, engineName)),
        countParticles(setup.system),
      );
    });
  });
}
