// LAMMPS as a program. One process serves all the trajectories of an engine.
import type { Snapshot } from '../paths/frames.js';
import { AtomOrder, type Dump } from './lammps-dump.js';
import { Lammps, type LammpsOptions } from './lammps-process.js';
import { describe, type Details } from './lammps-system.js';
import {
  type Program,
  type ProgramDynamics,
  ProgramFailure,
  type ProgramSession,
} from './program.js';

/**
 * Atoms times steps that are ordered at once, if that is more than a frame. The least costs about as much as
 * an order, and it grows with the trajectory.
 */
const BATCH_WORK = { least: 800, share: 0.5, most: 20_000 };

const BLOW_UP =
  /^ERROR.*(Lost atoms|atoms? (\d+ )*missing|Out of range atoms|Non-numeric|Bad FENE|Shake determinant|table inner cutoff|Neighbor list overflow)/m;

const isBlowUp = (error: unknown): boolean =>
  error instanceof ProgramFailure && BLOW_UP.test(error.log);

class Session implements ProgramSession {
  private running: Lammps | undefined;
  /** Those of our fixes that add forces, and are defined now. */
  private fixes: string[] = [];
  private readonly order: AtomOrder;

  constructor(
    private readonly start: () => Lammps,
    private readonly details: Details,
    private readonly dynamics: ProgramDynamics,
  ) {
    this.order = new AtomOrder(details.ids);
  }

  *run(start: Snapshot, { frames, seed }: { frames: number; seed: number }): Generator<Snapshot> {
    const { order } = this;
    const { info } = this.details;
    const { stepsPerFrame, timestep, friction = 0 } = this.dynamics;
    const frameWork = order.ids.length * stepsPerFrame;
    const lammps = this.lammps;
    const dumps = lammps.frames('frames.bin');
    // The velocities of a frame have had half of the friction of its step, which a new run applies again.
    const velocities = start.velocities.map((v) => v / (1 - (friction * timestep) / 2));
    lammps.load(order, info, { positions: start.positions, velocities });
    this.defineFixes(seed);
    lammps.send(
      `dump rarepath all custom ${stepsPerFrame} ${lammps.word('frames.bin')} id xu yu zu vx vy vz`,
    );
    // The first frame in the file is the start.
    let [ordered, read] = [0, -1];
    let isSound = true;
    try {
      while (read < frames) {
        if (ordered <= Math.max(read, 0)) {
          const { least, share, most } = BATCH_WORK;
          const work = Math.min(most, Math.max(least, share * ordered * frameWork));
          const count = Math.min(Math.ceil(work / frameWork), frames - ordered);
          lammps.send(`run ${count * stepsPerFrame} pre ${ordered > 0 ? 'no' : 'yes'} post no`);
          lammps.flush();
          ordered += count;
        }
        isSound = false;
        const dump = dumps.next().value;
        if (!this.isIntact(dump)) return;
        isSound = true;
        if (++read === 0) continue;
        yield {
          positions: order.columns(dump, 1, info.dimensions),
          velocities: order.columns(dump, 4, info.dimensions),
        };
      }
    } catch (error) {
      if (!isBlowUp(error)) throw error;
    } finally {
      this.settle(dumps, isSound ? ordered - read : undefined);
    }
  }

  evaluate(positions: Float64Array): { energy: number; forces: Float64Array } {
    const { lammps, order } = this;
    const { info } = this.details;
    try {
      lammps.load(order, info, { positions, velocities: new Float64Array(positions.length) });
      lammps.send(...this.fixes.splice(0).map((id) => `unfix ${id}`));
      return lammps.evaluate(order, info.dimensions);
    } catch (error) {
      this.drop();
      if (!isBlowUp(error)) throw error;
      return { energy: NaN, forces: positions.map(() => NaN) };
    }
  }

  private get lammps(): Lammps {
    if (this.running) return this.running;
    const lammps = this.start();
    lammps.prepare(this.details.info);
    lammps.send(`timestep ${this.dynamics.timestep}`);
    return (this.running = lammps);
  }

  /** SHAKE must see all other forces. A fix that is defined again keeps its place. */
  private defineFixes(seed: number): void {
    const { integrator, temperature = 0, friction = 0 } = this.dynamics;
    const { shake, info } = this.details;
    const define = (id: string, words: string, isAlways = false): void => {
      const isNew = !this.fixes.includes(id);
      if (isNew) this.fixes.push(id);
      if (isNew || isAlways) this.lammps.send(`fix ${id} ${words}`);
    };
    if (integrator === 'langevin')
      define(
        'rarepath_bath',
        `all langevin ${temperature} ${temperature} ${1 / friction} ${seed}`,
        true,
      );
    if (shake)
      define('rarepath_shake', `${shake.group} shake ${shake.accuracy} 0 ${shake.selection}`);
    if (info.dimensions === 2) define('rarepath_plane', 'all enforce2d');
  }

  /** Waits for the frames beyond the stop, so that the next trajectory is not blamed for a failure in them. */
  private settle(dumps: Generator<Dump, never, undefined>, unread: number | undefined): void {
    try {
      if (unread === undefined) return this.drop();
      for (let left = unread; left > 0; left--)
        if (!this.isIntact(dumps.next().value)) return this.drop();
      this.lammps.send('undump rarepath');
    } catch (error) {
      this.drop();
      if (!isBlowUp(error)) throw error;
    } finally {
      dumps.return(undefined as never);
    }
  }

  private isIntact({ atoms, rows }: Dump): boolean {
    return atoms === this.order.ids.length && rows.every(Number.isFinite);
  }

  private drop(): void {
    const { running } = this;
    this.running = undefined;
    this.fixes = [];
    running?.kill();
  }
}

export function lammps(options: LammpsOptions): Program<Details> {
  return {
    describe: (host) => describe(host, options),
    open: (host, { details }, dynamics) => {
      if (!details) throw new Error('open without the details of describe');
      return new Session(() => new Lammps(host, options, details.text), details, dynamics);
    },
  };
}
