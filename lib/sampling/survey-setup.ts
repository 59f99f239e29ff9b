// A survey is a run that samples points, and no ensemble of paths: umbrella sampling, S-shooting or
// committor shooting. Here are its options, and what they come to in windows and frames.
import type { FrameLayout } from '../paths/frames.js';
import type { CorrelationLegend, SurveyLegend, UmbrellaLegend } from '../storage/legend.js';
import { InputError, within } from '../support/errors.js';
import { brief } from '../support/numbers.js';
import type { System } from '../system/system.js';
import { UnitSystem } from '../units/unit-system.js';
import type { VolumeDescription } from '../volumes/volume.js';
import type { DynamicsSetup, SamplingSetup } from './descriptions.js';

const SURVEYS = ['umbrella', 's-shooting', 'committor'] as const;

export interface UmbrellaOptions {
  cv: string;
  range: number[];
  windows: number;
  /** Energy over the square of the CV. */
  stiffness?: number;
  period?: number;
  sampler: 'md' | 'monte-carlo';
}

/** In a run file it is empty, since the file has the frames themselves. */
export interface PointsOptions {
  file?: string;
  tag?: string | number;
  ensemble?: string;
  positions?: number[][];
  every?: number;
}

export interface SShootingOptions {
  region: VolumeDescription;
  pathTime: number;
  fit: number[];
  umbrella?: UmbrellaOptions;
  points?: PointsOptions;
  /** The name of the CV that gives the bias energy of the points. */
  bias?: string;
  populations?: { region: number; states: Record<string, number> };
}

interface CommittorOptions {
  points: PointsOptions;
  region?: VolumeDescription;
  to?: string;
  transitionStates: number[];
}

type SurveyDescription =
  | ({ method: 'umbrella' } & UmbrellaOptions)
  | ({ method: 's-shooting' } & SShootingOptions)
  | ({ method: 'committor' } & CommittorOptions);

export interface SurveySetup extends DynamicsSetup, Pick<SamplingSetup, 'states' | 'storage'> {
  sampling: SurveyDescription;
}

export type RunSetup = SamplingSetup | SurveySetup;

export function isSurvey(setup: { sampling?: { method: string } }): setup is SurveySetup {
  return SURVEYS.some((method) => method === setup.sampling?.method);
}

export function umbrellaOf({ sampling }: SurveySetup): UmbrellaOptions | undefined {
  if (sampling.method === 'committor') return undefined;
  return sampling.method === 'umbrella' ? sampling : sampling.umbrella;
}

export function pointsOf({ sampling }: SurveySetup): PointsOptions | undefined {
  return sampling.method === 'umbrella' ? undefined : sampling.points;
}

export function thermalEnergyOf({ units, engine }: DynamicsSetup): number {
  return new UnitSystem(units).boltzmann * (engine.temperature ?? NaN);
}

/** A range that is a period to this share is taken for one, so that 3.1416 will do for pi. */
const WHOLE_PERIOD = 1e-3;
/** The most intervals at whose ends C(t) is kept. */
const MAX_LAGS = 100;

function windowsOf(options: UmbrellaOptions, setup: SurveySetup): UmbrellaLegend {
  const { cv, windows, stiffness } = options;
  const period = options.period ?? (setup.cvs[cv].type === 'dihedral' ? 2 * Math.PI : 0);
  const [low, end] = options.range;
  if (!(end > low)) {
    const advice = period > 0 ? ' To cross the end of a period, let it go on beyond.' : '';
    throw new InputError(['range'], `it must rise.${advice}`);
  }
  const excess = period > 0 ? (end - low) / period - 1 : -1;
  if (excess > WHOLE_PERIOD)
    throw new InputError(['range'], `it is longer than the period of ${cv}, ${brief(period)}`);
  const isRing = excess > -WHOLE_PERIOD;
  const high = isRing ? low + period : end;
  const spacing = (high - low) / (isRing ? windows : windows - 1);
  const kT = thermalEnergyOf(setup);
  return {
    cv,
    range: [low, high],
    period,
    centers: Array.from({ length: windows }, (_, k) => low + k * spacing),
    // By default a window is half a spacing wide, as a standard deviation, where the profile is flat.
    spring: stiffness === undefined ? (2 / spacing) ** 2 : stiffness / kT,
    kT,
  };
}

function lagsOf(options: SShootingOptions, frameTime: number, states: string[]): CorrelationLegend {
  const { pathTime, populations } = options;
  const frames = Math.round(pathTime / frameTime);
  if (frames < 2)
    throw new InputError(['pathTime'], `it must span two frames or more, of ${brief(frameTime)}`);
  const [start, end] = options.fit.map((time) => Math.round(time / frameTime));
  if (!(start >= 0 && start < end && end <= frames))
    throw new InputError(['fit'], `it must rise, by a frame or more, within 0 to ${pathTime}`);
  const intervals = Math.min(frames, MAX_LAGS);
  const even = Array.from({ length: intervals + 1 }, (_, i) =>
    Math.round((i * frames) / intervals),
  );
  const lags = [...new Set([...even, start, end])].sort((a, b) => a - b);
  return {
    lags,
    fit: [lags.indexOf(start), lags.indexOf(end)],
    ...(populations && {
      regionOver: states.map((state) => populations.region / populations.states[state]),
    }),
  };
}

/** All of it but what depends on the given points. */
export function surveyLegendOf(
  setup: SurveySetup,
  { system, layout }: { system: System; layout: FrameLayout },
): SurveyLegend {
  const { sampling, engine } = setup;
  const frameTime = engine.timestep * engine.stepsPerFrame;
  const [states, umbrella] = [Object.keys(setup.states), umbrellaOf(setup)];
  const place = sampling.method === 'umbrella' ? [] : ['umbrella'];
  return within(['sampling'], () => ({
    survey: sampling.method,
    particles: system.masses.length,
    dimensions: system.dimensions,
    cvs: [...layout.cvs.keys()],
    frameTime,
    timeUnit: new UnitSystem(setup.units).timeLabel,
    maxFrames: engine.maxFrames,
    states,
    ...(umbrella && { umbrella: within(place, () => windowsOf(umbrella, setup)) }),
    ...(sampling.method === 's-shooting' && { correlation: lagsOf(sampling, frameTime, states) }),
  }));
}
