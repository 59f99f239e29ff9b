// The result of sampling, as text for people.
import { describePlatform, type MoveSummary, OptionError, type RunResult } from '../index.js';
import { count, duration, estimate, table } from './format.js';
import { rateLines, rateMatrix, transitionTable } from './format-rates.js';
import { formatSurvey, isSurvey } from './format-survey.js';
import { unitOfCv, withUnit } from './format-units.js';

/** The share of shots that were accepted in an ensemble. */
function acceptanceOf(result: RunResult, ensemble: string): string {
  const shots = result.moves.find(({ name }) => name.endsWith(`shooting ${ensemble}`));
  return shots ? `${((100 * shots.accepted) / shots.attempts).toFixed(0)}%` : '';
}

const STOPS = {
  steps: 'the number of steps was reached',
  untilError: 'the error was reached',
  maxTime: 'the time was up',
  unreliable: 'more sampling would not mend the result',
  aborted: 'interrupted',
};

function factorsOfOneState({ fluxes, rates }: RunResult, per: string): string[] {
  return table([
    ...fluxes.map((flux) => [`flux out of ${flux.from}, ${per}`, estimate(flux)]),
    ...rates.map((rate) => [
      `crossing probability to ${rate.to}`,
      estimate(rate.crossingProbability),
    ]),
  ]);
}

function factorsOfNetwork({ fluxes, rates }: RunResult, per: string): string[] {
  return [
    ...table([['flux into', per], ...fluxes.map((flux) => [flux.ensemble, estimate(flux)])]),
    '',
    ...transitionTable(rates),
  ];
}

function interfaceTable(result: RunResult): string[] {
  const rows = result.interfaces.map(({ ensemble, cv, position, probability }) => [
    ensemble,
    position === null
      ? 'state boundary'
      : `${cv} = ${withUnit(String(Number(position.toPrecision(6))), unitOfCv(cv, result.cvUnits))}`,
    estimate(probability),
    acceptanceOf(result, ensemble),
  ]);
  return table([['ensemble', 'interface', 'probability to go on', 'shots accepted'], ...rows]);
}

function moveTable(heading: string, summaries: readonly MoveSummary[]): string[] {
  const rows = summaries.map(({ name, attempts, accepted, rejections }) => {
    const percent = (part: number): string =>
      `${Number(((100 * part) / attempts).toPrecision(part < attempts / 10 ? 2 : 3))}%`;
    const reasons = Object.entries(rejections).map(
      ([reason, times]) => `${reason} ${percent(times)}`,
    );
    return [name, count(attempts), percent(accepted), reasons.join(', ')];
  });
  return table([[heading, 'attempts', 'accepted', 'rejected'], ...rows]);
}

/** Every mover of one group, or of all groups for an empty name. */
export function formatMoves({ moveGroups, moves }: RunResult, group: string): string {
  if (moves.length === 0)
    throw new OptionError('moves', 'this run has made no moves in path space');
  if (group === '')
    return [...moveTable('group', moveGroups), '', ...moveTable('mover', moves)].join('\n');
  const chosen = moveGroups.find(({ name }) => name === group);
  if (chosen) return moveTable('mover', [...chosen.movers, { ...chosen, name: 'all' }]).join('\n');
  const names = moveGroups.map(({ name }) => name).join(', ');
  throw new OptionError('moves', `this run has no group "${group}". Its groups are: ${names}.`);
}

function estimates(result: RunResult): string[][] {
  const { transitionPaths, timeUnit, method } = result;
  const per = `per ${timeUnit}`;
  if (isSurvey(result))
    return [result.rates.flatMap((rate) => rateLines(rate, per)), ...formatSurvey(result)].filter(
      (lines) => lines.length > 0,
    );
  if (transitionPaths) {
    const channels = transitionPaths.channels.map(({ from, to, probability }) => [
      `${from} -> ${to}`,
      estimate(probability),
    ]);
    return [
      [
        `Mean time between states, in ${timeUnit === 'time unit' ? 'time units' : timeUnit}: ${estimate(transitionPaths.duration)}`,
      ],
      table([['transition', 'share of the paths'], ...channels]),
      moveTable('moves', result.moveGroups),
    ];
  }
  if (['retis', 'infinite-retis', 'tis'].includes(method))
    return [
      result.rates.flatMap((rate) => rateLines(rate, per)),
      factorsOfOneState(result, per),
      interfaceTable(result),
    ];
  return [
    rateMatrix(result.rates, per),
    factorsOfNetwork(result, per),
    interfaceTable(result),
    moveTable('moves', result.moveGroups),
  ];
}

