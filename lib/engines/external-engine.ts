import type { StopCondition } from '../ensembles/ensemble.js';
import type { Slice } from '../paths/frame-block.js';
import type { Snapshot } from '../paths/frames.js';
import type { Random } from '../random/random.js';
import { RarepathError } from '../support/errors.js';
import { maxwellVelocities } from '../system/velocities.js';
import { Ending } from './addon.js';
import { CoreEngine, type CoreParts } from './core-engine.js';
import type { Energies } from './engine.js';
import { blameProgram, changedInput, digestOf, type Launch } from './launch.js';
import { ProcessHost } from './process-host.js';
import type { Program, ProgramSession } from './program.js';
import { Watcher } from './watcher.js';

export interface ExternalParts {
  readonly program: Program;
  readonly launch: Launch;
}

/** The range that LAMMPS takes. */
const SEEDS = 900_000_000;

const NEEDS_ENERGY = 'totalEnergy, minimisation, Monte Carlo and "energy"';

const scaled = (values: Float64Array, factor: number): Float64Array =>
  values.map((value) => value * factor);

/** Another program gives the forces and the frames. The core still evaluates CVs and projects velocities. */
export class ExternalEngine extends CoreEngine {
  private readonly host: ProcessHost;
  private opened: ProgramSession | undefined;
  /** Whether the input files are known to be as they were. A program reads them again after a failure. */
  private isChecked = false;

  constructor(
    parts: CoreParts,
    private readonly external: ExternalParts,
  ) {
    super(parts);
    const { threads, cancel } = parts;
    this.host = new ProcessHost({ ...external.launch.host, threads, cancel });
  }

  get hasEnergies(): boolean {
    const { withoutEnergy } = this.external.launch.described;
    return withoutEnergy === undefined && this.session.evaluate !== undefined;
  }

  energies(positions: Float64Array): Energies {
    const forces = new Float64Array(positions.length);
    const total = this.evaluate(positions, forces);
    return { total, terms: { external: total }, forces, virial: [] };
  }

  override close(): void {
    this.host.close();
    this.opened = undefined;
    this.isChecked = false;
  }

  protected advance(
    slices: Slice[],
    limit: number,
    stop: StopCondition | undefined,
    random: Random,
  ): number {
    const { pool, layout } = this;
    const watcher = stop && new Watcher(stop, layout);
    /** Judges the frame in the first free row, and says how the trajectory ends if it does so there. */
    const take = (): number | undefined => {
      const { block, row } = pool;
      const offset = row * layout.size;
      for (let k = 0; k < 2 * layout.coordinates; k++)
        if (!Number.isFinite(block.data[offset + k])) return Ending.blewUp;
      this.evaluateCvs(block.data, offset, 1);
      const slice: Slice = { block, first: row, direction: 1, length: 1 };
      const verdict = watcher?.read(slice);
      if (verdict?.frames === 0) return verdict.ending;
      pool.row++;
      const last = slices.at(-1);
      if (last?.block === block) {
        slices[slices.length - 1] = { ...last, length: last.length + 1 };
      } else {
        slices.push(slice);
        this.relieve(slices);
      }
      return verdict?.ending;
    };

    const seed = 1 + Math.floor(SEEDS * random.uniform());
    const start = this.inProgramUnits(pool.block.data.subarray(pool.row * layout.size));
    const atStart = take();
    if (atStart !== undefined || limit === 1) return atStart ?? Ending.full;
    let ending: number | undefined;
    let left = limit - 1;
    try {
      for (const frame of this.session.run(start, { frames: left, seed })) {
        this.mdSteps += this.options.stepsPerFrame;
        pool.makeRoom();
        this.writeRow(this.inOwnUnits(frame), 1);
        ending = take() ?? (--left === 0 ? Ending.full : undefined);
        if (ending !== undefined) break;
      }
    } catch (error) {
      throw blameProgram(this.external.launch.choice, error);
    } finally {
      this.isChecked = ending === Ending.stopped || ending === Ending.full;
    }
    return ending ?? Ending.blewUp;
  }

