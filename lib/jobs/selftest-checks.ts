// What the self-test asks of each back end.
import { compileCvs } from '../cv/cv-program.js';
import type { CvDescriptions } from '../cv/descriptions.js';
import { Cursor } from '../engines/addon.js';
import type { CoreParts } from '../engines/core-engine.js';
import { NativeEngine } from '../engines/native-engine.js';
import type { EngineOptions } from '../engines/options.js';
import { allIn } from '../ensembles/algebra.js';
import type { StopCondition } from '../ensembles/ensemble.js';
import type { Snapshot } from '../paths/frames.js';
import type { Path } from '../paths/path.js';
import { Random } from '../random/random.js';
import { distance, norm, sum } from '../support/numbers.js';
import { kineticTemperature } from '../system/observables.js';
import type { System } from '../system/system.js';
import { UnitSystem } from '../units/unit-system.js';
import { Volume } from '../volumes/volume.js';
import { CHAIN, oscillators, solvatedChain } from './selftest-systems.js';

export type BackEnd = Pick<CoreParts, 'platform' | 'slot' | 'instructionSet'>;

export interface Check {
  readonly name: string;
  readonly limit: number;
  readonly isForGpus?: boolean;
  /** How far the back end is off: relative, or in frames. */
  readonly errorOf: (backEnd: BackEnd) => number;
}

const VERLET: EngineOptions = {
  integrator: 'velocity-verlet',
  timestep: 0.002,
  temperature: 300,
  zeroMomentum: false,
  stepsPerFrame: 1,
  maxFrames: 1000,
};
const { boltzmann } = new UnitSystem('gromacs');
const REFERENCE: BackEnd = { platform: 'cpu', instructionSet: 'portable' };

function engineOn(
  backEnd: BackEnd,
  system: System,
  options: Partial<EngineOptions> = {},
  cvs: CvDescriptions = {},
): NativeEngine {
  const parts = { system, boltzmann, cvs: compileCvs(system, cvs) };
  return new NativeEngine({ ...parts, ...backEnd, options: { ...VERLET, ...options } });
}

function follow(engine: NativeEngine, start: Snapshot, steps: number, stop?: StopCondition): Path {
  return engine.propagate(start, { maxFrames: steps + 1, stop, random: new Random(2) }).path;
}

function atRest({ positions }: System): Snapshot {
  return { positions, velocities: new Float64Array(positions.length) };
}

/** Against the double-precision loops and the Ewald sum. The limits are some six times the errors of PME. */
function molecularChecks(): Check[] {
  const [steps, limit] = [10, 1e-3];
  const system = solvatedChain();
  const atoms = [...Array(CHAIN).keys()];
  const reference = atoms.map((i) => [...system.positions.subarray(3 * i, 3 * i + 3)]);
  const cvs: CvDescriptions = { moved: { type: 'rmsd', atoms, reference } };
  const exact = engineOn(REFERENCE, system, { precision: 'double' }, cvs);
  const start = exact.initialSnapshot(new Random(1));
  const { forces, total, terms } = exact.energies(start.positions);
  const path = follow(exact, start, steps);
  const end = path.snapshot(-1).positions;
  // Midway between two frames, rounding cannot decide which is the last.
  const max = (path.value('moved', 3) + path.value('moved', 4)) / 2;
  const stop = allIn(new Volume({ cv: 'moved', max })).stopForward();
  const frames = follow(exact, start, steps, stop).length;
  const on = (backEnd: BackEnd): NativeEngine => engineOn(backEnd, system, {}, cvs);
  return [
    {
      name: 'forces',
      limit,
      errorOf: (backEnd) =>
        distance(on(backEnd).energies(start.positions).forces, forces) / norm(forces),
    },
    {
      name: 'energy',
      limit: 3 * limit,
      errorOf: (backEnd) =>
        Math.abs(on(backEnd).energies(start.positions).total - total) /
        sum(Object.values(terms).map(Math.abs)),
    },
    {
      name: 'trajectory',
      limit,
      errorOf: (backEnd) =>
        distance(follow(on(backEnd), start, steps).snapshot(-1).positions, end) /
        distance(start.positions, end),
    },
    {
      name: 'stop frame',
      limit: 0,
      errorOf: (backEnd) => Math.abs(follow(on(backEnd), start, steps, stop).length - frames),
    },
  ];
}

