// Made-up records of path sampling, whose right answer is known.
import { analyseRuns } from '../../lib/analysis/run-analysis.js';
import { Tally } from '../../lib/analysis/tally.js';
import { Random } from '../../lib/index.js';
import { upgradeLegend } from '../../lib/storage/legend.js';

export const legendFor = (interfaces, maxFrames = 99) =>
  upgradeLegend({
    method: 'retis',
    cvs: ['q'],
    frameTime: 0.5,
    maxFrames,
    states: ['A', 'B'],
    from: 0,
    interfaces: {
      cv: 'q',
      rising: true,
      startsAtBoundary: true,
      first: 0,
      later: interfaces.slice(1),
    },
    ensembles: ['[0-]', ...interfaces.map((_, i) => `[${i}+]`)],
    minus: 0,
    plus: interfaces.map((_, i) => i + 1),
    hasFluxRun: false,
    movers: [
      'first paths',
      ...['[0-]', ...interfaces.map((_, i) => `[${i}+]`)].map((name) => `two-way shooting ${name}`),
    ],
    outcomes: ['accepted', 'metropolis', 'max-frames', 'blow-up'],
  });

/**
 * Paths get beyond q with probability exp(-q), and B lies at `end`. Every path has 12 frames, so the flux
 * is 0.1. `renewal` is the chance that a step draws a new path for an ensemble, which counts from 0 for [0-].
 * `boost` moves a path further out, `stretch` multiplies how far it gets, and `failure` names why a shot fails.
 */
export function tallyOf({
  interfaces,
  end,
  steps,
  seed = 1,
  maxFrames = undefined,
  renewal = () => 0.3,
  boost = () => 0,
  stretch = () => 1,
  lengthOf = () => 12,
  failure = () => 'metropolis',
}) {
  const [legend, random] = [legendFor(interfaces, maxFrames), new Random(seed)];
  const tally = new Tally(legend);
  const all = [...legend.ensembles.keys()];
  for (let step = 0; step <= steps; step++) {
    const ensemble = all.filter((i) => step === 0 || random.uniform() < renewal(i, step));
    const extreme = ensemble.map(
      (i) => (interfaces[i - 1] ?? 0) - stretch(i) * Math.log(random.uniform()) + boost(step),
    );
    const isAccepted = all.map((i) => ensemble.includes(i));
    tally.add({
      steps: { mdSteps: [7], moves: [all.length] },
      visits: { dwell: [] },
      sides: { direction: [] },
      biases: { bias: [] },
      busy: { step: [], ensemble: [] },
      foreign: { frames: [] },
      moves: {
        mover: all.map((i) => (step > 0 ? 1 + i : 0)),
        outcome: all.map((i) => (isAccepted[i] ? 0 : legend.outcomes.indexOf(failure(i, step)))),
        samples: isAccepted.map(Number),
      },
      samples: {
        ensemble,
        replica: ensemble,
        oldIndex: ensemble.map(() => 1),
        newIndex: ensemble.map(() => 2),
        extreme,
        length: extreme.map((q, i) => (ensemble[i] === 0 ? 12 : lengthOf(q))),
        endState: extreme.map((q) => Number(q >= end)),
      },
    });
  }
  return { legend, tally };
}

/** One chain for each description. `pilot` is what a pilot saw. */
export function analyse(...chains) {
  const made = chains.map(tallyOf);
  const invocations = [{ seconds: 0, pilot: chains[0].pilot }];
  return analyseRuns(made[0].legend, [
    { seed: 1, invocations, tallies: made.map(({ tally }) => tally) },
  ]);
}
