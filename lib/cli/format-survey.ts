// The results of umbrella sampling, S-shooting and committor shooting, as text for people.
import type { Committors, Estimate, FreeEnergy, RunResult } from '../index.js';
import { count, estimate, number, table } from './format.js';
import { type CvUnits, headed, unitOfCv, withUnit } from './format-units.js';

/** A longer table shows only every so many rows. */
const ROWS_SHOWN = 40;
const CVS_SHOWN = 3;

export function isSurvey({ freeEnergy, correlation, committors }: RunResult): boolean {
  return (freeEnergy ?? correlation ?? committors) !== undefined;
}

function thinned(heading: string[], rows: string[][]): string[] {
  const every = Math.ceil(rows.length / ROWS_SHOWN);
  const shown = rows.filter((_, i) => i % every === 0);
  const rest =
    every > 1
      ? [`  These are ${shown.length} of ${count(rows.length)} rows. --json gives all.`]
      : [];
  return [...table([heading, ...shown]), ...rest];
}

function plusMinus({ value, error }: Estimate): string {
  return value === null || error === null
    ? 'not observed'
    : `${value.toFixed(3)} ± ${error.toFixed(3)}`;
}

function profile({ cv, points }: FreeEnergy, units: CvUnits): string[] {
  return thinned(
    [headed(cv, unitOfCv(cv, units)), 'free energy in kT'],
    points.map((point) => [number(point.position, 4), plusMinus(point)]),
  );
}

/** It counts all frames in the band, as a reader of the table would, and then says which of them have enough shots. */
function transitionStateLine({ band, frames, minShots, transitionStates }: Committors): string {
  const inBand = frames.filter(
    ({ value }) => value !== null && value >= band[0] && value <= band[1],
  ).length;
  const start = `${count(inBand)} frame(s) have a committor from ${band[0]} to ${band[1]}.`;
  if (inBand === 0) return start;
  return transitionStates.length === inBand
    ? `${start} They have the ${minShots} shots that a transition state needs, and a run that stops tags them transition_states.`
    : `${start} Of them, ${count(transitionStates.length)} have the ${minShots} shots that a transition state needs, and a run that stops tags only those transition_states.`;
}

function committorTable(committors: Committors, units: CvUnits): string[] {
  const { to, frames } = committors;
  const cvs = Object.keys(frames[0].cvs).slice(0, CVS_SHOWN);
  const rows = frames.map((frame) => [
    String(frame.index),
    ...cvs.map((cv) => number(frame.cvs[cv], 4)),
    count(frame.shots),
    plusMinus(frame),
  ]);
  return [
    ...thinned(
      ['frame', ...cvs.map((cv) => headed(cv, unitOfCv(cv, units))), 'shots', `committor to ${to}`],
      rows,
    ),
    '',
    transitionStateLine(committors),
  ];
}

/** Paragraphs, some of which may be empty. */
export function formatSurvey({
  freeEnergy,
  populations = [],
  correlation,
  committors,
  timeUnit,
  cvUnits = {},
}: RunResult): string[][] {
  const shares = populations.map((population) => [population.state, estimate(population)]);
  const fit = correlation?.fit.map((time) => Number(time.toPrecision(6)));
  return [
    fit
      ? [
          `They are the slopes of the correlation functions from t = ${fit[0]} to ${withUnit(String(fit[1]), timeUnit)}.`,
        ]
      : [],
    freeEnergy && !correlation ? profile(freeEnergy, cvUnits) : [],
    shares.length > 0 ? table([['state', 'population'], ...shares]) : [],
    committors ? committorTable(committors, cvUnits) : [],
  ];
}
