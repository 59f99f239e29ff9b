import type { CoreEngine } from '../engines/core-engine.js';
import { ShotBatch } from '../engines/shot-batch.js';
import { stateOf, type States } from '../networks/states.js';
import { packFrames } from '../paths/packed-frames.js';
import type { Path } from '../paths/path.js';
import { Purpose, Random } from '../random/random.js';
import type { FileService } from '../storage/file-service.js';
import { answered, SURVEY_CURRENT } from '../storage/format.js';
import { FrameShelf, FrameTable } from '../storage/frame-shelf.js';
import type { SurveyLegend } from '../storage/legend.js';
import { fromRows } from '../storage/table-builder.js';
import { Cancelled } from '../support/errors.js';
import { Line } from '../support/line.js';
import { type RangeDescription, Volume } from '../volumes/volume.js';
import type { AnyChain, ChainStart, SavedPath, TimedBatch } from './any-chain.js';
import { type BatchShooter, CommittorBatchShooter, SBatchShooter } from './batch-shooters.js';
import { BatchSize } from './batch-size.js';
import { loadPath } from './frame-heap.js';
import { buildStates } from './model.js';
import type { Search } from './search.js';
import { ShotLabeller } from './shot-labels.js';
import { CommittorShooter, SShooter } from './shots.js';
import { prepareStart } from './starting-point.js';
import { type Draft, SurveyRecorder } from './survey-recorder.js';
import { pointsOf, type SurveySetup, thermalEnergyOf, umbrellaOf } from './survey-setup.js';
import { mdSampler, monteCarloSampler, type Walker } from './walkers.js';
import { Windows } from './windows.js';

/** Chains start their rounds of the points this share apart, which spreads any number of them evenly. */
const GOLDEN = (Math.sqrt(5) - 1) / 2;

type Shooter = SShooter | CommittorShooter | BatchShooter;

/** One chain of a survey. A step takes a sample in each window, if there are any, and makes one shot. */
export class SurveyChain implements AnyChain {
  stage: string | undefined;
  private steps: number;
  private readonly line: Line<FileService>;
  private readonly states: States;
  private readonly region: Volume | undefined;
  private readonly windows: Windows | undefined;
  private shooter: Shooter | undefined;
  private readonly batchSize = new BatchSize();
  private points: Path | undefined;
  private walkers: readonly Walker[] | undefined;
  private search: Search<Walker[]> | undefined;
  private readonly recorder = new SurveyRecorder();

  constructor(
    private readonly setup: SurveySetup,
    private readonly engine: CoreEngine,
    private readonly legend: SurveyLegend,
    private readonly start: ChainStart,
  ) {
    const { sampling } = setup;
    const region = sampling.method === 's-shooting' ? sampling.region : undefined;
    this.line = new Line(start.line);
    this.steps = start.saved?.steps ?? 0;
    this.states = buildStates(setup.states);
    this.region = region && new Volume(region);
    if (legend.umbrella) {
      const sampler =
        umbrellaOf(setup)?.sampler === 'md'
          ? mdSampler(engine)
          : monteCarloSampler(engine, legend.umbrella.kT);
      const walls = pointsOf(setup) ? undefined : (region as RangeDescription | undefined);
      this.windows = new Windows(legend.umbrella, sampler, walls);
    }
    this.shooter = this.buildShooter();
    if (start.saved) this.walkers = this.restore();
  }

  give([{ extents }]: readonly SavedPath[]): void {
    this.points = loadPath(this.engine, new FrameShelf(this.line, FrameTable.saved), extents);
    this.shooter = this.buildShooter();
  }

  advance(steps: number, seconds: number): TimedBatch | undefined {
    const deadline = performance.now() + 1000 * seconds;
    const goal = this.steps + steps;
    try {
      do {
        if (this.walkers) this.step(this.walkers, goal - this.steps, seconds);
        else if (this.prepare()) break;
      } while (this.steps < goal && performance.now() < deadline);
    } catch (error) {
      if (!(error instanceof Cancelled)) throw error;
    }
    const { walkers, recorder } = this;
    if (!walkers || recorder.isEmpty) return undefined;
    const began = performance.now();
    const frames = walkers.map(({ frame }) => frame);
    const { positions, velocities } = packFrames(this.engine.layout, frames);
    return {
      records: recorder.take(),
      stored: {},
      current: { walkers: fromRows(SURVEY_CURRENT.walkers, walkers) },
      currentFrames: { positions, velocities },
      savingSeconds: (performance.now() - began) / 1000,
    };
  }

  private buildShooter(): Shooter | undefined {
    const { setup, engine, states, region, points } = this;
    const { sampling } = setup;
    if (sampling.method === 'umbrella') return undefined;
    const device = engine.batchDevice();
    const batch = device && new ShotBatch(engine, device);
    if (sampling.method === 'committor') {
      return batch
        ? new CommittorBatchShooter(engine, batch, states)
        : new CommittorShooter(engine, states);
    }
    if (!region) return undefined;
    const cv = sampling.bias;
    const bias =
      cv !== undefined && points
        ? { cv, kT: thermalEnergyOf(setup), lowest: points.extremes(cv).min }
        : undefined;
    const labeller = new ShotLabeller([...states.values(), region], bias);
    const lags = this.legend.correlation?.lags ?? [];
    return batch
      ? new SBatchShooter(engine, batch, labeller, lags)
      : new SShooter(engine, labeller, lags);
  }

