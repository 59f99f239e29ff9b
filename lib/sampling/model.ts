// Builds objects from a resolved setup. A mistake in it is thrown with its place.
import { compileCvs, type CvProgram } from '../cv/cv-program.js';
import type { CvFunction } from '../cv/descriptions.js';
import { NativeEngine, type NativeEngineParts } from '../engines/native-engine.js';
import { checkEngineOptions } from '../engines/options.js';
import { ONE_WAY_NEEDS_NOISE } from '../moves/shooting.js';
import { resolveInterfaces } from '../networks/interfaces.js';
import { checkStates, TisNetwork } from '../networks/tis-network.js';
import { InputError, suggest, within } from '../support/errors.js';
import { loadCode } from '../support/user-code.js';
import { System } from '../system/system.js';
import { UnitSystem } from '../units/unit-system.js';
import { Volume } from '../volumes/volume.js';
import { type DynamicsSetup, hasFluxRun, type SamplingSetup } from './descriptions.js';

export function buildSystemAndCvs(setup: DynamicsSetup): { system: System; cvs: CvProgram } {
  const system = within(['system'], () => new System(setup.system));
  const cvs = within(['cvs'], () => compileCvs(system, setup.cvs));
  within(['engine'], () => checkEngineOptions(setup.engine, system, cvs.layout));
  return { system, cvs };
}

export async function buildEngine(
  setup: DynamicsSetup,
  resources: Pick<NativeEngineParts, 'threads' | 'cancel'> = {},
): Promise<NativeEngine> {
  const { system, cvs } = buildSystemAndCvs(setup);
  const functions = new Map<string, CvFunction>();
  for (const [name, cv] of cvs.custom) functions.set(name, await loadCode(cv, ['cvs', name]));
  const { boltzmann } = new UnitSystem(setup.units);
  return new NativeEngine({
    system,
    cvs,
    functions,
    boltzmann,
    options: setup.engine,
    ...resources,
  });
}

export function buildNetwork(setup: SamplingSetup): TisNetwork {
  const states = new Map(
    Object.entries(setup.states).map(([name, state]) => [
      name,
      within(['states', name], () => new Volume(state)),
    ]),
  );
  if (states.size < 2) throw new InputError(['states'], 'a rate needs two states or more');
  within(['states'], () => checkStates(states));

  const { method, interfaces } = setup.sampling;
  const origins = Object.keys(interfaces);
  if (origins.length !== 1) {
    throw new InputError(
      ['sampling', 'interfaces', ...origins.slice(1, 2)],
      `${method} takes the interfaces of exactly one state. For the rates out of another, make another run.`,
    );
  }
  const [from] = origins;
  const network = within(['sampling', 'interfaces', from], () => {
    const state = states.get(from);
    if (!state)
      throw new InputError([], `no state named "${from}". ${suggest(from, states.keys())}`);
    const others = [...states.values()].filter((other) => other !== state);
    return new TisNetwork(
      states,
      from,
      resolveInterfaces(interfaces[from], state, others, method === 'retis'),
    );
  });
  checkSampling(setup, network);
  return network;
}

function checkSampling(setup: SamplingSetup, network: TisNetwork): void {
  const { engine, sampling } = setup;
  const { shooting, relativeShootingFrequencies: weights } = sampling;
  if (engine.temperature === undefined && engine.totalEnergy === undefined) {
    throw new InputError(
      ['engine'],
      'shooting draws velocities, and needs "temperature" or "totalEnergy"',
    );
  }
  if (shooting.type === 'one-way' && engine.integrator === 'velocity-verlet') {
    throw new InputError(['sampling', 'shooting', 'type'], ONE_WAY_NEEDS_NOISE);
  }
  if (
    shooting.kick !== undefined &&
    (shooting.type === 'one-way' || engine.integrator === 'brownian')
  ) {
    const what = shooting.type === 'one-way' ? 'one-way shooting' : 'brownian dynamics';
    throw new InputError(['sampling', 'shooting', 'kick'], `${what} has no change of velocities`);
  }
  if (sampling.fluxFrames !== undefined && !hasFluxRun(setup)) {
    throw new InputError(
      ['sampling', 'fluxFrames'],
      'with stochastic dynamics, RETIS gets its flux from [0-] and [0+]',
    );
  }
  if (!weights) return;
  const names = [...(sampling.method === 'retis' ? [network.minus] : []), ...network.plus].map(
    ({ name }) => name,
  );
  const place = ['sampling', 'relativeShootingFrequencies'];
  if (weights.length !== names.length) {
    throw new InputError(
      place,
      `expected one for each of ${names.join(' ')}, but got ${weights.length}`,
    );
  }
  if ((sampling.method === 'tis' || sampling.swapFrequency === 0) && weights.includes(0)) {
    throw new InputError(
      place,
      'without swaps, an ensemble with a frequency of 0 would never change',
    );
  }
  if (weights.every((weight) => weight === 0)) throw new InputError(place, 'they cannot all be 0');
}
