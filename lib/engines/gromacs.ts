// GROMACS as a program. Each trajectory is one mdrun, which is ended at the stop.
import { readFileSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';

import { readStructure } from '../formats/structure-files.js';
import { readText } from '../formats/text.js';
import { parseTrrFrame, type TrrFrame, trrFrame } from '../formats/trr.js';
import type { Snapshot } from '../paths/frames.js';
import { Random } from '../random/random.js';
import { RarepathError } from '../support/errors.js';
import { maxwellVelocities } from '../system/velocities.js';
import { UnitSystem } from '../units/unit-system.js';
import { parseMolecules } from './gromacs-dump.js';
import {
  hasOuterForces,
  pullsFromStart,
  readParameters,
  topologyFiles,
  whyNoEnergy,
} from './gromacs-input.js';
import { checkMdrun, mdrunOptions } from './gromacs-mdrun.js';
import { MARKED_SEED, type Template, templateOf } from './gromacs-template.js';
import { moveNear } from './nearest-image.js';
import { freshFile } from './process-host.js';
import {
  type Child,
  type Host,
  type Program,
  type ProgramDynamics,
  ProgramFailure,
  type ProgramSession,
  type ProgramSystem,
  type StartOptions,
} from './program.js';

export interface GromacsOptions {
  command: string[];
  structure: string;
  topology: string;
  parameters: string;
  index?: string;
  maxWarnings: number;
  /** Further words for mdrun. */
  mdrun: string[];
}

/** The texts that grompp gets. */
interface Inputs {
  /** The user's parameters, without those that are ours. */
  readonly text: string;
  /** The user's index, with a group of all atoms. */
  readonly groups: string | undefined;
}

interface Details extends Inputs {
  readonly hasThreadMpi: boolean;
  readonly pullsFromStart: boolean;
}

type Settings = Record<string, string | number>;

/** No backups, no quotes in the log, and no structures of a crash in the user's folder. */
const ENVIRONMENT = {
  GMX_MAXBACKUP: '-1',
  GMX_NO_QUOTES: '1',
  GMX_SUPPRESS_DUMP: '1',
  // The first failed constraint ends mdrun, so its warning cannot disguise a later crash as a blow-up.
  GMX_MAXCONSTRWARN: '0',
};

/** Sets the buffer of the pair list where there is only a total energy. */
const USUAL_TEMPERATURE = 300;

/** The thermostat needs a group of all atoms, and an index file takes the place of the usual `System`. */
const ALL_ATOMS = 'rarepath_all_atoms';

function withAllAtoms(index: string, count: number): string {
  const atoms = Array.from({ length: count }, (_, atom) => atom + 1);
  return `${index}\n[ ${ALL_ATOMS} ]\n${atoms.join('\n')}\n`;
}

const BLOW_UP =
  /LINCS warning|can ?not be settled|not finite|extremely high|moved too far|blowing up/i;

const isBlowUp = (error: unknown): boolean =>
  error instanceof ProgramFailure && BLOW_UP.test(error.log);

const frameParser =
  (file: string) =>
  (bytes: Buffer): [TrrFrame, number] | undefined => {
    const frame = parseTrrFrame(bytes, 0, file);
    return frame && [frame, frame.end];
  };

class Tools {
  constructor(
    readonly host: Host,
    readonly options: GromacsOptions,
  ) {}

  path(name: string): string {
    return join(this.host.scratch, name);
  }

  start(words: readonly string[], options?: StartOptions): Child {
    const env = { ...ENVIRONMENT, ...options?.env };
    return this.host.start([...this.options.command, ...words], { ...options, env });
  }

  /** Makes `run.tpr`. */
  grompp({ text, groups }: Inputs, settings: Settings, maxWarnings: number, state?: Buffer): void {
    const { structure, topology } = this.options;
    const bath = 'ref-t' in settings && { 'tc-grps': groups === undefined ? 'System' : ALL_ATOMS };
    const lines = Object.entries({ ...settings, ...bath }).map(
      ([key, value]) => `${key} = ${value}`,
    );
    writeFileSync(this.path('run.mdp'), [text, ...lines, ''].join('\n'));
    if (groups !== undefined) writeFileSync(this.path('run.ndx'), groups);
    if (state) writeFileSync(this.path('start.trr'), state);
    const words = [
      ...['grompp', '-quiet', '-f', this.path('run.mdp'), '-p', topology],
      ...['-c', structure, '-r', structure, '-maxwarn', String(maxWarnings)],
      ...['-o', this.path('run.tpr'), '-po', this.path('all.mdp')],
      ...(groups === undefined ? [] : ['-n', this.path('run.ndx')]),
      ...(state ? ['-t', this.path('start.trr')] : []),
    ];
    // Its standard output comes last, and would push the reason of a failure out of the tail of the log.
    this.start(words, { cwd: dirname(topology), output: this.path('grompp') }).finish();
  }
}

/**
 * `md` is velocity Verlet and `sd` is BAOAB, each with the velocities of half a step earlier, so frames come
 * with forces. `md-vv` is no way around that: whether it takes a start as on-step depends on the topology.
 */
function settingsOf(dynamics: ProgramDynamics, seed: number): Settings {
  const { integrator, timestep, stepsPerFrame, temperature = 0, friction = 0 } = dynamics;
  const hasBath = integrator === 'baoab';
  return {
    integrator: hasBath ? 'sd' : 'md',
    ...(hasBath && { 'ref-t': temperature, 'tau-t': 1 / friction }),
    dt: timestep,
    nsteps: -1,
    'ld-seed': seed,
    continuation: 'yes',
    'comm-mode': dynamics.zeroMomentum ? 'linear' : 'none',
    nstxout: stepsPerFrame,
    nstvout: stepsPerFrame,
    nstfout: stepsPerFrame,
    nstlog: 0,
    nstenergy: 0,
  };
}

async function describe(tools: Tools): Promise<ProgramSystem<Details>> {
  const { structure, topology, index, maxWarnings } = tools.options;
  await checkMdrun(tools.options.mdrun);
  const parameters = await readParameters(tools.options.parameters);
  const { positions, velocities, box } = await readStructure(structure);
  if (!box) throw new RarepathError(`${structure} has no box, and GROMACS needs one`);
  const included = await topologyFiles(topology, parameters);
  const groups = index && withAllAtoms(await readText(index), positions.length / 3);
  const inputs = { text: parameters.text, groups };

  tools.start(['--version'], { output: tools.path('version') }).finish();
  const hasThreadMpi = /MPI library: +thread_mpi/.test(readFileSync(tools.path('version'), 'utf8'));
  const gentle = { timestep: 1e-4, stepsPerFrame: 1, friction: 1, zeroMomentum: false };
  const settings = settingsOf(
    { ...gentle, integrator: 'baoab', temperature: USUAL_TEMPERATURE },
    1,
  );
  tools.grompp(inputs, settings, maxWarnings);
  const output = tools.path('dump');
  tools.start(['dump', '-quiet', '-s', tools.path('run.tpr')], { output }).finish();
  const { isRestrained, ...molecules } = parseMolecules(readFileSync(output, 'latin1'), topology);
  const { replaced } = parameters;
  return {
    units: { length: '1 nm', time: '1 ps', energy: '1 kJ/mol', mass: '1 g/mol' },
    dimensions: 3,
    box: { vectors: box, periodic: [true, true, true] },
    ...{ ...molecules, positions, velocities },
    integrators: ['velocity-verlet', 'baoab'],
    conservesMomentum: !isRestrained && !hasOuterForces(parameters),
    withoutEnergy: whyNoEnergy(parameters, tools.options.parameters),
    files: [structure, tools.options.parameters, index ?? [], included].flat(),
    notices:
      replaced.length > 0
        ? [`The section "engine" replaces ${replaced.join(', ')} of ${tools.options.parameters}.`]
        : [],
    details: { ...inputs, hasThreadMpi, pullsFromStart: pullsFromStart(parameters) },
  };
}

type Purpose = 'dynamics' | 'forces';

class Session implements ProgramSession {
  private readonly templates = new Map<Purpose, Template | undefined>();
  /** Both halves of a shot start from the same positions. */
  private latest: { positions: Float64Array; forces: Float64Array } | undefined;

  constructor(
    private readonly tools: Tools,
    private readonly system: ProgramSystem<Details>,
    private readonly details: Details,
    private readonly dynamics: ProgramDynamics,
  ) {}

  *run(start: Snapshot, { frames, seed }: { frames: number; seed: number }): Generator<Snapshot> {
    const { stepsPerFrame } = this.dynamics;
    let child: Child | undefined;
    try {
      let { positions } = start;
      const velocities = start.velocities.slice();
      this.kick(velocities, this.forcesAt(positions), -1);
      child = this.mdrun('dynamics', { positions, velocities }, seed, frames * stepsPerFrame);
      for (const frame of this.framesOf(child)) {
        if (frame.step === 0 || !frame.positions || !frame.velocities || !frame.forces) continue;
        this.kick(frame.velocities, frame.forces, 1);
        // mdrun puts atoms back into the box, and a CV may need them where they went.
        moveNear(frame.positions, positions, this.system.box);
        positions = frame.positions;
        yield { positions, velocities: frame.velocities };
      }
    } catch (error) {
      if (!isBlowUp(error)) throw error;
    } finally {
      child?.kill();
    }
  }

  evaluate(positions: Float64Array): { energy: number; forces: Float64Array } {
    const { tools } = this;
    try {
      const forces = this.singlePoint(positions, (child) => child.finish());
      const words = ['energy', '-quiet', '-dp', '-xvg', 'none', '-f', 'run.edr', '-o', 'run.xvg'];
      tools.start(words, { input: 'Potential\n' }).finish();
      const [, energy] = readFileSync(tools.path('run.xvg'), 'latin1').trim().split(/\s+/);
      return { energy: Number(energy), forces };
    } catch (error) {
      if (!isBlowUp(error)) throw error;
      return { energy: NaN, forces: positions.map(() => NaN) };
    }
  }

  /** Half a step of the forces, forward or back. What it adds along constraints is projected out later. */
  private kick(velocities: Float64Array, forces: Float64Array, sign: number): void {
    const { masses } = this.system;
    const half = (sign * this.dynamics.timestep) / 2;
    for (let k = 0; k < velocities.length; k++) {
      const mass = masses[Math.floor(k / 3)];
      if (mass > 0) velocities[k] += (half * forces[k]) / mass;
    }
  }

  private forcesAt(positions: Float64Array): Float64Array {
    if (!this.latest?.positions.every((x, k) => x === positions[k]))
      this.latest = { positions, forces: this.singlePoint(positions) };
    return this.latest.forces;
  }

  private singlePoint(positions: Float64Array, then?: (child: Child) => void): Float64Array {
    const child = this.mdrun('forces', { positions, velocities: positions.map(() => 0) }, 1, 0);
    try {
      const [{ forces }] = this.framesOf(child);
      if (!forces) throw new RarepathError('gmx mdrun wrote no forces');
      then?.(child);
      return forces;
    } finally {
      child.kill();
    }
  }

  private framesOf(child: Child): Iterable<TrrFrame> {
    const file = this.tools.path('run.trr');
    return child.follow(file, frameParser(file));
  }

  private mdrun(purpose: Purpose, start: Snapshot, seed: number, steps: number): Child {
    const { tools } = this;
    const template = this.templateFor(purpose);
    if (template) writeFileSync(freshFile(tools.path('run.tpr')), template(start, seed));
    else this.grompp(purpose, start, seed);
    for (const ending of ['trr', 'edr', 'log']) freshFile(tools.path(`run.${ending}`));
    const { host, options } = tools;
    const { words, threads } = mdrunOptions(options.mdrun, host.threads, this.details.hasThreadMpi);
    return tools.start(
      ['mdrun', '-deffnm', tools.path('run'), '-nsteps', String(steps), ...words],
      {
        cwd: host.folder,
        env: { OMP_NUM_THREADS: String(threads) },
      },
    );
  }

  private templateFor(purpose: Purpose): Template | undefined {
    if (this.templates.has(purpose)) return this.templates.get(purpose);
    // Without a thermostat, grompp takes the temperature for its pair list from the velocities.
    const masses = Float64Array.from(this.system.masses, (mass) => mass || Infinity);
    const kT =
      new UnitSystem('gromacs').boltzmann * (this.dynamics.temperature ?? USUAL_TEMPERATURE);
    const marked = {
      positions: Float64Array.from(this.system.positions),
      velocities: maxwellVelocities({ dimensions: 3, masses }, { kT }, new Random(0)),
    };
    this.grompp(purpose, marked, MARKED_SEED);
    const template = templateOf(readFileSync(this.tools.path('run.tpr')), marked);
    if (!template && this.details.pullsFromStart) {
      throw new RarepathError(
        `${this.tools.options.parameters}: with this GROMACS, "pull-coord-start = yes" would move the reference with every shot. Give it as pull-coord-init.`,
      );
    }
    this.templates.set(purpose, template);
    return template;
  }

  private grompp(purpose: Purpose, start: Snapshot, seed: number): void {
    const { tools } = this;
    const extra: Settings = purpose === 'forces' ? { nstenergy: 1, nstcalcenergy: 1 } : {};
    // Without a thermostat, grompp warns of a centre of mass that is free.
    const { integrator, zeroMomentum } = this.dynamics;
    const ownWarnings = integrator === 'velocity-verlet' && !zeroMomentum ? 1 : 0;
    tools.grompp(
      this.details,
      { ...settingsOf(this.dynamics, seed), ...extra },
      tools.options.maxWarnings + ownWarnings,
      trrFrame({ ...start, box: this.system.box?.vectors }),
    );
  }
}

export function gromacs(options: GromacsOptions): Program<Details> {
  return {
    describe: (host) => describe(new Tools(host, options)),
    open: (host, system, dynamics) => {
      if (!system.details) throw new Error('open without the details of describe');
      return new Session(new Tools(host, options), system, system.details, dynamics);
    },
  };
}
