// The order of the keys of a setup decides which numbers its states, ensembles and movers get in the run file.
// To pool runs that differ in that order, the records of each are given the numbers of the first.
import type { AnyTables, Column, StepRecords, SurveyRecords, Trace } from '../storage/format.js';
import type { Legend, RunLegend, SurveyLegend, TransitionLegend } from '../storage/legend.js';
import { inCanonicalOrder, isSameData } from '../support/equality.js';

/** By the number that a thing has in one file: its number in another, or -1. */
type Numbers = readonly number[];

/** The flux runs took turns in the order of their own file. This gives the transition at a place in that order. */
export function fluxTurnOf(records: AnyTables, place: number): number {
  return 'fluxTurns' in records ? records.fluxTurns.transition[place] : place;
}

export interface Renumbering {
  /** Whether the two legends number everything alike. */
  readonly isIdentity: boolean;
  records<Records extends AnyTables>(records: Records): Records;
  trace(trace: Trace): Trace;
  ensembles(column: Column): Column;
  /** Of frames, each with a value for every CV. */
  cvs(frames: Column): Column;
}

export const SAME_NUMBERS: Renumbering = {
  isIdentity: true,
  records: (records) => records,
  trace: (trace) => trace,
  ensembles: (column) => column,
  cvs: (frames) => frames,
};

/** The n-th of several things with one key is matched with the n-th of the others. */
function matchKeys(own: readonly string[], wanted: readonly string[]): number[] {
  const places = new Map<string, number[]>();
  wanted.forEach((key, i) => places.set(key, [...(places.get(key) ?? []), i]));
  return own.map((key) => places.get(key)?.shift() ?? -1);
}

const isComplete = (numbers: Numbers, wanted: readonly unknown[]): boolean =>
  numbers.length === wanted.length && !numbers.includes(-1);

/** A negative number stands for no state, and stays. */
const lookUp = (numbers: Numbers, number: number): number =>
  number < 0 ? number : numbers[number];

function renumbered(column: Column, numbers: Numbers): Column {
  const copy = column.slice();
  for (let row = 0; row < copy.length; row++) copy[row] = lookUp(numbers, copy[row]);
  return copy;
}

function transitionKeys({ states, transitions }: Legend): string[] {
  return transitions.map(({ from, to }) =>
    JSON.stringify([states[from], to.map((end) => states[end]).sort()]),
  );
}

/** In MISTIS, the names of ensembles and of their movers hold the targets as the setup listed them: `A->B,C[0+]`. */
function withLabelsOf(wanted: Legend, own: Legend, transitions: Numbers): Legend {
  const labelOf = ({ ensembles }: Legend, { plus }: TransitionLegend): string =>
    ensembles[plus[0]].slice(0, -'0+]'.length);
  const labels = own.transitions
    .map((set, i) => [labelOf(own, set), labelOf(wanted, wanted.transitions[transitions[i]])])
    .filter(([from, to]) => from !== to);
  const renamed = (name: string): string =>
    labels.reduce((text, [from, to]) => text.split(from).join(to), name);
  return { ...own, ensembles: own.ensembles.map(renamed), movers: own.movers.map(renamed) };
}

/** Two groups may each have a mover of one name. A mover that groups share is counted in the last of them. */
function moverKeys({ movers, groups }: Legend): string[] {
  const seen = new Set<string>();
  const repeated = new Set(movers.filter((name) => seen.has(name) || !seen.add(name)));
  return movers.map((name, i) => JSON.stringify([name, repeated.has(name) ? groups[i] : '']));
}

/** All of a legend that must agree, with names for its numbers. */
function pathLegendByName(legend: Legend): object {
  const { method, particles, dimensions, frameTime, timeUnit, maxFrames, hasFluxRun } = legend;
  const { states, ensembles, transitions, tps } = legend;
  const nameOf = (ensemble: number | null): string | null =>
    ensemble === null ? null : ensembles[ensemble];
  const keys = transitionKeys(legend);
  return {
    ...{ method, particles, dimensions, frameTime, timeUnit, maxFrames, hasFluxRun },
    cvs: legend.cvs.toSorted(),
    transitions: Object.fromEntries(
      transitions.map(({ interfaces, plus, minus, outer }, i) => [
        keys[i],
        // Older versions saw a back way in more cases, which changes no path.
        {
          interfaces: { ...interfaces, hasBackWay: null },
          ensembles: [...plus, minus, outer].map(nameOf),
        },
      ]),
    ),
    channels: tps && inCanonicalOrder(tps.channels.map((pair) => pair.map((end) => states[end]))),
  };
}

