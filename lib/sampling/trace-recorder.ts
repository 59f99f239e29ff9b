import type { Sample, SampleSet } from '../moves/sample-set.js';
import { isCyclic } from '../networks/descriptions.js';
import type { Path } from '../paths/path.js';
import { Purpose, Random } from '../random/random.js';
import { TRACE_TABLES, type Traces } from '../storage/format.js';
import { joinTables, TableBuilder } from '../storage/table-builder.js';
import type { SampleGauge } from './sample-gauge.js';
import type { Simulation } from './simulation.js';
import { keepsCurrentPaths, type Thinning } from './thinning.js';

const MOST_FRAMES = 128;
const SETS_PER_DOUBLING = 64;

/**
 * Keeps the CVs along the current paths, far more often than whole paths could be kept. Densities and
 * free energies come from these traces.
 */
export class TraceRecorder {
  private readonly traces = new TableBuilder(TRACE_TABLES.traces);
  private readonly frames: Traces['traceFrames'][] = [];
  private readonly thinning: Thinning;

  constructor(
    private readonly simulation: Simulation,
    private readonly gauge: SampleGauge,
  ) {
    const { network, ensembles } = simulation;
    const stepsPerCycle = isCyclic(network.method) ? 1 : ensembles.length;
    this.thinning = { first: 2 * stepsPerCycle, setsPerDoubling: SETS_PER_DOUBLING };
  }

  afterStep({ samples }: SampleSet, step: number): void {
    if (this.simulation.setup.storage.paths === 'none') return;
    if (!keepsCurrentPaths('thinned', this.thinning, step)) return;
    const random = new Random(0, { purpose: Purpose.traces, step });
    samples.forEach((sample, ensemble) => this.add(sample, ensemble, step, random));
  }

  /** The rows since the last call. */
  take(): Traces {
    return {
      traces: this.traces.take(),
      traceFrames: joinTables(TRACE_TABLES.traceFrames, this.frames.splice(0)),
    };
  }

  private add(sample: Sample, ensemble: number, step: number, random: Random): void {
    const { gauge } = this;
    const path = gauge.countedFrames(sample);
    const stride = Math.max(1, Math.ceil(path.length / MOST_FRAMES));
    // With a random start, every frame has the same chance to be kept.
    const start = random.integer(stride);
    const frames = Math.ceil((path.length - start) / stride);
    this.frames.push({ cvs: cvsOf(path, { start, stride, frames }) });
    const row = this.traces.addRow();
    const traces = this.traces.columns;
    traces.step[row] = step;
    traces.ensemble[row] = ensemble;
    traces.frames[row] = frames;
    traces.stride[row] = stride;
    traces.extreme[row] = gauge.extreme(sample);
    traces.startState[row] = gauge.startState(sample);
    traces.endState[row] = gauge.endState(sample);
  }
}

function cvsOf(
  path: Path,
  { start, stride, frames }: Record<'start' | 'stride' | 'frames', number>,
): Float32Array {
  const names = [...path.layout.cvs.keys()];
  const cvs = new Float32Array(frames * names.length);
  names.forEach((cv, column) => {
    const values = path.values(cv);
    for (let i = 0; i < frames; i++) cvs[i * names.length + column] = values[start + i * stride];
  });
  return cvs;
}
