import { allIn, length } from '../ensembles/algebra.js';
import type { Path } from '../paths/path.js';
import type { Volume } from '../volumes/volume.js';
import type { MoveContext, Rejection } from './mover.js';
import {
  type Piece,
  type Rung,
  Stops,
  SubpathMove,
  type SubpathOptions,
  Zones,
} from './subpath-move.js';

/** The chance of running out of these depends on the kept positions alone, so it biases nothing. */
const CROSSING_TRIES = 30;

/**
 * Skips from one crossing of the interface to the next (Riccardi, Dahlen and van Erp, J. Phys. Chem.
 * Lett. 8, 4456). A piece is the two frames of a crossing, in either direction.
 */
export class StoneSkipping extends SubpathMove {
  private readonly beyond: Volume;
  private readonly zones: Zones;
  private readonly whileBeyond: Stops;
  private readonly oneFrame = new Stops(length(2));

  constructor(rung: Rung, options: SubpathOptions = {}) {
    super('stone-skipping', rung, options);
    this.beyond = this.transition.beyondRank(rung.rank);
    this.zones = new Zones([this.beyond]);
    this.whileBeyond = new Stops(allIn(this.beyond.and(this.transition.anyState.not())));
  }

  protected piecesOf(path: Path): Piece[] {
    const runs = this.zones.runsIn(path).slice(1);
    return runs.map(({ start }) => ({ start: start - 1, end: start + 1, marks: 1 }));
  }

  /** The series reads the same backward. Its last subpath is part of the whole path that follows. */
  protected roam(first: Path, context: MoveContext): Path | Rejection {
    const { engine, random } = context;
    let crossing = this.redraw(first, context);
    for (let skip = 1; skip < this.subpaths && typeof crossing !== 'string'; skip++) {
      const isOutward = this.beyond.contains(crossing, 1);
      const { path, ending } = engine.propagate(crossing.snapshot(Number(isOutward)), {
        stop: isOutward ? this.whileBeyond.forward : this.whileBeyond.backward,
        random,
      });
      if (ending !== 'stopped') return ending;
      const next = isOutward ? path.slice(-2) : path.slice(0, 2);
      crossing = this.redraw(path.length > 1 && this.isCrossing(next) ? next : crossing, context);
    }
    return crossing;
  }

  /** Keeps the positions of one of the frames, and draws velocities and noise until they cross again. */
  private redraw(crossing: Path, { engine, random }: MoveContext): Path | Rejection {
    const kept = random.integer(2);
    const frame = crossing.snapshot(kept);
    const stop = kept === 0 ? this.oneFrame.forward : this.oneFrame.backward;
    for (let tries = 0; tries < CROSSING_TRIES; tries++) {
      const point = engine.perturb(frame, random);
      if (!point) break;
      const { path, ending } = engine.propagate(point.snapshot, { stop, random });
      if (ending !== 'stopped') return ending;
      if (this.isCrossing(path)) return path;
    }
    return crossing;
  }

  private isCrossing(pair: Path): boolean {
    return this.beyond.contains(pair, 0) !== this.beyond.contains(pair, 1);
  }
}
