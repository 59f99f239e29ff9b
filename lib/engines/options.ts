import type { FrameLayout } from '../paths/frames.js';
import { InputError } from '../support/errors.js';
import type { System } from '../system/system.js';

export const INTEGRATORS = [
  'velocity-verlet',
  'baoab',
  'vvvr',
  'brownian',
  'dpd',
  'langevin',
] as const;

export const PLATFORMS = ['auto', 'cpu', 'cuda'] as const;
export type Platform = (typeof PLATFORMS)[number];

/** Friction times timestep. A frame of LAMMPS's Langevin dynamics lacks this share of its state. */
const MAX_DAMPING = 0.05;

export interface MinimizeLimits {
  /** The largest force on an atom at which to stop. */
  tolerance?: number;
  maxIterations?: number;
}

export interface EngineOptions {
  integrator: (typeof INTEGRATORS)[number];
  timestep: number;
  temperature?: number;
  /** Per unit of time. For `dpd` it is the gamma of a pair, in mass per time. */
  friction?: number;
  totalEnergy?: number;
  zeroMomentum: boolean;
  stepsPerFrame: number;
  maxFrames: number;
  /** `mixed` unless given. Up to 256 particles it is always `double`. */
  precision?: 'mixed' | 'double';
  /** Where forces and dynamics are computed: `auto` unless given. */
  platform?: Platform;
  /** What the pairs that a list misses may add to the energy, for each atom and unit of time. */
  driftTolerance?: number;
  /** Whether the structure is minimised before any dynamics starts from it. */
  minimize?: boolean | MinimizeLimits;
}

/** For comparisons: the dynamics is the same wherever it runs. */
export function withoutPlatform(options: EngineOptions | undefined): Partial<EngineOptions> {
  return { ...options, platform: undefined };
}

/**
 * Whether velocities are drawn with the centre of mass at rest. The thermostat of DPD acts only within pairs,
 * so without a field it could never change a drift, and that is no thermal degree of freedom.
 */
export function isHeldAtRest({ integrator, zeroMomentum }: EngineOptions, system: System): boolean {
  return zeroMomentum || (integrator === 'dpd' && system.conservesMomentum);
}

/** Refuses what is missing, and what would be ignored or would bias a rate in silence. */
export function checkEngineOptions(
  options: EngineOptions,
  system: System,
  layout: FrameLayout,
): void {
  const { integrator, temperature, friction, totalEnergy, zeroMomentum } = options;
  const refuse = (condition: boolean, key: keyof EngineOptions, problem: string): void => {
    if (condition) throw new InputError([key], problem);
  };
  const { external } = system;
  if (external) {
    refuse(
      !external.integrators.includes(integrator),
      'integrator',
      `the program of system.external has no ${integrator}. The choices are: ${external.integrators.join(', ')}.`,
    );
    for (const key of ['precision', 'driftTolerance'] as const)
      refuse(options[key] !== undefined, key, 'the program of system.external decides this');
    refuse(
      external.program === 'lammps' && (friction ?? 0) * options.timestep > MAX_DAMPING,
      'friction',
      `times the timestep it must be ${MAX_DAMPING} or less, for fix langevin to be reversible`,
    );
  } else {
    refuse(
      integrator === 'langevin',
      'integrator',
      'langevin is that of LAMMPS. Use baoab or vvvr.',
    );
    refuse(
      integrator === 'dpd' && !system.terms.some(({ type }) => type === 'dpd'),
      'integrator',
      'dpd takes its range from a dpd potential, and the system has none. Add one, with a repulsion of 0 if you want only the thermostat.',
    );
  }
  refuse(
    integrator === 'dpd' && system.masses.length < 2,
    'integrator',
    'dpd acts on pairs, but there is one particle',
  );
  if (integrator === 'velocity-verlet' || integrator === 'dpd') {
    refuse(zeroMomentum && system.masses.length < 2, 'zeroMomentum', 'one particle could not move');
    refuse(
      zeroMomentum && !system.conservesMomentum,
      'zeroMomentum',
      'an external potential does not conserve momentum',
    );
  }
  if (integrator === 'velocity-verlet') {
    refuse(
      system.terms.some((term) => 'adaptive' in term),
      'integrator',
      'adaptive resolution makes heat at its boundary, and needs a thermostat. Use baoab or vvvr.',
    );
    refuse(friction !== undefined, 'friction', 'velocity-verlet has none. Use baoab or vvvr.');
    refuse(
      temperature !== undefined && totalEnergy !== undefined,
      'totalEnergy',
      'give either this or "temperature": velocities are drawn from one distribution',
    );
    return;
  }
  refuse(
    integrator === 'brownian' && system.constraints.length.length > 0,
    'integrator',
    'brownian dynamics with constraints is not supported. Use baoab or vvvr, or remove the constraints.',
  );
  refuse(temperature === undefined, 'temperature', `it is missing, and ${integrator} needs it`);
  refuse(friction === undefined, 'friction', `it is missing, and ${integrator} needs it`);
  refuse(
    integrator === 'dpd' &&
      system.masses.some((mass) => (friction ?? 0) * options.timestep > 2 * mass),
    'friction',
    'with this timestep it would speed up the pairs that it should slow. Keep friction times timestep under a fifth of the lightest mass.',
  );
  const advice = 'Remove this, or use velocity-verlet.';
  refuse(
    totalEnergy !== undefined,
    'totalEnergy',
    `${integrator} does not conserve energy. ${advice}`,
  );
  refuse(
    zeroMomentum && integrator !== 'dpd',
    'zeroMomentum',
    `${integrator} does not conserve momentum. ${advice}`,
  );
  for (const [cv, { forward, reversed }] of layout.cvs) {
    refuse(
      integrator === 'brownian' && forward !== reversed,
      'integrator',
      `brownian dynamics has no velocities, but the CV "${cv}" depends on them`,
    );
  }
}

/** For an engine that never takes a step. */
export const AT_REST: EngineOptions = {
  integrator: 'velocity-verlet',
  timestep: 1e-6,
  zeroMomentum: false,
  stepsPerFrame: 1,
  maxFrames: 1,
};
