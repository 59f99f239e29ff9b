// Gathers what the verdict needs from the tallies.
import type { PilotObservation, PilotPhase } from '../storage/format.js';
import type { Legend } from '../storage/legend.js';
import { sum } from '../support/numbers.js';
import type {
  EnsembleEvidence,
  LevelEvidence,
  TransitionEvidence,
  Travel,
  Trials,
} from '../verdict/evidence.js';
import { CORRELATION_TIMES } from '../verdict/run-length.js';
import type { MeasuredFactors } from './factors.js';
import { asEstimate, PooledSums } from './pooled-sums.js';
import type { TransitionResult } from './rates.js';
import type { ChainState } from './tally.js';
import { Components } from './transition-tally.js';

/** The trials of all movers that were drawn, sorted by the ensembles in their names. */
export class TrialCounts {
  /** Of the movers that bear the name of no ensemble. */
  readonly others: Trials[] = [];
  private readonly byEnsemble: Trials[][];

  constructor(
    private readonly legend: Legend,
    private readonly states: readonly ChainState[],
  ) {
    const { movers, outcomes, ensembles } = legend;
    this.byEnsemble = ensembles.map(() => []);
    // Mover 0 is the search for first paths.
    for (let mover = 1; mover < movers.length; mover++) {
      const counts = outcomes.map((_, i) =>
        sum(states.map((state) => state.outcomes[mover * outcomes.length + i])),
      );
      const trials = {
        mover: movers[mover],
        attempts: sum(counts),
        accepted: counts[0],
        cutOff: counts[outcomes.indexOf('max-frames')] ?? 0,
        blownUp: counts[outcomes.indexOf('blow-up')] ?? 0,
      };
      if (trials.attempts === 0) continue;
      const padded = `${trials.mover} `;
      const owners = this.byEnsemble.filter((_, i) => padded.includes(` ${ensembles[i]} `));
      for (const list of owners.length > 0 ? owners : [this.others]) list.push(trials);
    }
  }

  of(ensemble: number): EnsembleEvidence {
    return {
      name: this.legend.ensembles[ensemble],
      trials: this.byEnsemble[ensemble],
      paths: sum(this.states.map(({ mixing }) => mixing[ensemble].paths)),
    };
  }
}

/** Whether the paths that come from lower ensembles go on as often as those of [k+] itself. */
function overlapAt(
  k: number,
  { pooled, ladder, onward }: MeasuredFactors,
): LevelEvidence['overlap'] {
  const at = new Components(ladder.length, 0);
  const components = [at.ownPassed(k), at.own(k), at.passed(k), at.reached(k)];
  const [ownPassed, ownPaths, passed, reached] = components.map((i) => pooled.total(i));
  const lowerPaths = reached - ownPaths;
  if (!(k > 0 && ownPaths > 0 && lowerPaths > 1e-6 * reached)) return undefined;
  const [own, lower] = [ownPassed / ownPaths, Math.max(0, passed - ownPassed) / lowerPaths];
  const slopes = [
    1 / ownPaths + 1 / lowerPaths,
    -own / ownPaths - lower / lowerPaths,
    -1 / lowerPaths,
    lower / lowerPaths,
  ];
  const measured = pooled.errorOfSum(components, slopes);
  // A few paths that all happen to end alike show too little scatter. This is the least that they should show.
  const mean = passed / reached;
  const fromBelow = onward[k - 1].decorrelated * (onward[k - 1].estimate?.value ?? 0);
  const inverse = 1 / fromBelow + 1 / Math.max(0, onward[k].decorrelated - fromBelow);
  const binomial = Math.sqrt(mean * (1 - mean) * inverse);
  return { own, lower, deviate: Math.abs(own - lower) / Math.max(measured, binomial) || 0 };
}

function travelOf(
  { ensembles }: Legend,
  states: readonly ChainState[],
  { swapped, onward, typicallyIndependent }: MeasuredFactors,
  trials: TrialCounts,
): Travel[] {
  if (swapped.length < 2) return [];
  // Even with wire fencing on a single barrier, only every second path is independent.
  const efficiency = Math.min(1, 2 * typicallyIndependent);
  // The infinite swap stands for any number of them.
  const swapsTried = swapped.slice(1).map((ensemble, k) => {
    const name = `swap ${ensembles[swapped[k]]} ${ensembles[ensemble]}`;
    return trials.of(ensemble).trials.find(({ mover }) => mover === name)?.attempts ?? Infinity;
  });
  const allSteps = sum(states.map(({ steps }) => steps));
  return states.map(({ steps, mixing }) => {
    const upper = swapped.slice(1);
    const rarest = upper.reduce((a, b) => (mixing[b].ascents <= mixing[a].ascents ? b : a));
    // So many paths cross each interface, and so many swaps find one that does. They add up as resistors in series.
    const resistances = upper.map((_, k) => {
      const paths = efficiency * mixing[swapped[k]].paths;
      return (1 / paths + allSteps / (steps * swapsTried[k])) / (onward[k].estimate?.value ?? 0);
    });
    return {
      share: steps / allSteps,
      ensemble: ensembles[rarest],
      ascents: mixing[rarest].ascents,
      expected: 1 / sum(resistances),
      untravelled: Math.max(...upper.map((ensemble) => mixing[ensemble].untravelled)),
      replicas: swapped.length,
    };
  });
}

