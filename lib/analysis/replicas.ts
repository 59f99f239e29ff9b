import type { StepRecords } from '../storage/format.js';
import type { Legend, TransitionLegend } from '../storage/legend.js';
import { Descent } from './descent.js';
import { MixingTally } from './mixing-tally.js';

/** Which end of a ladder a replica was at last. `down` follows a start at the bottom, and `entered` none. */
const Heading = { unknown: 0, up: 1, down: 2, entered: 3 } as const;

/** The ensembles of one set of interfaces that a replica can walk through, from the bottom. */
export function ladderOf({ minus, plus }: TransitionLegend): number[] {
  return minus === null ? [...plus] : [minus, ...plus];
}

/** How the replicas of one chain travel through the ensembles. */
export class ReplicaTally {
  /** `[from * ensembles + to]` */
  readonly exchanges: Float64Array;
  /** By ensemble: how many different decorrelated paths it has held. */
  readonly decorrelated: Float64Array;
  /** By transition: from the bottom of its ladder to the top, and back. */
  readonly roundTrips: Float64Array;
  readonly mixing: MixingTally;

  private readonly descent: Descent;
  private readonly size: number;
  /** By replica. */
  private readonly places: number[];
  /** By replica and then by transition. */
  private readonly headings: Uint8Array;
  /** By replica and then by ensemble: its generation when it was last counted there. */
  private readonly counted: Float64Array;
  private readonly slots: {
    transition: number;
    isBottom: boolean;
    isTop: boolean;
    since: number;
    heading: number;
    /** Steps by heading. */
    held: Float64Array;
  }[];

  constructor(legend: Legend) {
    const size = (this.size = legend.ensembles.length);
    const ladders = legend.transitions.map(ladderOf);
    this.exchanges = new Float64Array(size * size);
    this.decorrelated = new Float64Array(size);
    this.roundTrips = new Float64Array(ladders.length);
    this.mixing = new MixingTally(legend);
    this.descent = new Descent(legend);
    this.places = legend.ensembles.map(() => -1);
    this.headings = new Uint8Array(size * ladders.length);
    this.counted = new Float64Array(size * size);
    this.slots = legend.ensembles.map((_, ensemble) => {
      const transition = ladders.findIndex((all) => all.length > 1 && all.includes(ensemble));
      const ladder = transition < 0 ? [] : ladders[transition];
      const ends = { isBottom: ladder.at(0) === ensemble, isTop: ladder.at(-1) === ensemble };
      return {
        transition,
        ...ends,
        since: 0,
        heading: 0,
        held: new Float64Array(4),
      };
    });
  }

  addSample(records: StepRecords, row: number, mover: number, step: number): void {
    const { descent, size } = this;
    const ensemble = records.samples.ensemble[row];
    const replica = records.samples.replica[row];
    descent.follow(records, row, mover);
    this.mixing.addSample(ensemble, replica, descent.generations[replica], step);
    if (this.counted[replica * size + ensemble] !== descent.generations[replica]) {
      this.counted[replica * size + ensemble] = descent.generations[replica];
      this.decorrelated[ensemble]++;
    }
    const from = this.places[replica];
    if (from === ensemble) return;
    if (from >= 0) this.exchanges[from * size + ensemble]++;
    this.places[replica] = ensemble;
    this.enter(replica, ensemble, step);
  }

  /** The steps for which an ensemble held replicas that came from the bottom, and from the top. */
  flow(ensemble: number, now: number): { up: number; down: number } {
    const { held, heading, since } = this.slots[ensemble];
    const steps = held.with(heading, held[heading] + now - since);
    return { up: steps[Heading.up], down: steps[Heading.down] + steps[Heading.entered] };
  }

  private enter(replica: number, ensemble: number, step: number): void {
    const slot = this.slots[ensemble];
    slot.held[slot.heading] += step - slot.since;
    slot.since = step;
    if (slot.transition < 0) return;
    const index = replica * this.roundTrips.length + slot.transition;
    let heading = this.headings[index];
    if (slot.isBottom) {
      if (heading === Heading.down) this.roundTrips[slot.transition]++;
      heading = Heading.up;
    } else if (slot.isTop && heading !== Heading.down) {
      heading = heading === Heading.up ? Heading.down : Heading.entered;
    }
    this.headings[index] = slot.heading = heading;
  }
}