  private evaluate(positions: Float64Array, forces: Float64Array): number {
    const { withoutEnergy } = this.external.launch.described;
    if (withoutEnergy !== undefined) {
      throw new RarepathError(
        `${withoutEnergy}. So there is no potential energy, which ${NEEDS_ENERGY} need.`,
      );
    }
    const { session } = this;
    if (!session.evaluate) {
      throw new RarepathError(
        `the program of system.external has no "evaluate", which ${NEEDS_ENERGY} need`,
      );
    }
    const { length, energy } = this.external.launch.scales;
    try {
      const result = session.evaluate(scaled(positions, 1 / length));
      forces.set(scaled(result.forces, energy / length));
      return energy * result.energy;
    } catch (error) {
      throw blameProgram(this.external.launch.choice, error);
    }
  }

  protected addThermal(snapshot: Snapshot, kT: number, random: Random): void {
    const thermal = maxwellVelocities(this.system, { kT }, random);
    for (let k = 0; k < thermal.length; k++) snapshot.velocities[k] += thermal[k];
    this.confine(snapshot);
  }

  /** Velocities have no part along a constraint, and a virtual site has none of its own. */
  private confine({ positions, velocities }: Snapshot): void {
    const { dimensions, external } = this.system;
    for (const site of external?.virtualSites ?? [])
      velocities.fill(0, dimensions * site, dimensions * (site + 1));
    this.constrainVelocities(positions, velocities);
  }

  private inProgramUnits(row: Float64Array): Snapshot {
    const { coordinates } = this.layout;
    const { length, time } = this.external.launch.scales;
    return {
      positions: scaled(row.subarray(0, coordinates), 1 / length),
      velocities: scaled(row.subarray(coordinates, 2 * coordinates), time / length),
    };
  }

  /** The on-step velocities of SHAKE and of leapfrog become those of RATTLE by a projection. */
  private inOwnUnits({ positions, velocities }: Snapshot): Snapshot {
    const { coordinates } = this.layout;
    if (positions.length !== coordinates || velocities.length !== coordinates) {
      throw new RarepathError(
        `the program of system.external gave a frame of ${positions.length} positions and ${velocities.length} velocities, but the system has ${coordinates}`,
      );
    }
    const { length, time } = this.external.launch.scales;
    const frame = {
      positions: scaled(positions, length),
      velocities: scaled(velocities, length / time),
    };
    if (frame.positions.every(Number.isFinite)) this.confine(frame);
    return frame;
  }

  private get session(): ProgramSession {
    const { program, launch } = this.external;
    if (!this.isChecked) {
      const changed = launch.inputs.find(({ path, sha256 }) => digestOf(path) !== sha256);
      if (changed) throw changedInput(changed.path);
      this.isChecked = true;
    }
    if (this.opened) return this.opened;
    const { integrator, timestep, stepsPerFrame, temperature, friction, zeroMomentum } =
      this.options;
    const { scales, described } = launch;
    return (this.opened = program.open(this.host, described, {
      integrator,
      timestep: timestep / scales.time,
      stepsPerFrame,
      temperature: temperature && temperature / scales.temperature,
      friction: friction && friction * scales.time,
      zeroMomentum,
    }));
  }
}

/** That of an external system out of a run file: it evaluates CVs, and refuses all that needs forces. */
export class EngineWithoutProgram extends CoreEngine {
  readonly hasEnergies = false;

  energies(): never {
    throw withoutProgram();
  }

  protected advance(): never {
    throw withoutProgram();
  }

  protected addThermal(): never {
    throw withoutProgram();
  }
}

function withoutProgram(): RarepathError {
  return new RarepathError(
    'the forces of this system are those of an external program, which a run file does not start. Make the engine from the setup, with createEngine.',
  );
}
