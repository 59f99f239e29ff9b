// After Roet, Zhang and van Erp, J. Phys. Chem. A 126, 8878. docs/parallel.md has the argument.
import type { Ensemble } from '../ensembles/ensemble.js';
import { combined } from '../moves/composites.js';
import { InfiniteSwap } from '../moves/infinite-swap.js';
import type { MoveChange, Mover } from '../moves/mover.js';
import type { MoveUnderWay } from '../sampling/chain-state.js';
import type { FluxCount, FluxState } from '../sampling/flux-run.js';
import { RarepathError } from '../support/errors.js';
import { mean, sum } from '../support/numbers.js';
import type { MoveWorker } from './dispatcher.js';
import { asChosen, type MoveOption, optionsOf } from './move-options.js';
import { type CoupledOutcome, type Stepper, type StepperParts, waitFor } from './stepper.js';

/** A stretch of a flux run is drawn as a move is. */
interface FluxOption {
  readonly transition: number;
  readonly chance: number;
}

/** What has been run of a flux run, and is in no step yet. */
type Backlog = FluxCount & { readonly mdSteps: number; readonly state?: FluxState };

const NO_BACKLOG: Backlog = { crossings: 0, frames: 0, mdSteps: 0 };

/** How far past a deadline it may go on to find each waiting worker a move, in milliseconds. */
const GRACE = 20;

/**
 * Whenever a worker is free, it draws among the moves that touch no busy ensemble. Those without dynamics
 * are made on the spot, and the first other goes to the worker. Each move is a step when it ends.
 */
export class AsynchronousMoves implements Stepper {
  private readonly idle: MoveWorker[];
  private readonly busy = new Set<Ensemble>();
  private readonly underWay = new Map<Mover, MoveUnderWay>();
  /** Those under way at the last stop. To drop them would be to reject the longest trials. */
  private readonly owed: { option: MoveOption; seed: number }[] = [];
  private readonly busyFlux = new Set<number>();
  private readonly backlogs: Backlog[];
  /** In the order in which workers have ended. Each takes in the result, which may make a step. */
  private readonly ended: (() => Promise<CoupledOutcome | undefined>)[] = [];
  private wake: (() => void) | undefined;
  /** In infinite RETIS it follows each move. */
  private readonly swap: Mover | undefined;
  private known: { root: Mover; options: (MoveOption | FluxOption)[] } | undefined;

  constructor(
    private readonly parts: StepperParts,
    underWay: readonly MoveUnderWay[] = [],
  ) {
    const { scheme, network, legend } = parts.simulation;
    this.idle = [...parts.workers];
    this.swap = scheme.submovers.find((mover) => mover instanceof InfiniteSwap);
    this.backlogs = legend.hasFluxRun ? network.transitions.map(() => NO_BACKLOG) : [];
    for (const { mover, seed } of underWay) {
      const option = this.options().find(
        (one): one is MoveOption => 'mover' in one && one.mover === parts.dispatcher.movers[mover],
      );
      if (!option)
        throw new RarepathError('the run file has a move under way that its scheme lacks');
      this.occupy(option, seed);
      this.owed.push({ option, seed });
    }
  }

  async next(deadline: number): Promise<CoupledOutcome | undefined> {
    while (performance.now() < deadline + GRACE) {
      const owed = this.idle.length > 0 ? this.owed.shift() : undefined;
      const option = owed?.option ?? (this.idle.length > 0 ? this.draw() : undefined);
      if (option && 'mover' in option && !option.takesDynamics) return this.makeHere(option);
      if (option) {
        this.handOut(option, this.idle.pop() as MoveWorker, owed?.seed);
      } else if (this.ended.length > 0) {
        // A long path comes in pieces, from a rank that may have died since.
        const taking = this.ended.splice(0, 1)[0]();
        await waitFor(taking, this.parts.cancel);
        const outcome = await taking;
        if (outcome) return outcome;
      } else if (performance.now() >= deadline) {
        break;
      } else {
        await waitFor(new Promise<void>((wake) => (this.wake = wake)), this.parts.cancel, deadline);
      }
    }
    return undefined;
  }