function chainRatesOf({ pooled, ratios }: MeasuredFactors): TransitionEvidence['chainRates'] {
  if (pooled.stretches.length < 2) return [];
  const product = [ratios.flux, ...ratios.onward];
  return pooled.stretches.flatMap((stretch) => {
    const chain = new PooledSums([stretch], pooled.width);
    if (!product.every((ratio) => chain.isObserved(ratio))) return [];
    const rate = chain.estimate(product);
    return chain.steps >= CORRELATION_TIMES.inAll * rate.correlationSteps ? rate : [];
  });
}

function pilotOf(
  { states, transitions }: Legend,
  index: number,
  pilot: PilotPhase | undefined,
): PilotObservation | undefined {
  const { from, interfaces } = transitions[index];
  const positions = [interfaces.first, ...interfaces.later];
  const placed = pilot?.interfaces.findIndex(
    ({ from: state, cv, values }) =>
      state === states[from] &&
      cv === interfaces.cv &&
      values.every((at) => positions.includes(at)),
  );
  return pilot?.observed?.[placed ?? -1];
}

export function evidenceOn(
  legend: Legend,
  index: number,
  states: readonly ChainState[],
  known: {
    measured: MeasuredFactors;
    result: TransitionResult;
    trials: TrialCounts;
    pilot: PilotPhase | undefined;
    cvUnits: TransitionEvidence['cvUnits'];
  },
): TransitionEvidence {
  const { measured, result, trials, cvUnits } = known;
  const { from, to, minus, interfaces } = legend.transitions[index];
  const { pooled, ratios, ladder, flux, onward, toTarget, runLength } = measured;
  const { cv, rising, hasBackWay } = interfaces;
  const parts = states.map(({ transitions }) => transitions[index]);

  const levels = ladder.map((ensemble, k): LevelEvidence => {
    const turnedBack = parts.map((part) => part.turnedBack[k]);
    return {
      ...trials.of(ensemble),
      position: result.interfaces[k].position,
      probability: asEstimate(onward[k].estimate),
      tries: onward[k].tries,
      turningPoint:
        sum(turnedBack.map(({ extremes }) => extremes)) / sum(turnedBack.map(({ count }) => count)),
      overlap: overlapAt(k, measured),
    };
  });

  const pilot = pilotOf(legend, index, known.pilot);
  const sign = rising ? 1 : -1;
  const arrival = Math.min(
    Math.max(...to.map((_, i) => Math.min(...parts.map(({ arrivals }) => arrivals[i])))),
    sign * (pilot?.arrival ?? sign * Infinity),
  );
  const histogram = parts.at(0)?.lengths.joined(...parts.slice(1).map(({ lengths }) => lengths));
  const probabilities = onward.map(({ estimate }) => estimate?.value ?? 0);
  const total = pooled.estimateIfObserved([ratios.flux, ...ratios.onward]);
  const ownFlux = minus !== null && !legend.hasFluxRun;
  const cycleFrames = 1 / (flux?.value ?? 0);
  return {
    ...{ from: legend.states[from], cv, cvUnits, rising, hasBackWay, runLength, levels, pilot },
    travel: travelOf(legend, states, measured, trials),
    targets: toTarget.map(({ estimate, tries }, i) => ({
      tries,
      name: legend.states[to[i]],
      probability: asEstimate(estimate),
      correlationTimes: pooled.steps / (estimate?.correlationSteps ?? 1),
      independentPaths: result.rates[i].independentPaths,
    })),
    targetChanges: measured.targetChanges,
    minus: ownFlux ? trials.of(minus) : undefined,
    otherTrials: trials.others,
    cycleFrames,
    crossings: ownFlux ? onward[0].decorrelated : pooled.total(ratios.flux[0]),
    relativeError: total.value === null ? Infinity : (total.error ?? 0) / total.value,
    lengths: ladder.map((_, k) => histogram?.reweighted(k, probabilities) ?? []),
    longestPaths: states.flatMap(({ longest }) => longest.of(index)),
    arrival: Number.isFinite(arrival) ? sign * arrival : null,
    chainRates: chainRatesOf(measured),
  };
}
