// Places the interfaces that a setup leaves open. None of its paths count toward a rate.
import { MANY_PARTICLES } from '../moves/move-groups.js';
import { SampleSet } from '../moves/sample-set.js';
import { biasesFor, shootingIn, usesSubpaths } from '../moves/shooting-kinds.js';
import { rangeOn, resolveInterfaces } from '../networks/interfaces.js';
import { stateNamed } from '../networks/states.js';
import { Transition } from '../networks/transition.js';
import type { Snapshot } from '../paths/frames.js';
import type { Path } from '../paths/path.js';
import { Purpose, Random } from '../random/random.js';
import type { PilotObservation, PlacedInterfaces } from '../storage/format.js';
import { Cancelled, RarepathError } from '../support/errors.js';
import { brief } from '../support/numbers.js';
import { usesWireFencing } from './checks.js';
import { Climb } from './climb.js';
import { heightOfShare, type Reach, roundedUnder, shareBeyond } from './reaches.js';
import type { Search } from './search.js';
import type { Simulation } from './simulation.js';
import { prepareStart } from './starting-point.js';

/** The share of an ensemble's paths that is to cross the next interface. The cost hardly depends on it. */
const ONWARD_SHARE = 0.3;
/** The share of the paths that turn back beyond the last interface, and do so under the cap. */
const UNDER_CAP = 0.9;
/** Moves at each interface: fewer where they are costly, and twice as many of ordinary shots. */
const MOVES = { cheap: 150, costly: 30 };
const EQUILIBRATING_SHARE = 0.1;
/** How often those moves are repeated while all their paths get equally far. */
const MOST_ROUNDS = 10;
const MOST_INTERFACES = 100;

/** The height for the cap of wire fencing, from those of the interfaces and the paths of the last. */
function capAbove(
  heights: readonly number[],
  reaches: readonly Reach[],
  entryHeight: number,
): number | undefined {
  const floor = heights.at(-1) ?? -Infinity;
  const turned = reaches.filter(({ height }) => height < Infinity);
  // Where hardly any path turns back, the cap lies one more gap out.
  const top = heightOfShare(turned, 1 - UNDER_CAP) ?? 2 * floor - (heights.at(-2) ?? NaN);
  if (!Number.isFinite(top)) return undefined;
  const short = turned.filter(({ height }) => height < entryHeight);
  return top > entryHeight && short.length > 0
    ? roundedUnder(entryHeight, short, floor)
    : roundedUnder(top, turned, floor);
}

export class Pilot {
  /** One for each set that it has begun. */
  readonly placed: PlacedInterfaces[] = [];
  /** One for each set that it has finished. */
  readonly observed: PilotObservation[] = [];
  /** The seed is fixed, so that runs of one setup get the same interfaces and can be pooled. */
  private readonly random = new Random(0, { purpose: Purpose.pilot });
  /** By state: a frame at which a path arrived there. */
  private readonly arrivals = new Map<string, Snapshot>();
  /** By state: the greatest height at which a path entered it, along the CV of the current set. */
  private readonly entryHeights = new Map<string, number>();

  /** @param simulation with provisional values in the sets that are to be placed */
  constructor(private readonly simulation: Simulation) {}

  *place(sets: readonly number[]): Search<void> {
    const { engine, setup, network } = this.simulation;
    const structure = yield* prepareStart(engine, setup, this.random);
    for (const set of sets) {
      const given = network.transitions[set];
      yield* this.climb(given, this.arrivals.get(given.from) ?? structure);
    }
  }

