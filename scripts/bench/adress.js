// Adaptive resolution on the example's slab, beside fully atomistic water.
import { cpSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';

import { parse } from 'yaml';

import { coarseGrain, md, solvate, thermodynamicForce } from '../../dist/index.js';
import { here, scratch } from './tools.js';

const folder = join(scratch, 'adress');
const at = (name) => join(folder, name);
const percent = (share) => `${(100 * share).toFixed(1)}%`;
const verdict = (isMet) => (isMet ? 'met' : 'MISSED');

/** The example's slab, with changes to its system. */
function slabWith(name, change) {
  const setup = parse(readFileSync(at('slab.yaml'), 'utf8'));
  change(setup.system);
  writeFileSync(at(name), JSON.stringify(setup));
  return at(name);
}

/** The microseconds of CPU for a step. A run of one step shows what starting costs. */
async function timed(setup, steps) {
  const cost = async (count) => {
    const before = process.cpuUsage();
    const result = await md(setup, { steps: count, seed: 1, platform: 'cpu' });
    const { user, system } = process.cpuUsage(before);
    return { result, microseconds: user + system };
  };
  const [start, whole] = [await cost(1), await cost(steps + 1)];
  return { ...whole.result, perStep: (whole.microseconds - start.microseconds) / steps };
}

async function prepare(title) {
  console.log(`\n${title}: a slab of 2 nm in 10 nm of water, with the tables of the example`);
  cpSync(here('../../examples/adaptive-water'), folder, { recursive: true });
  await solvate({ size: [10, 2.4, 2.4], output: at('slab.gro'), force: true });
  return { output: at('unused.table'), force: true, iterations: 0, seed: 2 };
}

export async function adressSpeed() {
  const measuring = await prepare('The speed of adaptive resolution');
  await thermodynamicForce(at('slab.yaml'), {
    ...measuring,
    steps: 2000,
    checkSteps: 200,
    finalStructure: at('warm.gro'),
  });
  const warm = (system) => (system.structure = 'warm.gro');
  const setups = {
    adaptive: slabWith('adaptive.json', warm),
    atomistic: slabWith('atomistic.json', (system) => {
      warm(system);
      delete system.adaptiveResolution;
    }),
  };
  const rounds = [];
  for (let round = 0; round < 3; round++) {
    const [adaptive, atomistic] = [
      await timed(setups.adaptive, 3000),
      await timed(setups.atomistic, 1500),
    ];
    rounds.push({ adaptive, atomistic, ratio: atomistic.perStep / adaptive.perStep });
  }
  const [low, median, high] = rounds.sort((a, b) => a.ratio - b.ratio);
  console.log(
    `  speed: ${median.ratio.toFixed(2)} times that of the atomistic box (${low.ratio.toFixed(2)} to ${high.ratio.toFixed(2)}); 2 is ${verdict(median.ratio >= 2)}`,
  );
  for (const name of Object.keys(setups)) {
    const { perStep, profile, seconds } = median[name];
    const phases = Object.entries(profile.seconds)
      .filter(([, spent]) => spent > 0)
      .map(([phase, spent]) => `${phase} ${percent(spent / seconds)}`);
    console.log(`    ${name}: ${perStep.toFixed(0)} µs of CPU a step; ${phases.join(', ')}`);
  }
}

function compareStructure({ rdf }, reference) {
  for (const part of ['region', 'interior']) {
    const worst = Math.max(...reference.map((g, k) => Math.abs(g - rdf[part][k])));
    const [ours, theirs] = [rdf[part], reference].map((g) => Math.max(...g).toFixed(2));
    console.log(
      `  g(r) in the ${part}: at most ${worst.toFixed(3)} from the atomistic run's; its peak is ${ours}, against ${theirs}`,
    );
  }
}

export async function adress() {
  const measuring = await prepare('Adaptive resolution');
  await solvate({ size: 2.5, output: at('bulk.gro'), force: true });
  // The atomistic run is the first half of that job.
  const halfway = new AbortController();
  const bulk = await coarseGrain(at('bulk.yaml'), {
    ...measuring,
    steps: 30_000,
    signal: halfway.signal,
    onProgress: ({ progress }) => progress >= 0.5 && halfway.abort(),
  });
  const slab = await thermodynamicForce(at('slab.yaml'), measuring);

  const { flatness, crossings, profile, boundary } = slab;
  console.log(
    `  density: flat within ${percent(flatness.deviation)} ± ${percent(flatness.error)} in ${profile.length} bins; 3% is ${verdict(flatness.deviation <= 0.03)}`,
  );
  const rms = (values) => Math.hypot(...values) / Math.sqrt(values.length);
  console.log(
    `    a bin deviates by ${percent(rms(profile.map(({ density }) => density - 1)))} and has an error of ${percent(rms(profile.map(({ error }) => error)))} (root mean squares)`,
  );
  compareStructure(slab, bulk.rdf.atomistic);
  console.log(`  crossings: ${crossings.inward} inward, ${crossings.outward} outward`);
  const temperatures = profile
    .filter(({ from }) => from < boundary)
    .map((bin) => bin.temperature.toFixed(0));
  console.log(`  temperature from the centre to the boundary: ${temperatures.join(', ')} K`);
}