  /** Returns whether the walkers are ready. */
  private prepare(): boolean {
    this.search ??= this.findWalkers(this.randomFor(Purpose.firstPaths, 0));
    const { done, value } = this.search.next();
    this.stage = done ? undefined : value;
    if (!done) return false;
    this.walkers = value;
    this.recorder.addPreparation(this.engine.mdSteps);
    return true;
  }

  private *findWalkers(random: Random): Search<Walker[]> {
    const { engine, windows } = this;
    if (!windows) return [];
    const frame = engine.pathOf(yield* prepareStart(engine, this.setup, random));
    return yield* windows.prepare(frame, random);
  }

  /**
   * One step or, on a GPU, up to `most`. It records nothing until all its dynamics is done, since that may
   * be cancelled.
   */
  private step(old: readonly Walker[], most: number, seconds: number): void {
    const { engine, shooter } = this;
    if (shooter && 'fire' in shooter) return this.stepInBatch(shooter, old, most, seconds);
    const { draft, walkers, frame, random } = this.begin(this.steps, old);
    const before = engine.mdSteps;
    const shot = shooter?.shoot(frame, random);
    this.recorder.addStep(draft, shot, engine.mdSteps - before);
    this.steps++;
    this.walkers = walkers;
    engine.reclaim(() => walkers.map(({ frame }) => frame));
  }

  /** No step depends on the shot of an earlier one, so the walkers can go ahead and the shots be made together. */
  private stepInBatch(
    shooter: BatchShooter,
    old: readonly Walker[],
    most: number,
    seconds: number,
  ): void {
    const { engine, batchSize } = this;
    const size = Math.min(most, batchSize.shots, shooter.capacity);
    // Walkers may be slow. They get as long as the shots do.
    const deadline = performance.now() + 1000 * Math.max(seconds, batchSize.seconds);
    const drafts: Draft[] = [];
    let ahead = old;
    shooter.clear();
    do {
      const { draft, walkers, frame, random } = this.begin(this.steps + drafts.length, ahead);
      shooter.load(frame, random);
      drafts.push(draft);
      ahead = walkers;
      if (this.windows) engine.reclaim(() => [...old, ...walkers].map(({ frame }) => frame));
    } while (drafts.length < size && (!this.windows || performance.now() < deadline));

    const began = performance.now();
    const shots = shooter.fire();
    const longest = shots.reduce((most, { mdSteps }) => Math.max(most, mdSteps), 0);
    const took = (performance.now() - began) / 1000;
    batchSize.learn({ shots: shots.length, seconds: took, longest }, seconds);
    shots.forEach(({ shot, mdSteps }, k) => this.recorder.addStep(drafts[k], shot, mdSteps));
    this.steps += shots.length;
    this.walkers = ahead;
  }

  /** Moves the walkers in the step that follows `done` others, and chooses the frame to shoot from. */
  private begin(
    done: number,
    old: readonly Walker[],
  ): { draft: Draft; walkers: readonly Walker[]; frame: Path; random: Random } {
    const { engine, states, region } = this;
    const before = engine.mdSteps;
    const random = this.randomFor(Purpose.moves, done + 1);
    const walkers = this.windows?.advance(old, random) ?? [];
    const { cv = '', centers = [] } = this.legend.umbrella ?? {};
    const samples = walkers.slice(0, centers.length).map(({ frame, acceptance }) => ({
      value: frame.value(cv, 0),
      state: stateOf(states, frame, 0),
      inRegion: Number(region?.contains(frame, 0) ?? 0),
      acceptance: Math.round(100 * acceptance),
    }));
    const point = this.choosePoint(done, random);
    const frame = this.points?.slice(point, point + 1) ?? walkers[walkers.length - 1].frame;
    return { draft: { point, samples, mdSteps: engine.mdSteps - before }, walkers, frame, random };
  }

  /** Committors want equal numbers of shots. S-shooting must not favour the start of a list. */
  private choosePoint(done: number, random: Random): number {
    if (!this.points) return -1;
    const count = this.points.length;
    if (this.legend.survey === 's-shooting') return random.integer(count);
    return (done + Math.floor(this.start.index * GOLDEN * count)) % count;
  }

  private restore(): Walker[] {
    const { line, engine } = this;
    const { index } = this.start;
    const reaches = answered(
      line.call('readColumn', `chains/${index}/current/walkers/reach`, 0, Infinity, ''),
    );
    const shelf = new FrameShelf(line, FrameTable.current(index));
    return Array.from(reaches, (reach, k) => ({ reach, frame: engine.pathOf(shelf.read(k, 1)) }));
  }

  private randomFor(purpose: number, step: number): Random {
    return new Random(this.start.seed, { purpose, chain: this.start.index, step });
  }
}
