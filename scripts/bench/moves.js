// Each kind of move against plain RETIS: the rate, and the MD steps and seconds that the same error takes.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';

import { parse } from 'yaml';

import { example, job, scratch } from './tools.js';

const options = { output: join(scratch, 'run.h5'), force: true, workers: 2, seed: 1 };

function compare(title, setup, untilError, types) {
  console.log(`\n${title}, to an error of ${100 * untilError}%`);
  const { A: set } = setup.sampling.interfaces;
  const variants = [
    ['RETIS', {}],
    ...types.map((type) => [`RETIS, ${type}`, { shooting: { type } }]),
    [
      'infinite-retis, auto',
      { method: 'infinite-retis', interfaces: { A: { ...set, values: 'auto' } } },
    ],
  ];
  let plain;
  for (const [name, changes] of variants) {
    const sampling = { ...setup.sampling, ...changes };
    const { rates, mdSteps, samplingSeconds } = job(
      'run',
      { ...setup, sampling },
      { ...options, untilError },
    );
    const [{ value, error }] = rates;
    const costs = [mdSteps, samplingSeconds].map((cost) => cost * (error / value) ** 2);
    plain ??= { value, error, costs };
    const [steps, time] = costs.map((cost, i) => (plain.costs[i] / cost).toFixed(1));
    const sigmas = Math.abs(value - plain.value) / Math.hypot(error, plain.error);
    console.log(
      `  ${name}: ${value.toExponential(2)}, ${sigmas.toFixed(1)} σ from RETIS; ${steps} times fewer MD steps, ${time} times less time`,
    );
  }
}

export function moves() {
  const [well, dimer] = ['double-well', 'wca-dimer'].map((name) =>
    parse(readFileSync(example(name), 'utf8')),
  );
  compare('Double well', well, 0.05, ['wire-fencing', 'stone-skipping', 'web-throwing']);
  compare('WCA dimer', dimer, 0.04, ['wire-fencing', 'stone-skipping']);
  // Web throwing needs noise.
  const engine = {
    integrator: 'baoab',
    timestep: 0.002,
    temperature: 0.7,
    friction: 5,
    maxFrames: 100_000,
  };
  compare('WCA dimer in a bath', { ...dimer, engine }, 0.05, ['web-throwing']);
}
