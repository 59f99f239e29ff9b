import { type CvUnits, cvUnitsOf } from '../cv/cv-units.js';
import type { CoreEngine } from '../engines/core-engine.js';
import type { PlatformChoice } from '../engines/platform.js';
import type { Profile } from '../engines/profile.js';
import type { Snapshot } from '../paths/frames.js';
import { Purpose, Random } from '../random/random.js';
import { FrameShelf, FrameTable } from '../storage/frame-shelf.js';
import { Cancelled, RarepathError } from '../support/errors.js';
import { Line, type LineEnd } from '../support/line.js';
import { type UnitLabels, unitLabels } from '../units/labels.js';
import { UnitSystem } from '../units/unit-system.js';
import type { DynamicsSetup } from './descriptions.js';
import { Averager, type Chunk, Gauge, type MdAverages, viewOf } from './md-measurements.js';
import { MdOutput, type OutputPlan } from './md-output.js';
import { buildEngine } from './model.js';
import { startingSnapshot } from './starting-point.js';

export interface MdResult {
  readonly mdSteps: number;
  /** The wall time of the integration. */
  readonly seconds: number;
  /** Which vector kernels ran, and where the time went. Null for the plain loops of small systems, and on a GPU. */
  readonly profile: Profile | null;
  readonly platform: PlatformChoice;
  /** The speed of the integration. Reduced units have none. */
  readonly nsPerDay: number | null;
  readonly seed: number;
  readonly averages: MdAverages;
  /** Those of the averages, which are the setup's. */
  readonly units: UnitLabels;
  readonly cvUnits: CvUnits;
}

export interface MdStart {
  readonly setup: DynamicsSetup;
  readonly steps: number;
  readonly seed: number;
  readonly threads: number;
  readonly platform: PlatformChoice;
  readonly cancel: Int32Array;
  readonly output: OutputPlan;
  /** In place of the structure. */
  readonly frame?: Snapshot;
  /** To a run file, whose saved frames become those of this run. */
  readonly line?: LineEnd;
  /** Told of the frames as they are made. */
  readonly watch?: (chunk: Chunk) => void;
}

const SECONDS_PER_DAY = 86_400;
/** Steps that make up for starting an external program. */
const EXTERNAL_STEPS = 10_000;

/**
 * The frames of one trajectory. Those of a small system fill 2 MB. A larger one gets up to 16, to make up
 * for the cost of starting, as long as they fit in 8 MB; a huge one gets 20 steps' worth, from 2 to 8.
 * The outputs have no say in this, so that they cannot change the dynamics.
 */
function framesPerChunk({ layout, system, options: { stepsPerFrame } }: CoreEngine): number {
  const fitting = (megabytes: number): number => Math.floor((megabytes * 2 ** 17) / layout.size);
  if (system.external)
    return Math.max(2, Math.min(fitting(128), Math.ceil(EXTERNAL_STEPS / stepsPerFrame)));
  const least = Math.min(8, Math.ceil(20 / stepsPerFrame));
  return Math.max(fitting(2), Math.min(16, fitting(8)), least, 2);
}

class BlowUp extends RarepathError {}

class PlainMd {
  readonly output: MdOutput;
  /** The last frame so far. Its arrays are reused. */
  readonly snapshot: Snapshot;
  private frame = 0;
  private seconds = 0;
  private readonly frames: number;
  private readonly averager: Averager;
  private readonly shelf: FrameShelf | undefined;

  constructor(
    private readonly engine: CoreEngine,
    private readonly start: MdStart,
  ) {
    const { setup } = start;
    const { stepsPerFrame } = setup.engine;
    this.frames = Math.ceil(start.steps / stepsPerFrame);
    this.snapshot = startingSnapshot(engine, start, this.random(0));
    const gauge = new Gauge(engine, setup);
    this.shelf = start.line && new FrameShelf(new Line(start.line), FrameTable.saved);
    this.averager = new Averager(gauge, engine, stepsPerFrame, this.frames);
    this.output = new MdOutput(start.output, setup, engine, gauge);
  }

