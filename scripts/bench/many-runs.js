// Prints the rates of many runs of a setup, without the cost of threads and files.
//   SETUP RUNS ERROR         each run stops at that error, by the rule of the driver
//   SETUP RUNS STEPS,STEPS   the rates of each run after each of these numbers of steps
import { analysisOf } from '../../dist/analysis/analysis.js';
import { ChainService } from '../../dist/parallel/chain-service.js';
import { nextLook, stopAtError } from '../../dist/sampling/limits.js';
import { resolveSampling } from '../../dist/setup/resolve.js';
import { openSource } from '../../dist/setup/source.js';
import { createLine } from '../../dist/support/line.js';

const [file, runs, goal] = process.argv.slice(2);
const { setup } = await resolveSampling(await openSource(file));
const outcomes = [];
for (let seed = 0; seed < Number(runs); seed++) {
  const chain = new ChainService();
  const [line] = createLine();
  const legend = await chain.start({
    setup,
    seed,
    index: 0,
    cancel: new Int32Array(1),
    line,
    threads: 1,
    seats: [],
  });
  const analysis = analysisOf(legend);
  const tally = analysis.newTally();
  const run = [{ seed, invocations: [], tallies: [tally] }];
  const resultAt = (steps) => {
    while (tally.steps < steps) tally.add(chain.advance(steps - tally.steps, Infinity).records);
    return analysis.analyse(run);
  };
  if (goal.includes(',')) {
    outcomes.push(goal.split(',').map((steps) => resultAt(Number(steps)).rates));
    continue;
  }
  let result, stoppedBy;
  do {
    result = resultAt(nextLook(tally.steps));
    stoppedBy = stopAtError(result, analysis.history(run), { untilError: Number(goal) });
  } while (!stoppedBy);
  outcomes.push({ ...result.rates[0], stoppedBy });
}
console.log(JSON.stringify(outcomes));
