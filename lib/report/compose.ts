// Which figures a run gets, and in what order.
import type { RunResult } from '../analysis/result.js';
import type { RunLegend } from '../storage/legend.js';
import type { DrawnSetup } from './cv-axes.js';
import { figuresOf, type Panel } from './figure.js';
import { mechanismPanels } from './mechanism-panels.js';
import { pageOf } from './page.js';
import { gatherPathRun, type PathRun } from './path-run.js';
import { blockErrorPanel, kineticsPanels, ratePanels, runningPanel } from './rate-panels.js';
import type { Report } from './report.js';
import type { RunSource } from './run-source.js';
import {
  crossingPanel,
  decorrelationPanel,
  exchangePanels,
  lengthPanel,
  movePanel,
  treePanel,
} from './sampling-panels.js';
import { surveySections } from './survey-panels.js';
import { verdictOn } from './verdict.js';

export { GENERATOR } from './page.js';

interface ReportParts {
  /** Those of the run files, for the heading. */
  readonly names: readonly string[];
  readonly legend: RunLegend;
  readonly setup: DrawnSetup;
  readonly result: RunResult;
  readonly cvs: readonly string[];
  readonly replica: number;
}

function pathSections(run: PathRun): Record<string, Panel[]> {
  return {
    Rates: [...ratePanels(run), runningPanel(run)],
    Ensembles: [crossingPanel(run), lengthPanel(run), blockErrorPanel(run), movePanel(run)],
    Replicas: [...exchangePanels(run), decorrelationPanel(run), treePanel(run)],
    Mechanism: mechanismPanels(run),
    Kinetics: kineticsPanels(run),
  };
}

function notesOn({ traces, legend, sums }: PathRun): string[] {
  const notes = [];
  if (traces.length === 0)
    notes.push(
      'The file keeps no equilibrated paths, so no mechanism is drawn. Run for longer, with storage.paths other than none.',
    );
  if (legend.tps)
    notes.push('TPS gives no rates, and so no free energy, committor or populations.');
  else if (!sums.isComplete)
    notes.push('Populations need the rates from every state to every other.');
  return notes;
}

export async function composeReport(
  runs: readonly RunSource[],
  { names, legend, ...parts }: ReportParts,
): Promise<Report> {
  const { result, setup, cvs } = parts;
  const verdict = verdictOn(result);
  let sections: Record<string, Panel[]> = {};
  let notes: string[] = [];
  if ('survey' in legend) {
    if (verdict.status !== 'too-short') sections = surveySections(result, setup, cvs);
  } else if (result.steps > 0) {
    const run = await gatherPathRun(runs, { ...parts, legend });
    // What became of the moves shows why a run does not get going.
    if (verdict.status === 'too-short') sections = { Sampling: [movePanel(run), treePanel(run)] };
    else [sections, notes] = [pathSections(run), notesOn(run)];
  }
  const figures = Object.entries(sections).flatMap(([section, panels]) =>
    panels.flatMap((panel) => figuresOf(section, panel)),
  );
  const content = { result, verdict, figures, notes };
  return { ...content, toHtml: () => pageOf(names, content) };
}