function pathRenumbering(given: Legend, wanted: Legend, states: Numbers): Renumbering | undefined {
  const transitions = matchKeys(transitionKeys(given), transitionKeys(wanted));
  if (!isComplete(transitions, wanted.transitions)) return undefined;
  const own = withLabelsOf(wanted, given, transitions);
  const ensembles = matchKeys(own.ensembles, wanted.ensembles);
  const movers = matchKeys(moverKeys(own), moverKeys(wanted));
  const outcomes = matchKeys(own.outcomes, wanted.outcomes);
  const agree =
    isComplete(ensembles, wanted.ensembles) &&
    isComplete(movers, wanted.movers) &&
    !outcomes.includes(-1) &&
    isSameData(pathLegendByName(own), pathLegendByName(wanted));
  if (!agree) return undefined;
  const columns = matchKeys(wanted.cvs, own.cvs);
  const width = columns.length;
  return {
    isIdentity: false,
    records: (records) => {
      const { moves, samples, visits, busy } = records as AnyTables as StepRecords;
      return {
        ...records,
        moves: {
          ...moves,
          mover: renumbered(moves.mover, movers),
          outcome: renumbered(moves.outcome, outcomes),
        },
        samples: {
          ...samples,
          ensemble: renumbered(samples.ensemble, ensembles),
          // A replica has the number of the ensemble that it began in.
          replica: renumbered(samples.replica, ensembles),
          endState: renumbered(samples.endState, states),
        },
        visits: { ...visits, startState: renumbered(visits.startState, states) },
        busy: { ...busy, ensemble: renumbered(busy.ensemble, ensembles) },
        fluxTurns: { transition: Uint16Array.from(transitions) },
      };
    },
    ensembles: (column) => renumbered(column, ensembles),
    cvs: (frames) => frames.map((_, i) => frames[i - (i % width) + columns[i % width]]),
    trace: (trace) => ({
      ...trace,
      ensemble: ensembles[trace.ensemble],
      startState: lookUp(states, trace.startState),
      endState: lookUp(states, trace.endState),
    }),
  };
}

/** As `pathLegendByName`. */
function surveyLegendByName(legend: SurveyLegend): object {
  const { cvs, states, correlation, committor } = legend;
  const regionOver = correlation?.regionOver?.map((ratio, i) => [states[i], ratio] as const);
  return {
    ...legend,
    cvs: cvs.toSorted(),
    states: states.toSorted(),
    correlation: { ...correlation, regionOver: Object.fromEntries(regionOver ?? []) },
    committor: committor && {
      ...committor,
      to: states.length === 2 ? undefined : states[committor.to],
      values: committor.values.map((values) =>
        Object.fromEntries(cvs.map((cv, i) => [cv, values[i]])),
      ),
    },
  };
}

/** The curves of S-shooting are the mean of both directions, and so the same in either order of the states. */
function surveyRenumbering(
  own: SurveyLegend,
  wanted: SurveyLegend,
  states: Numbers,
): Renumbering | undefined {
  if (!isSameData(surveyLegendByName(own), surveyLegendByName(wanted))) return undefined;
  return {
    ...SAME_NUMBERS,
    isIdentity: false,
    records: (records) => {
      const { windows, endings } = records as AnyTables as SurveyRecords;
      return {
        ...records,
        windows: { ...windows, state: renumbered(windows.state, states) },
        endings: { ...endings, state: renumbered(endings.state, states) },
      };
    },
  };
}

/** From the numbers of one legend to those of another. Undefined if the two differ in more than their order. */
export function renumberingOf(own: RunLegend, wanted: RunLegend): Renumbering | undefined {
  if (isSameData(own, wanted)) return SAME_NUMBERS;
  const states = matchKeys(own.states, wanted.states);
  if (!isComplete(states, wanted.states)) return undefined;
  if ('survey' in own)
    return 'survey' in wanted ? surveyRenumbering(own, wanted, states) : undefined;
  return 'survey' in wanted ? undefined : pathRenumbering(own, wanted, states);
}

export async function* renumberAll<Records extends AnyTables>(
  all: AsyncIterable<Records>,
  renumbering: Renumbering,
): AsyncGenerator<Records> {
  for await (const records of all) yield renumbering.records(records);
}
