// How often the intervals and upper bounds of short runs hold the counted rate.
import { execFileSync } from 'node:child_process';
import { fileURLToPath } from 'node:url';

const here = (path) => fileURLToPath(new URL(path, import.meta.url));

/** From scripts/references/wells_in_a_row.cpp, with 3e9 steps and the mirror images pooled. */
const COUNTED = {
  'an end to the middle': 9.747e-3,
  'the middle to an end': 3.399e-3,
  'end to end': 1.0e-5,
};

function kindOf({ from, to }) {
  if (from === 'B') return 'the middle to an end';
  return to === 'B' ? 'an end to the middle' : 'end to end';
}

/** By length of run and kind of rate: how many rates there are, and how many of them miss the counted one. */
export function countMisses(runs, lengths) {
  const words = [here('many-runs.js'), here('../references/wells-in-a-row.yaml'), runs, lengths];
  const all = JSON.parse(execFileSync(process.execPath, words.map(String), { maxBuffer: 2 ** 28 }));
  return lengths.flatMap((steps, i) =>
    Object.entries(COUNTED).map(([kind, counted]) => {
      const rates = all.flatMap((ofRun) => ofRun[i]).filter((rate) => kindOf(rate) === kind);
      const count = (holds) => rates.filter(holds).length;
      return {
        steps,
        kind,
        rates: rates.length,
        boundMisses: count(({ upperBound }) => upperBound < counted),
        intervals: count(({ interval }) => interval),
        misses: count(
          ({ interval }) => interval && (interval[0] > counted || interval[1] < counted),
        ),
        observed: count(({ interval, value }) => interval && value),
        symmetricMisses: count(
          ({ interval, value, error }) =>
            interval && value && Math.abs(value - counted) > 1.96 * error,
        ),
      };
    }),
  );
}

export function coverage() {
  const share = (misses, all) => `${(100 * (1 - misses / all)).toFixed(1)}% of ${all}`;
  for (const row of countMisses(400, [500, 2000, 5000, 20_000]))
    console.log(
      `${row.steps} steps, ${row.kind}: intervals cover ${share(row.misses, row.intervals)}, ` +
        `1.96 errors ${share(row.symmetricMisses, row.observed)}; no bound is too low in ${share(row.boundMisses, row.rates)}`,
    );
}
