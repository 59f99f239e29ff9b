import type { Engine } from '../engines/engine.js';
import { allIn, allOut } from '../ensembles/algebra.js';
import type { StopCondition } from '../ensembles/ensemble.js';
import type { TisNetwork } from '../networks/tis-network.js';
import type { Snapshot } from '../paths/frames.js';
import type { Path } from '../paths/path.js';
import type { Random } from '../random/random.js';
import { RarepathError } from '../support/errors.js';

/** Since the last visit to the state, the dynamics has crossed nothing, the first interface, or into another state. */
export const FluxPhase = { armed: 0, crossed: 1, away: 2 } as const;

export interface FluxState {
  /** The current frame, as a path of one. */
  readonly frame: Path;
  readonly phase: number;
  readonly framesPerStep: number;
}

export interface FluxSegment {
  readonly state: FluxState;
  /** Of the first interface: only the first after each visit to the state counts. */
  readonly crossings: number;
  /** The frames for which the state was the last one visited. */
  readonly frames: number;
}

/**
 * The plain dynamics that gives a flux. At another state it turns around, by going back one
 * frame and negating the velocities. That keeps the equilibrium outside the other states, and brings
 * it home without a second rare event.
 */
export class FluxRun {
  private readonly untilExit: StopCondition;
  private readonly untilAnyState: StopCondition;

  constructor(
    private readonly engine: Engine,
    private readonly network: TisNetwork,
  ) {
    this.untilExit = allIn(network.state).stopForward();
    this.untilAnyState = allOut(network.state.or(network.targets)).stopForward();
  }

  advance(start: FluxState, random: Random): FluxSegment {
    const { engine, network } = this;
    const { framesPerStep } = start;
    let frame = engine.deterministic ? this.redrawn(start.frame, random) : start.frame;
    let { phase } = start;
    let crossings = 0;
    let frames = 0;
    for (let left = framesPerStep; left > 0;) {
      const inside = network.state.contains(frame, 0);
      if (inside) phase = FluxPhase.armed;
      const stop = inside ? this.untilExit : this.untilAnyState;
      const { path, ending } = engine.propagate(frame.snapshot(0), {
        stop,
        maxFrames: left + 1,
        random,
      });
      if (ending === 'blow-up' || path.length < 2) {
        throw new RarepathError('the dynamics blew up in the flux run. Lower engine.timestep.');
      }
      left -= path.length - 1;
      if (phase !== FluxPhase.away) frames += path.length - 1;
      const isExcursion = !inside || ending === 'stopped';
      if (
        phase === FluxPhase.armed &&
        isExcursion &&
        network.crossesFirst(inside ? path.slice(-2) : path)
      ) {
        crossings++;
        phase = FluxPhase.crossed;
      }
      frame = path.slice(-1);
      if (!network.targets.contains(frame, 0)) continue;
      phase = FluxPhase.away;
      frame = this.turnedAround(path.slice(-2, -1));
    }
    return { state: { frame, phase, framesPerStep }, crossings, frames };
  }

  private turnedAround(frame: Path): Path {
    if (!this.network.targets.contains(frame.reversed(), 0)) return frame.reversed();
    throw new RarepathError(
      'the flux run needs states that do not depend on the direction of time',
    );
  }

  /**
   * Deterministic dynamics needs new velocities now and then, to visit all energies and to stop drift.
   * They are drawn only within the state, so that every excursion is an undisturbed trajectory.
   */
  private redrawn(frame: Path, random: Random): Path {
    const { state } = this.network;
    const fresh: Snapshot | undefined = state.contains(frame, 0)
      ? this.engine.perturb(frame.snapshot(0), random)?.snapshot
      : undefined;
    const candidate = fresh && this.engine.pathOf(fresh);
    return candidate && state.contains(candidate, 0) ? candidate : frame;
  }
}