/**
 * The friction is so high that each step draws velocities afresh. Then a frame's temperature has the
 * relative variance 2 / freedom, and the limit is five standard errors.
 */
function thermostatCheck(name: string, system: System, steps: number): Check {
  const options = { integrator: 'baoab', timestep: 0.0005, friction: 10_000 } as const;
  const { degreesOfFreedom } = engineOn(REFERENCE, system, options);
  return {
    name,
    limit: 5 * Math.sqrt(2 / degreesOfFreedom / steps),
    errorOf: (backEnd) => {
      const path = follow(engineOn(backEnd, system, options), atRest(system), steps);
      const temperatures = Array.from({ length: steps }, (_, i) =>
        kineticTemperature(system, path.snapshot(i + 1).velocities, {
          degreesOfFreedom,
          boltzmann,
        }),
      );
      return Math.abs(sum(temperatures) / steps / (VERLET.temperature ?? NaN) - 1);
    },
  };
}

/** From rest, velocity Verlet gives exactly x(n) = x(0) cos(n theta), with cos(theta) = 1 - timestep^2 / 2. */
function oscillatorChecks(): Check[] {
  const [timestep, steps, shots, limit] = [0.05, 200, 100, 1e-10];
  const system = oscillators(3);
  const factor = Math.cos(steps * Math.acos(1 - timestep ** 2 / 2));
  const errorAt = (end: Float64Array, scale: number): number =>
    distance(
      end,
      system.positions.map((x) => x * scale * factor),
    ) / scale;
  const alone = (backEnd: BackEnd): number => {
    const path = follow(engineOn(backEnd, system, { timestep }), atRest(system), steps);
    return errorAt(path.snapshot(-1).positions, 1);
  };
  const inBatch = (backEnd: BackEnd): number => {
    const engine = engineOn(backEnd, system, { timestep });
    const { size, coordinates } = engine.layout;
    const rows = new Float64Array(shots * size);
    const starts = Array.from({ length: shots }, (_, i) =>
      rows.subarray(i * size, i * size + coordinates),
    );
    starts.forEach((row, i) => row.set(system.positions.map((x) => x * (i + 1))));
    const [cursors, lengths] = [
      new Uint32Array(shots * Cursor.size).fill(1),
      new Uint32Array(shots),
    ];
    for (let i = 0; i < shots; i++) cursors[i * Cursor.size + Cursor.state] = 0;
    const device = engine.batchDevice();
    const noTrace = new Float64Array(0);
    device?.propagator.shoot(
      rows,
      cursors,
      lengths,
      steps + 1,
      undefined,
      noTrace,
      0,
      device.cancel,
    );
    return Math.max(...starts.map((row, i) => errorAt(row, i + 1)));
  };
  return [
    { name: 'small trajectory', limit, errorOf: alone },
    { name: 'batch of shots', limit, isForGpus: true, errorOf: inBatch },
  ];
}

export function buildChecks(): Check[] {
  return [
    ...molecularChecks(),
    thermostatCheck('temperature', solvatedChain(), 20),
    thermostatCheck('small temperature', oscillators(50), 400),
    ...oscillatorChecks(),
  ];
}

/** Of Langevin dynamics, on one thread. It takes about `seconds`, or 10 steps if they take longer. */
export function speedOf(
  backEnd: BackEnd,
  system: System,
  seconds: number,
): { stepsPerSecond: number; nsPerDay: number } {
  const stepsPerFrame = 10;
  const engine = engineOn(backEnd, system, { integrator: 'baoab', friction: 50, stepsPerFrame });
  // The check of a GPU's forces is not timed.
  let last = follow(engine, engine.initialSnapshot(new Random(1)), 0).snapshot(-1);
  const [began, before] = [performance.now(), engine.mdSteps];
  const elapsed = (): number => (performance.now() - began) / 1000;
  for (let frames = 1; frames === 1 || elapsed() < seconds; frames *= 2) {
    last = follow(engine, last, Math.min(frames, 16)).snapshot(-1);
    engine.reclaim(() => []);
  }
  const stepsPerSecond = (engine.mdSteps - before) / elapsed();
  return { stepsPerSecond, nsPerDay: (stepsPerSecond * VERLET.timestep * 86_400) / 1000 };
}
