// Reports and analyses at the sizes that strain them: many pooled files, and many states.
import { execFileSync } from 'node:child_process';
import { statSync } from 'node:fs';
import { join } from 'node:path';

import { run } from '../../dist/index.js';
import { example, here, scratch } from './tools.js';

const FILES = 200;
const OPEN_FILES = 256;

/** One particle among `side` by `side` wells, each a state with four interfaces of its own. */
function gridOfWells(side) {
  const wells = Array.from({ length: side * side }, (_, i) => ({
    name: `S${i}`,
    center: [i % side, Math.floor(i / side)],
  }));
  const byWell = (entryOf) => Object.fromEntries(wells.map(entryOf));
  const middle = (side - 1) / 2;
  return {
    units: 'reduced',
    system: {
      dimensions: 2,
      particles: [{ position: [0, 0] }],
      potentials: [
        {
          type: 'outer-walls',
          sigma: Array(2).fill(0.4 / (side / 2) ** 6),
          center: [middle, middle],
        },
        ...wells.map(({ center }) => ({ type: 'gaussian', height: -0.5, alpha: [12, 12], center })),
      ],
    },
    engine: {
      integrator: 'baoab',
      timestep: 0.04,
      temperature: 0.1,
      friction: 1,
      maxFrames: 20000,
    },
    cvs: {
      x: { type: 'position', atom: 0, axis: 'x' },
      y: { type: 'position', atom: 0, axis: 'y' },
      ...byWell(({ name, center: [x, y] }) => [
        `to${name}`,
        { type: 'expression', formula: `hypot(x - ${x}, y - ${y})` },
      ]),
    },
    states: byWell(({ name }) => [name, { cv: `to${name}`, max: 0.2 }]),
    sampling: {
      method: 'mstis',
      interfaces: byWell(({ name }) => [
        name,
        { cv: `to${name}`, values: [0.2, 0.3, 0.4], outer: 0.5 },
      ]),
    },
  };
}

/** Each call has a process of its own, which may have no more files open than is usual on macOS. */
function measure(files) {
  const page = join(scratch, 'large.html');
  const calls = {
    analyze: ['analyze', files],
    'analyze --table': ['tabulate', files],
    report: ['report', files, { output: page }],
  };
  for (const [name, call] of Object.entries(calls)) {
    const limited = ['-c', `ulimit -n ${OPEN_FILES} && exec "$@"`, 'sh', process.execPath];
    const printed = execFileSync('sh', [...limited, here('job.js'), JSON.stringify(call)], {
      maxBuffer: Infinity,
    });
    const { wallSeconds, cpuSeconds, megabytes } = JSON.parse(printed);
    console.log(
      `  ${name}: ${wallSeconds.toFixed(1)} s, CPU ${cpuSeconds.toFixed(1)} s, ${megabytes.toFixed(0)} MB`,
    );
  }
  console.log(`  The page has ${(statSync(page).size / 1e6).toFixed(1)} MB.`);
}

export async function manyFiles() {
  console.log(`\n${FILES} runs of three wells, of 5,000 steps each`);
  const files = Array.from({ length: FILES }, (_, i) => join(scratch, `pooled-${i}.h5`));
  for (const [seed, output] of files.entries())
    await run(example('three-wells'), { output, seed, workers: 1, steps: 5000 });
  measure(files);
}

export async function manyStates() {
  console.log('\nMSTIS among 64 states, 300,000 steps');
  const output = join(scratch, 'grid.h5');
  await run(gridOfWells(8), { output, seed: 1, workers: 1, steps: 300_000 });
  measure([output]);
}
