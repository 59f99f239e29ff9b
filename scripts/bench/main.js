// Usage: npm run bench [speed] [scaling]. Run it while the machine does nothing else.
import { execFileSync } from 'node:child_process';
import { mkdtempSync, rmSync, statSync } from 'node:fs';
import { availableParallelism, cpus, tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

const here = (path) => fileURLToPath(new URL(path, import.meta.url));
const example = (name) => here(`../../examples/${name}.yaml`);
const scratch = mkdtempSync(join(tmpdir(), 'rarepath-bench-'));
const output = join(scratch, 'run.h5');

const job = (...call) =>
  JSON.parse(execFileSync(process.execPath, [here('job.js'), JSON.stringify(call)]));

function speed() {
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
    const rounds = Array.from({ length: 5 }, () => {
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
    }).sort((a, b) => a.ratio - b.ratio);
    const { plain, ratio } = rounds[2];
    const [least, most] = [rounds[0], rounds[4]].map((round) => round.ratio.toFixed(2));
    console.log(
      `  ${name}: ${((ratio * plain) / 1e6).toFixed(1)} million, ${ratio.toFixed(2)} of a plain C++ loop (${least} to ${most})`,
    );
  }
}

function scaling() {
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
    const cost = ({ seconds, megabytes }) =>
      `${seconds.toFixed(1)} s and ${megabytes.toFixed(0)} MB`;
    const [{ value, error }] = analysed.rates;
    console.log(
      `  ${steps.toLocaleString('en-US')} cycles: run ${cost(sampled)}, analysis ${cost(analysed)}, ` +
        `${(statSync(output).size / steps).toFixed(0)} bytes a cycle, rate ${value.toExponential(3)} ± ${error.toExponential(1)}`,
    );
    return [sampled.seconds, analysed.seconds];
  });
  const [running, analysing] = long.map((seconds, i) => (seconds / short[i]).toFixed(1));
  console.log(
    `  Ten times the cycles take ${running} times as long to run, and ${analysing} to analyse.`,
  );
}

const parts = { speed, scaling };
const chosen = process.argv.length > 2 ? process.argv.slice(2) : Object.keys(parts);
try {
  if (!chosen.every((name) => Object.hasOwn(parts, name)))
    throw new Error('the parts are: speed, scaling');
  console.log(`${cpus()[0].model}, ${availableParallelism()} cores, Node ${process.versions.node}`);
  for (const name of chosen) parts[name]();
} finally {
  rmSync(scratch, { recursive: true, force: true });
}
