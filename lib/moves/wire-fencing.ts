import { allIn } from '../ensembles/algebra.js';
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

const [NEAR, BAND] = [0, 1];

/**
 * Shoots both ways within the band between the interface and the cap (Zhang, Lervik and van Erp, J. Chem.
 * Phys. 158, 024113). A piece is a stay in the band, of which at least one end is on the near side.
 */
export class WireFencing extends SubpathMove {
  private readonly near: Volume;
  private readonly zones: Zones;
  private readonly inBand: Stops;
  private readonly kick: number | undefined;

  constructor(rung: Rung, options: SubpathOptions = {}) {
    super('wire-fencing', rung, options);
    const { state, targets, anyState, cap } = this.transition;
    const beyond = this.transition.beyondRank(rung.rank);
    const underCap = cap === undefined ? [] : [this.transition.beyond(cap).not()];
    const band = beyond.and(anyState.not(), ...underCap);
    this.near = state.or(beyond.or(targets).not());
    this.zones = new Zones([this.near, band]);
    this.inBand = new Stops(allIn(band));
    this.kick = options.kick;
  }

  protected piecesOf(path: Path): Piece[] {
    const runs = this.zones.runsIn(path);
    const pieces: Piece[] = [];
    for (let i = 1; i < runs.length - 1; i++) {
      const { zone, start, length } = runs[i];
      if (zone === BAND && (runs[i - 1].zone === NEAR || runs[i + 1].zone === NEAR))
        pieces.push({ start: start - 1, end: start + length + 1, marks: length });
    }
    return pieces;
  }

  protected roam(first: Path, { engine, random }: MoveContext): Path | Rejection {
    let piece = first;
    for (let shot = 0; shot < this.subpaths; shot++) {
      const frame = piece.snapshot(1 + random.integer(piece.length - 2));
      const point = engine.perturb(frame, random, this.kick);
      if (!point || (point.logRatio < 0 && Math.log(random.uniform()) >= point.logRatio)) continue;
      const before = engine.propagate(point.snapshot, { stop: this.inBand.backward, random });
      if (before.ending !== 'stopped') return before.ending;
      const after = engine.propagate(point.snapshot, { stop: this.inBand.forward, random });
      if (after.ending !== 'stopped') return after.ending;
      const trial = before.path.concat(after.path.slice(1));
      if (this.near.contains(trial, 0) || this.near.contains(trial, -1)) piece = trial;
    }
    return piece === first ? 'not-in-ensemble' : piece;
  }
}
