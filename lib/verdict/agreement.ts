// Whether independent views of one quantity agree: ensembles where they overlap, chains, and the pilot.
import { deviateOfChiSquared } from '../statistics/confidence.js';
import { brief, sum } from '../support/numbers.js';
import type { Doubt } from './doubt.js';
import type { TransitionEvidence } from './evidence.js';
import { betterOrderParameter, percent, placeOf } from './wording.js';

/** In standard errors. A run makes dozens of these tests at hundreds of looks, with errors that are estimates. */
const DEVIATE = { doubtful: 4.5, fatal: 8 };
/**
 * The pilot is short, and may well dwell on paths of one kind. That is explained once the run has had so many
 * ascents of that kind, by the most that the run allows it. Under the `fatal` share it never will be.
 */
const PILOTS_KIND = { ascents: 10, fatal: 0.01 };

const severityAt = (deviate: number): Doubt['severity'] =>
  deviate > DEVIATE.fatal ? 'fatal' : 'temporary';

export function doubtOnOverlap(evidence: TransitionEvidence): Doubt | undefined {
  const { levels, cv } = evidence;
  const deviates = levels.map(({ overlap }) => overlap?.deviate ?? 0);
  const k = deviates.indexOf(Math.max(...deviates));
  const { name, overlap } = levels[k];
  if (!overlap || overlap.deviate < DEVIATE.doubtful) return undefined;
  const isSlight = Math.abs(Math.log(overlap.own / overlap.lower)) < 0.2;
  const seen = `The ensembles disagree where they overlap: from ${placeOf(evidence, k)}, ${brief(100 * overlap.own, 3)}% of the paths of ${name} get to ${placeOf(evidence, k + 1)}, but ${brief(100 * overlap.lower, 3)}% of those from lower ensembles.`;
  return {
    cause: isSlight ? 'moves' : 'second-channel',
    severity: severityAt(overlap.deviate),
    message: isSlight
      ? `${seen} The moves may not keep the equilibrium: try a shorter engine.timestep, and check any mover of your own.`
      : `${seen} They probably hold different channels, which ${cv} does not tell apart. ${betterOrderParameter(evidence)}`,
  };
}

export function doubtOnChains(evidence: TransitionEvidence): Doubt | undefined {
  const { chainRates, from } = evidence;
  if (chainRates.length < 2) return undefined;
  const logs = chainRates.map(({ value }) => Math.log(value));
  const weights = chainRates.map(({ relativeError }) => relativeError ** -2);
  const centre = sum(logs.map((log, i) => weights[i] * log)) / sum(weights);
  const chiSquared = sum(logs.map((log, i) => weights[i] * (log - centre) ** 2));
  // Among hundreds of chains, errors that are a fifth too small would count as proof.
  const deviate = deviateOfChiSquared(chiSquared / 1.5, logs.length - 1);
  if (!(deviate > DEVIATE.doubtful)) return undefined;
  const ratio = Math.exp(Math.max(...logs) - Math.min(...logs));
  return {
    cause: 'second-channel',
    severity: severityAt(deviate),
    message: `Independent chains disagree: their rates out of ${from} differ by up to ${brief(ratio, 3)} times, far beyond their errors. They probably sample different channels. ${betterOrderParameter(evidence)}`,
  };
}

/** The likelihood ratio of a binomial share against a probability, as a normal deviate with the sign of their difference. */
function binomialDeviate(share: number, tries: number, probability: number): number {
  const term = (seen: number, expected: number): number =>
    seen > 0 ? seen * Math.log(seen / expected) : 0;
  const divergence = term(share, probability) + term(1 - share, 1 - probability);
  return Math.sign(share - probability) * Math.sqrt(2 * tries * Math.max(0, divergence));
}

/** By level: the pilot's probability, and the nearest one that the run allows. */
function comparedWithPilot({
  levels,
  pilot,
}: TransitionEvidence): ({ pilot: number; run: number; deviate: number } | undefined)[] {
  return levels.map(({ position, probability: { value, error }, tries }, k) => {
    const next = levels.at(k + 1)?.position ?? null;
    const seen = pilot?.crossings.find((one) => one.position === position && one.next === next);
    if (!seen) return undefined;
    const reach = 2 * (error ?? 0) + 3 / (tries + 3);
    const run = Math.min(Math.max(seen.probability, (value ?? 0) - reach), (value ?? 0) + reach);
    const deviate = binomialDeviate(seen.probability, seen.independentPaths, run);
    return { pilot: seen.probability, run, deviate };
  });
}

/** It compares every stretch of interfaces, since small differences in one direction multiply. */
export function doubtOnPilot(evidence: TransitionEvidence): Doubt | undefined {
  const { levels, travel, cv } = evidence;
  const compared = comparedWithPilot(evidence);
  // Without swaps, the paths that go on from the weakest interface stand for the ascents.
  const ascents =
    travel.length > 0
      ? sum(travel.map((chain) => chain.ascents))
      : Math.min(...levels.map(({ tries, probability }) => tries * (probability.value ?? 0)));
  let worst: { first: number; end: number; pilot: number; share: number } | undefined;
  let severity: Doubt['severity'] = 'temporary';
  for (let first = 0; first < levels.length; first++) {
    let [pilot, run, deviates] = [1, 1, 0];
    for (let end = first + 1; end <= levels.length; end++) {
      const level = compared[end - 1];
      if (!level) break;
      [pilot, run, deviates] = [pilot * level.pilot, run * level.run, deviates + level.deviate];
      const deviate = Math.abs(deviates) / Math.sqrt(end - first);
      // The largest share that paths like the pilot's can have among those of the run.
      const share = Math.min(run / pilot, (1 - run) / (1 - pilot));
      if (!(deviate > DEVIATE.doubtful && share * ascents < PILOTS_KIND.ascents)) continue;
      if (deviate > DEVIATE.fatal && share < PILOTS_KIND.fatal) severity = 'fatal';
      if (share < (worst?.share ?? Infinity)) worst = { first, end, pilot, share };
    }
  }
  if (!worst) return undefined;
  const { first, end, pilot } = worst;
  const run = levels.slice(first, end).reduce((all, one) => all * (one.probability.value ?? 0), 1);
  const advice =
    severity === 'fatal'
      ? betterOrderParameter(evidence)
      : `If a longer run does not bring them together, ${cv} is a poor order parameter.`;
  return {
    cause: 'second-channel',
    severity,
    message: `From ${placeOf(evidence, first)}, ${percent(run)} of the paths get to ${placeOf(evidence, end)}, where the pilot saw ${percent(pilot)}. The two have probably sampled different channels. ${advice}`,
  };
}
