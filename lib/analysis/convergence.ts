// How an estimate and its error develop with the length of the run, and with that of the blocks.
import type { Estimate } from '../statistics/estimate.js';
import { sum } from '../support/numbers.js';
import { PooledSums, type Ratio } from './pooled-sums.js';

const LOOKS = 24;
const MIN_BLOCKS = 8;

/** Each product of ratios times `scale`, from ever more of each chain. Equilibration stays left out. */
export function runningEstimates(
  { stretches, width }: PooledSums,
  products: readonly (readonly Ratio[])[],
  scale: number,
): (Estimate & { steps: number })[][] {
  const looks = Array.from({ length: LOOKS }, (_, look) => {
    const early = stretches.map(({ sums, start }) => ({
      sums,
      start,
      end: start + Math.ceil(((sums.blocks - start) * (look + 1)) / LOOKS),
    }));
    const steps = sum(early.map(({ sums, end }) => Math.min(sums.length, end * sums.blockLength)));
    return { steps, pooled: new PooledSums(early, width) };
  });
  return products.map((ratios) =>
    looks.map(({ steps, pooled }) => ({ steps, ...pooled.estimateIfObserved(ratios, scale) })),
  );
}

/** The relative error that would follow if blocks of each length were independent (Flyvbjerg and Petersen). */
export function blockErrors(
  pooled: PooledSums,
  ratios: readonly Ratio[],
): { blockSteps: number; error: number }[] {
  if (!ratios.every((ratio) => pooled.isObserved(ratio))) return [];
  const { stretches, steps } = pooled;
  const influences = stretches.map((stretch) => pooled.influence(stretch, ratios));
  const curve = [];
  const shortest = Math.max(...stretches.map(({ sums }) => sums.blockLength));
  for (let blockSteps = shortest; MIN_BLOCKS * blockSteps <= steps; blockSteps *= 2) {
    let [squares, blocks] = [0, 0];
    influences.forEach((series, chain) => {
      const joined = blockSteps / stretches[chain].sums.blockLength;
      for (let i = 0; i < series.length; i += joined, blocks++)
        squares += sum(series.subarray(i, i + joined)) ** 2;
    });
    curve.push({ blockSteps, error: Math.sqrt((squares * blocks) / (blocks - 1)) });
  }
  return curve;
}
