// A running LAMMPS, which takes its commands from a pipe and answers in scratch files.
import { writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';

import type { Snapshot } from '../paths/frames.js';
import { RarepathError } from '../support/errors.js';
import { type AtomOrder, type Dump, parseDump } from './lammps-dump.js';
import { CONSTRAINT, FIELD, type LammpsInfo } from './lammps-input.js';
import { freshFile } from './process-host.js';
import type { Child, Host } from './program.js';

export interface LammpsOptions {
  command: string[];
  input: string;
}

/** Open MPI then starts in a tenth of the time, with no daemon and no network. */
export const SINGLETON = {
  OMPI_MCA_ess_singleton_isolated: '1',
  OMPI_MCA_pml: 'ob1',
  OMPI_MCA_btl: 'self',
};

const firstLine = (bytes: Buffer): [string, number] | undefined => {
  const end = bytes.indexOf('\n');
  return end < 0 ? undefined : [bytes.toString('latin1', 0, end), end + 1];
};

/** A process that has read the user's input. */
export class Lammps {
  private readonly child: Child;
  private readonly queued: string[] = [];

  /** With `isLogged`, the scratch file `log` gets what it prints while it reads the input. */
  constructor(
    private readonly host: Host,
    { command, input }: LammpsOptions,
    text: string,
    { isLogged = false } = {},
  ) {
    if (/[$*%\n]|"""/.test(host.scratch)) {
      throw new RarepathError(
        `LAMMPS cannot write to ${dirname(host.scratch)}, since $, * and % mean something to it. Set system.external.scratch.`,
      );
    }
    const isAlone = !command.some((word) => /(^|\/)(mpirun|mpiexec|srun|orterun)[^/]*$/.test(word));
    const unset = Object.entries(isAlone ? SINGLETON : {}).filter(([name]) => !process.env[name]);
    writeFileSync(this.path('input'), `${text}\n`);
    this.child = host.start([...command, '-log', 'none', '-nocite'], {
      cwd: dirname(input),
      env: Object.fromEntries(unset),
    });
    const include = `include ${this.word('input')}`;
    this.send(...(isLogged ? [`log ${this.word('log')}`, include, 'log none'] : [include]));
  }

  path(name: string): string {
    return join(this.host.scratch, name);
  }

  /** A scratch file as one word of a command. */
  word(name: string): string {
    const path = this.path(name);
    const quote = ['"', "'"].find((mark) => !path.includes(mark)) ?? '"""';
    return quote + path + quote;
  }

  /** They go with the next `flush`, since each message wakes two processes. */
  send(...commands: string[]): void {
    this.queued.push(...commands);
  }

  flush(): void {
    if (this.queued.length > 0) this.child.send(`${this.queued.splice(0).join('\n')}\n`);
  }

  /** Gives a function that waits for all commands so far, and then has the value of the formula. */
  ask(formula = '0'): () => number {
    const file = freshFile(this.path('answer'));
    this.send(`print "$(${formula}:%.17g)" file ${this.word('answer')} screen no`);
    return () => {
      this.flush();
      const [answer] = this.child.follow(file, firstLine);
      return Number(answer);
    };
  }

  /** Waits for all commands so far. */
  wait(): void {
    this.ask()();
  }

  /** The frames that later commands write to a file. */
  frames(name: string): Generator<Dump, never, undefined> {
    return this.child.follow(freshFile(this.path(name)), parseDump);
  }

  /** Columns of all atoms as they are now. */
  dump(columns: string): Dump {
    const frames = this.frames('now.bin');
    this.send(`write_dump all custom ${this.word('now.bin')} id ${columns}`);
    this.flush();
    const [frame] = frames;
    return frame;
  }

  /** Gives the atoms these positions and velocities, at step 0. */
  load(order: AtomOrder, { dimensions, isTriclinic }: LammpsInfo, frame: Snapshot): void {
    const axes = ['x', 'y', 'z'].slice(0, dimensions);
    const speeds = axes.map((axis) => `v${axis}`);
    const labels = [...axes.map((axis) => `${axis}u`), ...speeds];
    const text = order.text(labels, [frame.positions, frame.velocities], isTriclinic);
    writeFileSync(freshFile(this.path('start')), text);
    this.send(
      `read_dump ${this.word('start')} 0 ${[...axes, ...speeds].join(' ')} box no wrapped no`,
    );
  }

  /** The potential energy and the forces of the atoms as they are now. */
  evaluate(order: AtomOrder, dimensions: number): { energy: number; forces: Float64Array } {
    this.send('run 0 post no');
    const energy = this.ask('pe');
    const forces = order.columns(this.dump('fx fy fz'), 1, dimensions);
    return { energy: energy(), forces };
  }

  /** Takes out the fixes that have to come after ours, and whatever makes a trajectory depend on earlier ones. */
  prepare({ fixes }: LammpsInfo): void {
    this.send(
      ...fixes.flatMap(({ id, style }) => {
        if (CONSTRAINT.test(style) || style === 'enforce2d') return `unfix ${id}`;
        return FIELD.test(style) ? `fix_modify ${id} energy yes` : [];
      }),
      'atom_modify sort 0 0',
      'neigh_modify every 1 delay 0 check yes once no',
      'thermo 0',
      'thermo_style custom step pe',
      'thermo_modify norm no lost error flush yes',
      'fix rarepath_nve all nve',
    );
  }

  kill(): void {
    this.child.kill();
  }
}