  private options(): (MoveOption | FluxOption)[] {
    const root = this.parts.chain.mover();
    if (this.known?.root !== root) {
      const moves = optionsOf(this.swap ? root.submovers[0] : root);
      const costly = moves.filter(({ takesDynamics }) => takesDynamics);
      const chance = mean(costly.map((option) => option.chance)) || 1;
      const fluxes = this.backlogs.map((_, transition) => ({ transition, chance }));
      this.known = { root, options: [...moves, ...fluxes] };
    }
    return this.known.options;
  }

  /** It must not look at the paths, nor at how long anything took. */
  private draw(): MoveOption | FluxOption | undefined {
    const open = this.options().filter((option) =>
      'mover' in option
        ? !option.ensembles.some((ensemble) => this.busy.has(ensemble))
        : !this.busyFlux.has(option.transition),
    );
    let rest = this.parts.chain.random().uniform() * sum(open.map(({ chance }) => chance));
    return open.find(({ chance }) => (rest -= chance) < 0) ?? open.at(-1);
  }

  private makeHere(option: MoveOption): CoupledOutcome {
    const { chain, simulation } = this.parts;
    const { engine, biases } = simulation;
    const change = option.mover.move(chain.state().set, { engine, biases, random: chain.random() });
    return this.stepOf(option, change, 0);
  }

  private handOut(
    option: MoveOption | FluxOption,
    worker: MoveWorker,
    seed = this.parts.chain.random().seed(),
  ): void {
    const ending =
      'mover' in option ? this.runMove(option, worker, seed) : this.runFlux(option, worker, seed);
    const queue = (): void => {
      this.ended.push(async () => {
        const outcome = await (await ending)();
        this.idle.push(worker);
        return outcome;
      });
      this.wake?.();
    };
    ending.then(queue, queue);
  }

  private occupy({ mover, ensembles }: MoveOption, seed: number): void {
    for (const ensemble of ensembles) this.busy.add(ensemble);
    this.underWay.set(mover, { mover: this.parts.dispatcher.movers.indexOf(mover), seed });
  }

  private async runMove(
    option: MoveOption,
    worker: MoveWorker,
    seed: number,
  ): Promise<() => Promise<CoupledOutcome>> {
    this.occupy(option, seed);
    const made = await this.parts.dispatcher.move(worker, option, seed);
    return async () => {
      const change = await made.collect();
      for (const ensemble of option.ensembles) this.busy.delete(ensemble);
      this.underWay.delete(option.mover);
      return this.stepOf(option, change, made.mdSteps);
    };
  }

  /** It is as long as makes up for the steps in between. */
  private async runFlux(
    { transition, chance }: FluxOption,
    worker: MoveWorker,
    seed: number,
  ): Promise<() => undefined> {
    const { chain, dispatcher } = this.parts;
    const { flux } = chain.state();
    const frames = Math.ceil(flux[transition].framesPerStep / (chance * flux.length));
    const from = this.backlogs[transition].state ?? flux[transition];
    this.busyFlux.add(transition);
    const segment = await dispatcher.runFlux(worker, { transition, from, frames, seed });
    return () => {
      const earlier = this.backlogs[transition];
      this.backlogs[transition] = {
        state: segment.state,
        crossings: earlier.crossings + segment.crossings,
        frames: earlier.frames + segment.frames,
        mdSteps: earlier.mdSteps + segment.mdSteps,
      };
      this.busyFlux.delete(transition);
    };
  }

  private stepOf(option: MoveOption, made: MoveChange, mdSteps: number): CoupledOutcome {
    const { busy, backlogs, swap } = this;
    const { chain, simulation } = this.parts;
    const { engine, biases, scheme } = simulation;
    let change = asChosen(option, made);
    if (swap) {
      const swapped = swap.move(change.result, { engine, biases, busy, random: chain.random() });
      change = combined(scheme, [change, swapped], swapped.result);
    }
    const { flux: states } = chain.state();
    const underWay = [...this.underWay.values()];
    if (states.length === 0)
      return { change, mdSteps, busy, flux: undefined, after: { flux: states, underWay } };
    const turn = chain.step() % states.length;
    const [flux] = backlogs.splice(turn, 1, NO_BACKLOG);
    const after = { flux: states.with(turn, flux.state ?? states[turn]), underWay };
    return { change, mdSteps: mdSteps + flux.mdSteps, busy, flux, after };
  }
}
