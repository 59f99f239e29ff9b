// The CVs along a run's paths: from its traces or, for other CVs and older files, from its stored paths.
import { SampleGauge } from '../sampling/sample-gauge.js';
import { traceOf } from '../sampling/trace-recorder.js';
import { Purpose, Random } from '../random/random.js';
import { type ChainContents, PATH_TABLES, type Trace, TRACE_TABLES } from '../storage/format.js';
import type { Legend } from '../storage/legend.js';
import type { RunFile } from '../storage/run-file.js';
import type { Store } from '../store/store.js';

interface TraceRequest {
  readonly id: string;
  readonly legend: Legend;
  readonly chain: ChainContents;
  /** The steps after this one are wanted. */
  readonly start: number;
  readonly cvs: readonly string[];
  /** The most sets of paths to take. */
  readonly sets: number;
}

/** Loading a path costs far more than reading a trace. */
const STORED_SETS_SHARE = 0.1;

function evenly<T>(items: readonly T[], most: number): T[] {
  const every = Math.ceil(items.length / Math.max(1, most));
  return items.filter((_, i) => (items.length - 1 - i) % every === 0);
}

/** Undefined if the file lacks traces of these CVs. */
export async function readTraces(
  file: RunFile,
  { id, legend, chain, start, cvs, sets }: TraceRequest,
): Promise<Trace[] | undefined> {
  const root = `chains/${chain.index}`;
  const table = await file.table(id, `${root}/traces`, TRACE_TABLES.traces, 0, Infinity);
  const { bias } = await file.table(
    id,
    `${root}/traceBiases`,
    TRACE_TABLES.traceBiases,
    0,
    Infinity,
  );
  const columns = cvs.map((cv) => legend.cvs.indexOf(cv));
  if (table.step.length === 0 || columns.includes(-1)) return undefined;
  const width = legend.cvs.length;
  const firstFrames = [0];
  for (const frames of table.frames) firstFrames.push(firstFrames[firstFrames.length - 1] + frames);
  const firstRows = [...table.step.keys()].filter(
    (row) =>
      table.step[row] !== table.step[row - 1] &&
      table.step[row] > start &&
      table.step[row] < chain.stepRows,
  );

  const traces: Trace[] = [];
  for (const first of evenly(firstRows, sets)) {
    const size =
      table.step.subarray(first, first + legend.ensembles.length).lastIndexOf(table.step[first]) +
      1;
    const [offset, end] = [firstFrames[first], firstFrames[first + size]];
    const { cvs: all } = await file.table(
      id,
      `${root}/traceFrames`,
      TRACE_TABLES.traceFrames,
      offset,
      end - offset,
    );
    for (let row = first; row < first + size; row++) {
      const valuesOf = (column: number): Float32Array => {
        const values = new Float32Array(table.frames[row]);
        for (let i = 0; i < values.length; i++)
          values[i] = all[(firstFrames[row] - offset + i) * width + column];
        return values;
      };
      traces.push({
        ensemble: table.ensemble[row],
        stride: table.stride[row],
        extreme: table.extreme[row],
        startState: table.startState[row],
        endState: table.endState[row],
        bias: bias.at(row) ?? 1,
        values: columns.map(valuesOf),
      });
    }
  }
  return traces;
}

export async function tracesOfStoredPaths(
  { file, networks }: Store,
  { id, legend, chain, start, cvs, sets }: TraceRequest,
): Promise<Trace[]> {
  const { catalog, chains, frameObjects, runFile } = file;
  const history = chains.find((one) => one.chain.index === chain.index);
  const storesAll = history?.storesAll === true;
  const most = Math.ceil(STORED_SETS_SHARE * sets);
  const { step } = PATH_TABLES.paths;
  const kept = storesAll
    ? Array.from({ length: most }, (_, i) =>
        Math.ceil(start + ((i + 1) * (chain.stepRows - 1 - start)) / most),
      )
    : (await runFile.table(id, `chains/${chain.index}/paths`, { step }, 0, chain.storedPaths)).step;
  const steps = [...new Set(kept)].filter((number) => number > start);
  const { scheme } = catalog.entries('run')[0].data;
  const gauge = new SampleGauge(networks.get(catalog.data('schemes', scheme).network), new Map());
  return evenly(steps, most).flatMap((number) => {
    const { samples } = frameObjects.load('sampleSets', {
      samples: history?.samplesAfter(number) ?? [],
    });
    const random = new Random(0, { purpose: Purpose.traces, step: number });
    const { active, busy } = history?.steps.get(number) ?? {};
    const traces = samples.map((sample, ensemble) => ({
      ensemble,
      ...traceOf(sample, gauge, cvs, random),
      bias: active?.[ensemble].bias ?? 1,
    }));
    return traces.filter(({ ensemble }) => !busy?.includes(legend.ensembles[ensemble]));
  });
}
