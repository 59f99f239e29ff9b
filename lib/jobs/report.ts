import { mkdirSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { basename, join } from 'node:path';

import { analysisOf } from '../analysis/analysis.js';
import { Tally } from '../analysis/tally.js';
import type { CvDescriptions } from '../cv/descriptions.js';
import type { Report } from '../report/report.js';
import type { RunSource } from '../report/run-source.js';
import type { RunSetup } from '../sampling/survey-setup.js';
import { count } from '../setup/options.js';
import { flag, list, mapping, text } from '../setup/schema-parts.js';
import type { UserCode } from '../setup/stored-setup.js';
import type { RunLegend } from '../storage/legend.js';
import { RunFile } from '../storage/run-file.js';
import { causeOf, OptionError, suggest } from '../support/errors.js';
import { startOf } from '../support/files.js';
import { suspectingDamage } from './damaged-files.js';
import { withStore } from './open-store.js';
import { checkOptions, cvCodeShape } from './options.js';
import { checkOutputs, refuseSame } from './outputs.js';
import { type PooledRun, readRuns } from './pool-runs.js';

/** Code is needed only for a custom CV that was saved after the run, and is not cached. */
export interface ReportOptions extends Omit<UserCode, 'external'> {
  /** The HTML file. Without it, no page is written. */
  output?: string;
  /** Overwrite it even if it is no earlier report. */
  force?: boolean;
  /** A folder for every figure as SVG and CSV. */
  figures?: string;
  /** The CVs to draw along, and in pairs. The first eight of the run unless given. */
  cvs?: readonly string[];
  /** For the path tree. The one that began in the last plus ensemble of the first state, unless given. */
  replica?: number | string;
}

const reportOptions = mapping({
  output: text.optional(),
  force: flag.optional(),
  figures: text.optional(),
  cvs: list(text, 1).optional(),
  replica: count(0).optional(),
  ...cvCodeShape,
});

const DEFAULT_CVS = 8;

/** An earlier file stays whole if this fails. */
function write(option: string, file: string, content: string): void {
  const draft = `${file}-draft-${process.pid}`;
  try {
    writeFileSync(draft, content);
    renameSync(draft, file);
  } catch (error) {
    rmSync(draft, { force: true });
    throw new OptionError(option, `cannot write ${file}: ${causeOf(error)}`);
  }
}

function writeFigures(folder: string, { figures }: Report): void {
  try {
    mkdirSync(folder, { recursive: true });
  } catch (error) {
    throw new OptionError('figures', `cannot make the folder ${folder}: ${causeOf(error)}`);
  }
  for (const figure of figures) {
    write('figures', join(folder, `${figure.id}.svg`), `${figure.toSvg()}\n`);
    write('figures', join(folder, `${figure.id}.csv`), figure.toCsv());
  }
}

/** The CVs to draw, with the descriptions of all. Only one that was saved after the run needs the stores. */
async function chooseCvs(
  wanted: readonly string[] | undefined,
  runs: readonly PooledRun[],
  code: UserCode,
): Promise<{ names: string[]; descriptions: CvDescriptions }> {
  const [{ legend, setup }] = runs;
  const names = wanted ? [...new Set(wanted)] : legend.cvs.slice(0, DEFAULT_CVS);
  const { cvs: recorded } = JSON.parse(setup) as RunSetup;
  if (names.every((cv) => legend.cvs.includes(cv))) return { names, descriptions: recorded };
  let descriptions: CvDescriptions | undefined;
  for (const { path } of runs) {
    const known =
      'survey' in legend ? recorded : await withStore(path, code, ({ file }) => file.catalog.cvs);
    const unknown = names.find((cv) => !Object.hasOwn(known, cv));
    if (unknown !== undefined)
      throw new OptionError(
        'cvs',
        `${path} has no CV named "${unknown}". ${suggest(unknown, Object.keys(known))}`,
      );
    descriptions ??= known;
  }
  return { names, descriptions: descriptions ?? recorded };
}

function sourceOf(run: PooledRun, code: UserCode): RunSource {
  const { path, id, legend, renumbering, chains, tallies } = run;
  return {
    ...{ id, legend, renumbering, chains },
    tallies: tallies.filter((tally) => tally instanceof Tally),
    withFile: (use) => {
      const file = new RunFile(path, 'read');
      return use(file).finally(() => file.close());
    },
    withStore: (use) => withStore(path, code, use),
  };
}

function chooseReplica(wanted: number | undefined, legend: RunLegend): number {
  const replicas = 'survey' in legend ? 0 : legend.ensembles.length;
  if (wanted !== undefined && wanted >= replicas)
    throw new OptionError('replica', `this run has ${replicas} replica(s), numbered from 0`);
  return wanted ?? ('survey' in legend ? 0 : (legend.transitions.at(0)?.plus.at(-1) ?? 0));
}

/** The verdict on a run and its figures, for any file that `analyze` takes. Several runs are pooled. */
export async function report(
  files: string | readonly string[],
  options: ReportOptions = {},
): Promise<Report> {
  const { output, force, figures, cvs, replica, ...code } = checkOptions(reportOptions, options);
  // The plotting library takes longer to load than most commands take to run.
  const { composeReport, GENERATOR } = await import('../report/compose.js');
  if (output !== undefined) {
    const outputs = [['output', output]] as const;
    const inputs = { setupFile: undefined, files: [] };
    for (const file of [files].flat()) refuseSame('output', output, file);
    checkOutputs(outputs, inputs, true);
    checkOutputs(outputs, inputs, force === true || startOf(output, 256).includes(GENERATOR));
  }
  const runs = await readRuns(files);
  const [{ legend }] = runs;
  const made = await suspectingDamage(runs, async () => {
    const { units, states } = JSON.parse(runs[0].setup) as RunSetup;
    const { names, descriptions } = await chooseCvs(cvs, runs, code);
    return composeReport(
      runs.map((run) => sourceOf(run, code)),
      {
        names: runs.map(({ path }) => basename(path)),
        legend,
        setup: { units, states, cvs: descriptions },
        result: analysisOf(legend).analyse(runs),
        cvs: names,
        replica: chooseReplica(replica, legend),
      },
    );
  });
  if (output !== undefined) write('output', output, made.toHtml());
  if (figures !== undefined) writeFigures(figures, made);
  return made;
}
