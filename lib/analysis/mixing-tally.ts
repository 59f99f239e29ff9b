// How many independent paths, and how many ascents from [0+], the samples of each ensemble are worth.
import type { Legend } from '../storage/legend.js';

/** What one ensemble of one chain has held. */
export interface Mixing {
  /** The effective number of decorrelated paths. */
  readonly paths: number;
  /** The effective number of ascents: the times between two visits of a replica to [0+] or the state. */
  readonly ascents: number;
  /** The share of the steps with a replica that had not made such a visit yet. */
  readonly untravelled: number;
}

/**
 * The steps for which an ensemble holds each of a series of things, such as the decorrelated paths of a
 * replica. Their effective number is (sum of t)^2 / sum of t^2 (Kish, Survey Sampling, 1965), which a
 * single long hold brings down however many short ones there are.
 */
class HoldTimes {
  /** By ensemble and then by replica: the serial number of the last thing, and its steps so far. */
  private readonly serials: Float64Array;
  private readonly steps: Float64Array;
  /** By ensemble. */
  private readonly squares: Float64Array;

  constructor(private readonly size: number) {
    this.serials = new Float64Array(size * size);
    this.steps = new Float64Array(size * size);
    this.squares = new Float64Array(size);
  }

  add(ensemble: number, replica: number, serial: number, steps: number): void {
    const cell = ensemble * this.size + replica;
    const before = this.serials[cell] === serial ? this.steps[cell] : 0;
    this.squares[ensemble] += steps * (2 * before + steps);
    this.serials[cell] = serial;
    this.steps[cell] = before + steps;
  }

  /** The sum of squares that `add` would leave. */
  squaresWith(ensemble: number, replica: number, serial: number, steps: number): number {
    const cell = ensemble * this.size + replica;
    const before = this.serials[cell] === serial ? this.steps[cell] : 0;
    return this.squares[ensemble] + steps * (2 * before + steps);
  }
}

export class MixingTally {
  private readonly paths: HoldTimes;
  private readonly ascents: HoldTimes;
  /** By replica: how often it was at the foot of a set of interfaces. */
  private readonly visits: Float64Array;
  /** By ensemble: its current replica, with the serial numbers of that one's path and ascent. */
  private readonly slots: {
    readonly isFoot: boolean;
    replica: number;
    path: number;
    ascent: number;
    since: number;
    untravelledSteps: number;
  }[];

  constructor({ ensembles, transitions }: Legend) {
    const feet = new Set(transitions.flatMap(({ minus, plus }) => [minus, plus[0]]));
    this.paths = new HoldTimes(ensembles.length);
    this.ascents = new HoldTimes(ensembles.length);
    this.visits = new Float64Array(ensembles.length);
    this.slots = ensembles.map((_, ensemble) => ({
      isFoot: feet.has(ensemble),
      replica: 0,
      path: 0,
      ascent: 0,
      since: 0,
      untravelledSteps: 0,
    }));
  }

  /** @param generation how many decorrelated paths the replica has had */
  addSample(ensemble: number, replica: number, generation: number, step: number): void {
    const slot = this.slots[ensemble];
    const held = step - slot.since;
    if (held > 0) {
      this.paths.add(ensemble, slot.replica, slot.path, held);
      this.ascents.add(ensemble, slot.replica, slot.ascent, held);
      if (slot.ascent === 0) slot.untravelledSteps += held;
    }
    if (slot.isFoot) this.visits[replica]++;
    slot.replica = replica;
    slot.path = generation;
    slot.ascent = this.visits[replica];
    slot.since = step;
  }

  /** By ensemble, after so many steps. */
  after(steps: number): Mixing[] {
    return this.slots.map(({ replica, path, ascent, since, untravelledSteps }, ensemble) => {
      const held = steps - since;
      return {
        paths: steps ** 2 / this.paths.squaresWith(ensemble, replica, path, held) || 0,
        ascents: steps ** 2 / this.ascents.squaresWith(ensemble, replica, ascent, held) || 0,
        untravelled: (untravelledSteps + (ascent === 0 ? held : 0)) / steps || 0,
      };
    });
  }
}
