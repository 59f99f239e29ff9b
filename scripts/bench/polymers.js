// Melts from `rarepath melt`, beside a long plain run.
import { join } from 'node:path';

import { melt } from '../../dist/index.js';
import { separationsOf } from '../../dist/polymers/internal-distances.js';
import { plainMelt, TIMESTEP } from './plain-melt.js';
import { scratch } from './tools.js';

/** The Rouse time over the square of the chain length (Kremer and Grest, J. Chem. Phys. 92, 5057). */
const ROUSE_TIME = 1.5;
/** In thousands of steps. */
const PLAIN = { skipped: 100, blocks: 12, block: 100 };

const mean = (values) => values.reduce((a, b) => a + b) / values.length;
const shown = ({ meanSquare, error }, n) =>
  `${(meanSquare / n).toFixed(3)} ± ${(error / n).toFixed(3)}`;

async function timed(work) {
  const before = process.cpuUsage();
  const result = await work();
  const { user, system } = process.cpuUsage(before);
  return [result, (user + system) / 1e6];
}

/** Melts of several seeds, with their internal distances pooled. */
async function melts(count, chains, length) {
  const results = [];
  const output = join(scratch, 'polymers.xyz');
  for (let seed = 1; seed <= count; seed++)
    results.push(await melt({ chains, length, seed, output, force: true, platform: 'cpu' }));
  const distances = separationsOf(length).map((_, i) => {
    const all = results.map(({ internalDistances }) => internalDistances[i]);
    return {
      meanSquare: mean(all.map(({ meanSquare }) => meanSquare)),
      error: Math.hypot(...all.map(({ error }) => error)) / count,
    };
  });
  return { distances, results };
}

/** With errors from the scatter of blocks. */
function plainDistances(separations) {
  const run = plainMelt({ chains: 30, length: 100, separations, seed: 1 });
  const take = (count) => Array.from({ length: count }, () => run.next().value);
  take(PLAIN.skipped);
  const blocks = Array.from({ length: PLAIN.blocks }, () => take(PLAIN.block));
  const distances = separations.map((_, i) => {
    const values = blocks.map((block) => mean(block.map(({ meanSquares }) => meanSquares[i])));
    const meanSquare = mean(values);
    const variance = mean(values.map((value) => (value - meanSquare) ** 2));
    return { meanSquare, error: Math.sqrt(variance / (values.length - 1)) };
  });
  return { distances, trades: blocks.at(-1).at(-1).trades };
}

export async function chains100() {
  const separations = separationsOf(100);
  const [ours, seconds] = await timed(() => melts(8, 400, 100));
  const [plain, plainSeconds] = await timed(() => plainDistances(separations));
  const steps = 1000 * PLAIN.blocks * PLAIN.block;
  console.log(`\nChains of 100 beads: R^2(n) / n
  melt: 8 melts of 400 chains, ${seconds.toFixed(0)} s of CPU
  plain: 30 chains for ${steps} steps, with ${plain.trades} trades, ${plainSeconds.toFixed(0)} s of CPU`);
  separations.forEach((n, i) => {
    const [a, b] = [ours.distances[i], plain.distances[i]];
    const [gap, error] = [a.meanSquare - b.meanSquare, Math.hypot(a.error, b.error)].map((x) =>
      ((100 * x) / b.meanSquare).toFixed(1),
    );
    console.log(
      `  n = ${String(n).padEnd(3)} melt ${shown(a, n)}   plain ${shown(b, n)}   difference ${gap} ± ${error}%`,
    );
  });
}

export async function chains1000() {
  const [count, chains, length] = [6, 60, 1000];
  const [{ distances, results }, seconds] = await timed(() => melts(count, chains, length));
  console.log(`\nChains of ${length} beads: R^2(n) / n, from ${count} melts of ${chains} chains`);
  separationsOf(length).forEach((n, i) =>
    console.log(`  n = ${String(n).padEnd(4)} ${shown(distances[i], n)}`),
  );
  const wall = mean(
    results.map(({ phases }) => phases.reduce((sum, phase) => sum + phase.seconds, 0)),
  );
  const stepShare =
    mean(results.map(({ phases }) => phases.at(-1).seconds / phases.at(-1).steps)) / wall;
  const rouseSteps = (ROUSE_TIME * length ** 2) / TIMESTEP;
  const [each, ratio] = [seconds / count, rouseSteps * stepShare];
  console.log(`  A melt takes ${each.toFixed(0)} s of CPU, and a plain step ${((1e6 * each * stepShare) / (chains * length)).toFixed(3)} µs a bead.
  One Rouse time, ${rouseSteps.toExponential(1)} plain steps, would take ${((each * ratio) / 86_400).toFixed(1)} days: ${ratio.toFixed(0)} times as long.
  Entangled chains need several.`);
}