/** Each set as a setup would have it. */
function pilotLines({ pilot, mdSteps }: RunResult): string[] {
  if (!pilot) return [];
  const sets = pilot.interfaces.map(({ from, cv, values, cap }) => {
    const [state, name] = [from, cv].map((text) =>
      /^[a-z_]\w*$/i.test(text) ? text : JSON.stringify(text),
    );
    return `  ${state}: { cv: ${name}, values: [${values.join(', ')}]${cap === undefined ? '' : `, cap: ${cap}`} }`;
  });
  const share = Number(((100 * pilot.mdSteps) / mdSteps).toPrecision(2));
  return [`The pilot placed these interfaces, with ${share}% of the MD steps:`, ...sets, ''];
}

function effort({ mdSteps, samplingSeconds, seeds }: RunResult): string {
  return `${count(mdSteps)} MD steps in ${duration(samplingSeconds)}, seed ${seeds.join(', ')}.`;
}

function platformLines({ platform }: RunResult): string[] {
  return platform ? [describePlatform(platform)] : [];
}

function workerLines({ parallel }: RunResult): string[] {
  if (parallel?.busy === undefined) return [];
  const { moves, busy } = parallel;
  const advice =
    busy < 0.5 ? ' Independent chains, or runs with other seeds, would get more done.' : '';
  return [
    `${moves} worker(s) made the moves, and were busy for ${(100 * busy).toFixed(0)}% of the time.${advice}`,
  ];
}

/** For a run with no step yet. */
function formatPreparation(result: RunResult): string {
  const { stoppedBy, samplingSeconds, seeds, pilot } = result;
  const work = isSurvey(result) ? 'preparing its first step' : 'looking for its first paths';
  const why = stoppedBy ? ` Stopped: ${STOPS[stoppedBy]}.` : '';
  return [
    ...pilotLines(result),
    `${result.method.toUpperCase()}: the run ${stoppedBy ? 'was still' : 'is, or was last,'} ${work}${pilot ? ', after the pilot' : ''}, and has no result yet.`,
    `It took ${duration(samplingSeconds)}, seed ${seeds.join(', ')}.${why} "rarepath resume" starts that work again; give it more time.`,
    ...platformLines(result),
  ].join('\n');
}

export function formatRun(result: RunResult): string {
  if (result.chains === 0) return formatPreparation(result);
  const cutOff = result.moves.reduce(
    (total, { rejections }) => total + ('max-frames' in rejections ? rejections['max-frames'] : 0),
    0,
  );
  return [
    ...estimates(result).flatMap((lines) => [...lines, '']),
    ...pilotLines(result),
    `${result.method.toUpperCase()}: ${count(result.steps)} steps in ${result.chains} chain(s), less ${count(result.equilibrationSteps)} for equilibration${isSurvey(result) ? '' : `; ${count(cutOff)} trials hit maxFrames`}.`,
    effort(result) + (result.stoppedBy ? ` Stopped: ${STOPS[result.stoppedBy]}.` : ''),
    ...platformLines(result),
    ...workerLines(result),
    ...result.warnings.map((warning) => `Warning: ${warning}`),
    ...(result.stoppedBy === 'unreliable'
      ? ['To sample on all the same, resume with --steps or --max-time and no --until-error.']
      : []),
  ].join('\n');
}

export function formatEquilibration(result: RunResult): string {
  const { steps, foreignFrames, chains } = result;
  const outcome =
    foreignFrames > 0 || chains === 0
      ? `Not yet equilibrated after ${count(steps)} steps, with ${count(foreignFrames)} of the given frames left. "rarepath resume" goes on.`
      : `Equilibrated in ${count(steps)} steps. The sample set is tagged final_conditions.`;
  return [
    ...moveTable('moves', result.moveGroups),
    '',
    outcome,
    effort(result),
    ...platformLines(result),
  ].join('\n');
}
