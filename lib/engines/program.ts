// What stands between rarepath and a program that integrates for it. All numbers are in the program's own
// units. docs/external-engines.md shows how to write one.
import type { Snapshot } from '../paths/frames.js';
import { RarepathError } from '../support/errors.js';
import type { EngineOptions } from './options.js';

/** The program has ended before its work did, or has stopped making progress. */
export class ProgramFailure extends RarepathError {
  /** @param log the end of what it printed */
  constructor(
    what: string,
    readonly log: string,
  ) {
    const lines = log.split('\n').filter((line) => line.trim() !== '');
    const tail = lines.slice(-20).map((line) => `\n  ${line.slice(0, 300)}`);
    super(
      `${what}. ${tail.length > 0 ? `Its log ends with:${tail.join('')}` : 'It printed nothing.'}`,
    );
  }
}

export interface StartOptions {
  /** The scratch folder unless given. */
  cwd?: string;
  /** Added to the environment. */
  env?: Record<string, string>;
  /** All of its standard input. Without this, that stays open for `send`. */
  input?: string;
  /** A file for its standard output, which is otherwise a part of its log. */
  output?: string;
}

/** Gives the record at the start of `bytes` and its size, or undefined while it is not whole. */
export type RecordParser<T> = (bytes: Buffer) => [record: T, size: number] | undefined;

/** A running process. Whatever waits for it throws at a crash, a hang, or a cancel of the run. */
export interface Child {
  /** Writes a few lines to its standard input. Large data belongs in files. */
  send(text: string): void;
  /** The records of a file as the process writes them. The file need not exist yet. */
  follow<T>(file: string, parse: RecordParser<T>): Generator<T, never, undefined>;
  /** Waits until it has ended with status 0, and gives the end of its log. */
  finish(): string;
  /** Ends it and all that it has started, if it still runs. */
  kill(): void;
}

/** Its processes and its scratch folder go when the engine does, however that ends. */
export interface Host {
  /** That of the setup file. */
  readonly folder: string;
  /** A folder for this engine alone. */
  readonly scratch: string;
  /** The cores that the program may use. */
  readonly threads: number;
  /** The first word is the program, and each other is one argument. There is no shell. */
  start(words: readonly string[], options?: StartOptions): Child;
}

export interface ProgramSystem<Details = unknown> {
  /** Each as a quantity, such as `1 A`. Temperatures are in K, or in energy if the units are reduced. */
  units: 'reduced' | Record<'length' | 'time' | 'energy' | 'mass', string>;
  dimensions: number;
  box?: { vectors: number[][]; periodic: boolean[] };
  /** 0 for a virtual site. */
  masses: ArrayLike<number>;
  /** x0 y0 z0 x1 y1 z1 ... */
  positions: ArrayLike<number>;
  velocities?: ArrayLike<number>;
  /** The distances that the program holds fixed, with two atoms for each. */
  constraints?: { atoms: number[]; length: number[] };
  /** Two atoms for each. They keep molecules whole in the files that rarepath writes. */
  bonds?: number[];
  /** The values of `engine.integrator` that it takes. */
  integrators: EngineOptions['integrator'][];
  /** Whether all forces are between particles. */
  conservesMomentum: boolean;
  /** Why the energy of `evaluate` is not that of the forces, as a clause. Whatever needs it is then refused. */
  withoutEnergy?: string;
  /** All that it reads, from the folder of the setup. A run refuses to go on once one has changed. */
  files: string[];
  notices?: string[];
  /** Plain data for `open`. */
  details?: Details;
}

export type ProgramDynamics = Pick<
  EngineOptions,
  'integrator' | 'timestep' | 'stepsPerFrame' | 'temperature' | 'friction' | 'zeroMomentum'
>;

export interface ProgramSession {
  /**
   * The frames that follow `start`, each with the velocities of the same instant as its positions. The
   * caller takes up to `frames` and may stop at any, so a generator cleans up in `finally`. To end early
   * is to say that the dynamics blew up.
   *
   * @param seed for all noise, from 1 to 900,000,000
   */
  run(start: Snapshot, trajectory: { frames: number; seed: number }): Iterable<Snapshot>;
  /** The potential energy and the forces, without those of constraints and thermostats. */
  evaluate?(positions: Float64Array): { energy: number; forces: Float64Array };
}

export interface Program<Details = unknown> {
  /** Called once, as the setup is read. */
  describe(host: Host): ProgramSystem<Details> | Promise<ProgramSystem<Details>>;
  /** Called for each engine, in its own thread, with what `describe` gave. */
  open(host: Host, system: ProgramSystem<Details>, dynamics: ProgramDynamics): ProgramSession;
}

/** It gets the `options` of `system.external`. */
export type ProgramFunction<Options = Record<string, unknown>, Details = unknown> = (
  options: Options,
) => Program<Details>;