  begin(): void {
    const { path } = this.engine.propagate(this.snapshot, { maxFrames: 1, random: this.random(0) });
    this.shelf?.write(0, path);
    if (path.length > 0) this.output.begin({ path, offset: 0, first: 0 });
  }

  /** Returns whether there is more to do. */
  advance(): boolean {
    const { engine } = this;
    const wanted = framesPerChunk(engine);
    engine.reclaim(() => []);
    const began = performance.now();
    const { path, ending } = engine.propagate(this.snapshot, {
      maxFrames: 1 + Math.min(wanted, this.frames - this.frame),
      random: this.random(this.frame + 1),
    });
    this.seconds += (performance.now() - began) / 1000;
    const chunk = { path, offset: this.frame, first: 1 };
    if (ending === 'blow-up') {
      try {
        this.output.add(chunk);
      } catch (error) {
        // The frames before a blow-up help to find its cause, but the last may be too wild to write.
        if (!(error instanceof RarepathError)) throw error;
      }
      throw new BlowUp(
        `the dynamics blew up within ${engine.mdSteps} steps. Lower engine.timestep, and check that no particles overlap.`,
      );
    }
    const last = viewOf(path, path.length - 1);
    this.snapshot.positions.set(last.positions);
    this.snapshot.velocities.set(last.velocities);
    this.shelf?.write(this.frame + 1, path.slice(1));
    this.frame += path.length - 1;
    this.averager.add(chunk);
    this.start.watch?.(chunk);
    this.output.add(chunk);
    return this.frame < this.frames;
  }

  result(): MdResult {
    const { seconds } = this;
    const { units, engine } = this.start.setup;
    const mdSteps = this.frame * engine.stepsPerFrame;
    const perDay = (mdSteps * engine.timestep * SECONDS_PER_DAY) / seconds;
    return {
      mdSteps,
      seconds,
      profile: this.engine.profile(),
      platform: this.start.platform,
      nsPerDay:
        units === 'reduced' || mdSteps === 0 ? null : new UnitSystem(units).express(perDay, 'ns'),
      seed: this.start.seed,
      averages: this.averager.result(),
      units: unitLabels(new UnitSystem(units), this.engine.system.dimensions),
      cvUnits: cvUnitsOf(this.start.setup),
    };
  }

  private random(step: number): Random {
    return new Random(this.start.seed, { purpose: Purpose.md, step });
  }
}

/** Plain dynamics, in a worker or not. */
export class MdService {
  private md: PlainMd | undefined;
  private engine: CoreEngine | undefined;

  async start(start: MdStart): Promise<void> {
    const engine = (this.engine = await buildEngine(start.setup, start));
    this.md = new PlainMd(engine, start);
    this.md.begin();
  }

  /** Integrates for about `seconds`. Gives the result so far, and whether that is the last. */
  async advance(seconds: number): Promise<{ result: MdResult; done: boolean }> {
    const { md } = this;
    if (!md) throw new Error('advance before start');
    let more: boolean;
    try {
      more = this.integrate(md, performance.now() + 1000 * seconds);
      md.output.flush();
      if (!more) md.output.close();
    } catch (error) {
      await this.salvage(md, error).catch(() => undefined);
      throw error;
    }
    if (!more) await md.output.saveFinal(md.snapshot);
    return { result: md.result(), done: !more };
  }

  close(): void {
    this.engine?.close();
    this.md?.output.close();
  }

  private integrate(md: PlainMd, deadline: number): boolean {
    try {
      while (md.advance()) if (performance.now() >= deadline) return true;
    } catch (error) {
      if (!(error instanceof Cancelled)) throw error;
    }
    return false;
  }

  /** Saves what can be saved after an error. A system that is blowing up is no start for another run. */
  private async salvage(md: PlainMd, error: unknown): Promise<void> {
    try {
      md.output.flush();
    } finally {
      if (!(error instanceof BlowUp)) await md.output.saveFinal(md.snapshot);
    }
  }
}