  /** Samples at one interface after another, until enough of the paths are transitions or get as far. */
  private *climb(given: Transition, start: Snapshot): Search<void> {
    const { from, to, states, state, interfaces, outer, cap } = given;
    const { cv, rising } = interfaces;
    const sign = rising ? 1 : -1;
    const others = [...states.values()].filter((other) => other !== state);
    const provisional = {
      cv,
      values: [interfaces.first ?? [], interfaces.later].flat().slice(0, 2),
    };
    const edge = resolveInterfaces(provisional, state, others, true);
    const limit = Math.min(
      ...[outer?.position, cap].map((at) => (at === undefined ? Infinity : sign * at)),
    );
    // The provisional values begin at the bound of a state that has one.
    const values = rangeOn(cv, state) ? provisional.values.slice(0, 1) : [];
    const result: PlacedInterfaces = { from, cv, values };
    this.placed.push(result);
    // One value shows the way out only with the help of the state or of the outer interface.
    const least = values.length > 0 || outer ? 1 : 2;
    // Web throwing needs the interface before the last too.
    const guideNow = (): Transition => {
      const later = values.slice(edge.first === null ? 0 : 1).slice(-2);
      return new Transition(states, from, { ...edge, later }, { to, cap });
    };

    this.entryHeights.clear();
    const entryHeight = (): number =>
      Math.max(...to.map((name) => this.entryHeights.get(name) ?? Infinity));
    const sampled: { position: number | null; reaches: Reach[] }[] = [];
    let path = yield* this.firstPath(guideNow(), start);
    for (;;) {
      const floor = sign * (values.at(-1) ?? -sign * Infinity);
      const { reaches, furthest } = yield* this.sample(guideNow(), path, values.at(-1));
      sampled.push({ position: values.at(-1) ?? null, reaches });
      let height = heightOfShare(reaches, ONWARD_SHARE) ?? Infinity;
      if (height >= limit && values.length < least)
        height =
          heightOfShare(
            reaches.filter((reach) => reach.height < limit),
            0.5,
          ) ?? Infinity;
      if (height >= limit && values.length < least)
        throw this.failure(result, 'nearly all paths are transitions');
      if (height >= Math.min(limit, entryHeight()) && values.length >= least) break;
      if (values.length === MOST_INTERFACES)
        throw this.failure(result, `${MOST_INTERFACES} interfaces bring paths to no other state`);
      values.push(sign * roundedUnder(height, reaches, floor) + 0);
      path = furthest;
    }

    // On a poor CV, paths pass the other state without entering it. Interfaces out there only push them away.
    while (values.length > least && sign * values[values.length - 1] >= entryHeight()) {
      values.pop();
      sampled.pop();
    }
    if (cap === undefined && usesWireFencing(this.simulation.setup)) {
      const heights = values.map((value) => sign * value);
      const top = capAbove(heights, sampled[sampled.length - 1].reaches, entryHeight());
      if (top !== undefined) result.cap = sign * top;
    }
    this.observed.push({
      crossings: sampled.map(({ position, reaches }, i) => {
        const next = sampled.at(i + 1)?.position ?? null;
        return { position, next, ...shareBeyond(reaches, next === null ? Infinity : sign * next) };
      }),
      arrival: Number.isFinite(entryHeight()) ? sign * entryHeight() : null,
    });
  }

  private *firstPath(guide: Transition, start: Snapshot): Search<Path> {
    try {
      const { paths } = yield* new Climb(this.simulation, guide, this.random).ladder(start);
      return paths[paths.length - 1];
    } catch (error) {
      if (!(error instanceof RarepathError) || error instanceof Cancelled) throw error;
      throw new RarepathError(
        `cannot place the interfaces of ${guide.from}, since the pilot climbs from the structure of the setup: ${error.message}`,
      );
    }
  }

  /** In the last ensemble of the guide. */
  private *sample(
    guide: Transition,
    path: Path,
    position: number | undefined,
  ): Search<{ reaches: Reach[]; furthest: Path }> {
    const { engine, setup } = this.simulation;
    const { shooting } = setup.sampling;
    const { from, to, states, interfaces, plus } = guide;
    const sign = interfaces.rising ? 1 : -1;
    const ensemble = plus[plus.length - 1];
    const mover = shootingIn(ensemble, shooting, [guide]);
    const context = { engine, random: this.random, biases: biasesFor(mover) };
    const moves =
      (engine.system.masses.length < MANY_PARTICLES ? MOVES.cheap : MOVES.costly) *
      (usesSubpaths(shooting.type) && plus.length > 1 ? 1 : 2);
    const where = position === undefined ? 'its boundary' : `${interfaces.cv} = ${brief(position)}`;
    const reaches: Reach[] = [];
    let set = SampleSet.of([{ ensemble, path, replica: 0 }]);
    let furthest = { path, height: -Infinity };
    for (let move = -Math.ceil(EQUILIBRATING_SHARE * moves); move < MOST_ROUNDS * moves; move++) {
      yield `placing the interfaces of ${from}, at ${where}`;
      set = mover.move(set, context).result;
      const current = set.get(ensemble).path;
      const end = [...states.keys()].find((name) => stateNamed(states, name).contains(current, -1));
      if (end !== undefined && end !== from) {
        this.arrivals.set(end, current.snapshot(-1));
        const entry = sign * guide.extremeOf(current.slice(-1));
        this.entryHeights.set(end, Math.max(entry, this.entryHeights.get(end) ?? -Infinity));
      }
      if (move < 0) continue;
      const height = to.some((name) => name === end) ? Infinity : sign * guide.extremeOf(current);
      reaches.push({ height, weight: 1 / (context.biases.get(ensemble)?.(current) ?? 1) });
      if (height >= furthest.height) furthest = { path: current, height };
      const differ = (): boolean => reaches.some((reach) => reach.height !== height);
      if (reaches.length % moves === 0 && (height === Infinity || differ()))
        return { reaches, furthest: furthest.path };
    }
    throw this.failure(this.placed[this.placed.length - 1], 'all paths get equally far');
  }

  private failure({ from, cv, values }: PlacedInterfaces, cause: string): RarepathError {
    const reached = values.length > 0 ? ` beyond ${cv} = ${brief(values[values.length - 1])}` : '';
    return new RarepathError(
      `cannot place the interfaces of ${from}${reached}: ${cause}. Check that ${cv} leads from ${from} to another state, or give the values.`,
    );
  }
}
