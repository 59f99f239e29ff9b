// Path sampling of small systems: its speed beside a plain loop, and long runs.
import { execFileSync } from 'node:child_process';
import { statSync } from 'node:fs';
import { availableParallelism } from 'node:os';
import { join } from 'node:path';

import { example, here, job, medianRound, scratch } from './tools.js';

const output = join(scratch, 'run.h5');

export function speed() {
  const loops = join(scratch, 'plain_loops');
  execFileSync(process.env.CXX ?? 'c++', [
    '-O3',
    '-march=native',
    '-o',
    loops,
    here('plain_loops.cpp'),
  ]);
  console.log(
    '\nMD steps a second on one core, while sampling and storing (median of 5 runs of 5 s)',
  );
  for (const [name, steps] of [
    ['double-well', 1e8],
    ['wca-dimer', 1e7],
  ]) {
    const { plain, ratio, range } = medianRound(5, () => {
      const start = performance.now();
      execFileSync(loops, [name, String(steps)]);
      const plain = (1000 * steps) / (performance.now() - start);
      const { mdSteps, samplingSeconds } = job('run', example(name), {
        output,
        force: true,
        maxTime: 5,
        workers: 1,
      });
      return { plain, ratio: mdSteps / samplingSeconds / plain };
    });
    console.log(
      `  ${name}: ${((ratio * plain) / 1e6).toFixed(1)} million, ${ratio.toFixed(2)} of a plain C++ loop (${range})`,
    );
  }
}

export function scaling() {
  const workers = Math.min(2, availableParallelism());
  console.log(`\nThe double well on ${workers} worker(s)`);
  const [short, long] = [1e6, 1e7].map((steps) => {
    const sampled = job('run', example('double-well'), {
      output,
      force: true,
      steps,
      workers,
      seed: 1,
    });
    const analysed = job('analyze', output);
    const cost = ({ wallSeconds, megabytes }) =>
      `${wallSeconds.toFixed(1)} s and ${megabytes.toFixed(0)} MB`;
    const [{ value, error }] = analysed.rates;
    console.log(
      `  ${steps.toLocaleString('en-US')} cycles: run ${cost(sampled)}, analysis ${cost(analysed)}, ` +
        `${(statSync(output).size / steps).toFixed(0)} bytes a cycle, rate ${value.toExponential(3)} ± ${error.toExponential(1)}`,
    );
    return [sampled.wallSeconds, analysed.wallSeconds];
  });
  const [running, analysing] = long.map((seconds, i) => (seconds / short[i]).toFixed(1));
  console.log(
    `  Ten times the cycles take ${running} times as long to run, and ${analysing} to analyse.`,
  );
}
