// Rates with their verdicts, as text for people.
import { hasSymmetricError, type Rate } from '../index.js';
import { count, estimate, number, table } from './format.js';

function range({ interval }: Rate, digits: number): string {
  return interval
    ? interval.map((end) => (end === 0 ? '0' : number(end, digits))).join(' to ')
    : 'none yet';
}

const digitsFor = (rate: Rate): number => (hasSymmetricError(rate) ? 3 : 2);

/** For a cell of a table, or a line of progress. */
export function briefRate(rate: Rate): string {
  const { value, upperBound, interval } = rate;
  if (value === null)
    return upperBound === undefined ? 'not observed' : `under ${number(upperBound, 2)}`;
  if (hasSymmetricError(rate)) return estimate(rate);
  return `about ${number(value, 2)}${interval ? ` (${range(rate, 2)})` : ''}`;
}

export const markedRate = (rate: Rate): string => `${briefRate(rate)}${rate.reliable ? '' : ' *'}`;
export const NOT_RELIABLE = '* NOT RELIABLE: the warnings below say why.';

function headline(rate: Rate, per: string): string {
  const { value, error, upperBound } = rate;
  if (value === null || error === null)
    return `not observed${upperBound === undefined ? '' : `; likely under ${upperBound.toExponential(1)} ${per}`}`;
  if (!hasSymmetricError(rate)) return `about ${value.toExponential(1)} ${per}`;
  const percent = ((100 * error) / value).toFixed(1);
  return `${value.toExponential(3)} ± ${error.toExponential(1)} ${per} (${percent}%, one standard error)`;
}

export function rateLines(rate: Rate, per: string): string[] {
  const first = `Rate ${rate.from} -> ${rate.to}: ${headline(rate, per)}`;
  const verdict = rate.reliable ? 'Reliable.' : 'NOT RELIABLE: the warnings below say why.';
  const paths = `${count(rate.independentPaths)} independent path(s)`;
  if (rate.value === null) return [first];
  const basis = rate.interval
    ? `The 95% interval is ${range(rate, digitsFor(rate))}, from ${paths}.`
    : 'The run is too short to give an error.';
  return [first, `  ${verdict} ${basis}`];
}

export function rateMatrix(rates: readonly Rate[], per: string): string[] {
  const [origins, ends] = (['from', 'to'] as const).map((side) => [
    ...new Set(rates.map((rate) => rate[side])),
  ]);
  const columns = [
    ...origins.filter((state) => ends.includes(state)),
    ...ends.filter((state) => !origins.includes(state)),
  ];
  const row = (from: string): string[] => {
    const own = rates.filter((rate) => rate.from === from);
    return columns.map((to) => {
      const rate = own.find((one) => one.to === to);
      return rate ? markedRate(rate) : '';
    });
  };
  return [
    `Rates ${per}, with one standard error or, where few paths are behind them, a 95% interval:`,
    ...table([
      ['', ...columns.map((to) => `to ${to}`)],
      ...origins.map((from) => [`from ${from}`, ...row(from)]),
    ]),
    rates.every(({ reliable }) => reliable) ? 'All of them are reliable.' : NOT_RELIABLE,
  ];
}

/** By rate: what it rests on. */
export function transitionTable(rates: readonly Rate[]): string[] {
  return table([
    [
      'transition',
      '95% interval of the rate',
      'independent paths',
      'total crossing probability',
      'conditional probability',
    ],
    ...rates.map((rate) => [
      `${rate.from} -> ${rate.to}`,
      range(rate, digitsFor(rate)),
      count(rate.independentPaths),
      estimate(rate.totalCrossingProbability),
      estimate(rate.conditionalProbability),
    ]),
  ]);
}
