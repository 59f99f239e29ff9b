// The result of the methods `md` and `flux`, as text for people.
import type { PlainResult, RunResult } from '../index.js';
import { count, estimate, formatMd, quantity, table } from './format.js';
import { formatRun } from './format-run.js';
import { unitOfCv, withUnit } from './format-units.js';

/** Whatever `run` gives. */
export function formatOutcome(result: RunResult & Partial<PlainResult>): string {
  const { dynamics, crossings = [], files = [], timeInState = null, timeUnit, fluxes } = result;
  if (!dynamics) return formatRun(result);
  const rows = crossings.map(({ cv, position, count: all, effective, flux }) => [
    `${cv} = ${withUnit(String(position), unitOfCv(cv, result.cvUnits))}`,
    count(all),
    count(effective),
    estimate(flux),
  ]);
  return [
    ...(rows.length > 0
      ? [
          `Flux out of ${fluxes[0].from}, which was the last state visited for ${quantity(timeInState, timeUnit)}:`,
          ...table([['interface', 'crossings', 'effective', `flux per ${timeUnit}`], ...rows]),
          '',
        ]
      : []),
    formatMd(dynamics),
    ...(files.length > 0 ? [`Wrote ${files.join(' and ')}.`] : []),
    ...result.warnings.map((warning) => `Warning: ${warning}`),
  ].join('\n');
}
