import { offsetFrom } from '../analysis/window-tally.js';
import type { Path } from '../paths/path.js';
import type { Random } from '../random/random.js';
import type { UmbrellaLegend } from '../storage/legend.js';
import { RarepathError } from '../support/errors.js';
import { brief } from '../support/numbers.js';
import { type RangeDescription, Volume } from '../volumes/volume.js';
import type { Search } from './search.js';
import { type Bias, type Sampler, settle, type Walker } from './walkers.js';

/** No window's trials are longer than this many times the median. In a deep well they would be, to no gain. */
const MAX_REACH_RATIO = 3;
const ENTRY_TRIES = 2000;

/** The harmonic windows of umbrella sampling, and then any window with hard walls around the region S. */
export class Windows {
  private readonly biases: Bias[];

  constructor(
    private readonly legend: UmbrellaLegend,
    private readonly sampler: Sampler,
    private readonly region: RangeDescription | undefined,
  ) {
    this.biases = legend.centers.map((centre) => this.springAt(centre));
    const walls = region && new Volume(region);
    if (walls) this.biases.push((frame) => (walls.contains(frame, 0) ? 0 : Infinity));
  }

  /** Each window starts from its neighbour, outward from the one that is nearest to the structure. */
  *prepare(frame: Path, random: Random): Search<Walker[]> {
    const { legend, sampler, biases, region } = this;
    const { cv, centers } = legend;
    const value = frame.value(cv, 0);
    if (!Number.isFinite(value)) throw new RarepathError(`${cv} is ${value} in the structure`);
    const home = this.nearestTo(value);
    const walkers: Walker[] = [];
    const order = [...centers.keys()].sort((a, b) => Math.abs(a - home) - Math.abs(b - home));
    for (const [done, k] of order.entries()) {
      const from =
        k === home ? { frame, reach: sampler.reach.first } : walkers[k + Math.sign(home - k)];
      const stage = `window ${done + 1} of ${centers.length}`;
      walkers[k] = yield* settle(sampler, from, { bias: biases[k], stage }, random);
    }
    if (region) walkers.push(yield* this.enter(region, walkers, random));
    const median = walkers.map(({ reach }) => reach).sort((a, b) => a - b)[walkers.length >> 1];
    return walkers.map((walker) => ({
      ...walker,
      reach: Math.min(walker.reach, MAX_REACH_RATIO * median),
    }));
  }

  advance(walkers: readonly Walker[], random: Random): (Walker & { acceptance: number })[] {
    return walkers.map((walker, k) => {
      const { frame, acceptance } = this.sampler.advance(walker, this.biases[k], random);
      return { frame, reach: walker.reach, acceptance };
    });
  }

  /** A spring draws a walker into the region, and gets stiffer until it is there. */
  private *enter(
    { min = NaN, max = NaN, period = 0 }: RangeDescription,
    walkers: readonly Walker[],
    random: Random,
  ): Search<Walker> {
    const { sampler, legend } = this;
    const [walls, stage] = [this.biases[walkers.length], 'the region'];
    const middle = (min + max + (max < min ? period : 0)) / 2;
    const spring = this.springAt(middle);
    let walker = walkers[this.nearestTo(middle)];
    for (let tries = 0; walls(walker.frame) > 0; tries++) {
      if (tries === ENTRY_TRIES) {
        throw new RarepathError(
          `sampling.region: no frame gets into it. The last has ${legend.cv} = ${brief(walker.frame.value(legend.cv, 0))}.`,
        );
      }
      yield stage;
      const bias: Bias = (frame) => (1 + tries / 20) * spring(frame);
      walker = { ...walker, frame: sampler.advance(walker, bias, random).frame };
    }
    return yield* settle(sampler, walker, { bias: walls, stage }, random);
  }

  private springAt(centre: number): Bias {
    const { cv, spring, period } = this.legend;
    return (frame) => (spring / 2) * offsetFrom(centre, frame.value(cv, 0), period) ** 2;
  }

  private nearestTo(value: number): number {
    const { centers, period } = this.legend;
    const distances = centers.map((centre) => Math.abs(offsetFrom(centre, value, period)));
    return distances.indexOf(Math.min(...distances));
  }
}
