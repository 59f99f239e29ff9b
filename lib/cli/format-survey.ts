// The results of umbrella sampling, S-shooting and committor shooting, as text for people.
import type { Committors, Estimate, FreeEnergy, RunResult } from '../index.js';
import { count, estimate, number, table } from './format.js';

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

function profile({ cv, points }: FreeEnergy): string[] {
  return thinned(
    [cv, 'free energy in kT'],
    points.map((point) => [number(point.position, 4), plusMinus(point)]),
  );
}

function committorTable({ to, band, frames, transitionStates }: Committors): string[] {
  const cvs = Object.keys(frames[0].cvs).slice(0, CVS_SHOWN);
  const rows = frames.map((frame) => [
    String(frame.index),
    ...cvs.map((cv) => number(frame.cvs[cv], 4)),
    count(frame.shots),
    plusMinus(frame),
  ]);
  return [
    ...thinned(['frame', ...cvs, 'shots', `committor to ${to}`], rows),
    '',
    `${transitionStates.length} frame(s) have a committor from ${band[0]} to ${band[1]}. A run that stops tags them transition_states.`,
  ];
}

/** Paragraphs, some of which may be empty. */
export function formatSurvey({
  freeEnergy,
  populations = [],
  correlation,
  committors,
}: RunResult): string[][] {
  const shares = populations.map((population) => [population.state, estimate(population)]);
  const fit = correlation?.fit.map((time) => Number(time.toPrecision(6)));
  return [
    fit
      ? [`They are the slopes of the correlation functions from t = ${fit[0]} to ${fit[1]}.`]
      : [],
    freeEnergy && !correlation ? profile(freeEnergy) : [],
    shares.length > 0 ? table([['state', 'population'], ...shares]) : [],
    committors ? committorTable(committors) : [],
  ];
}
