import type { CoreEngine } from '../engines/core-engine.js';
import { allIn, allOut } from '../ensembles/algebra.js';
import type { Ensemble } from '../ensembles/ensemble.js';
import type { MoveContext } from '../moves/mover.js';
import { SampleSet } from '../moves/sample-set.js';
import { TwoWayShooting } from '../moves/shooting.js';
import { stateOf } from '../networks/states.js';
import type { Transition } from '../networks/transition.js';
import type { Snapshot } from '../paths/frames.js';
import type { Path } from '../paths/path.js';
import type { Random } from '../random/random.js';
import { RarepathError } from '../support/errors.js';
import { brief } from '../support/numbers.js';
import { BLOW_UP_ADVICE, type Search } from './search.js';
import type { Simulation } from './simulation.js';

/** Tries without any headway before a stage is given up. */
const PATIENCE = 1000;
/** The same for the first exit, whose tries may each take the longest path. */
const EXIT_TRIES = 100;
const EXITS_COMPARED = 20;
/** Ordinary shots at each interface. They relax what forcing the path upward has strained. */
const RELAXING_SHOTS = 30;
const DEAD_END_SHOTS = 100;
/** The frames of one try to get from a structure outside the state into it. */
const DESCENT_FRAMES = 200;
/** The steps in which molecules warm up, and the most steps and frames between draws of velocities. */
const WARMING = { steps: 2500, stepsPerDraw: 250, framesPerDraw: 25 };

/** Finds paths across one set of interfaces, from one structure. */
export class Climb {
  private readonly engine: CoreEngine;
  private readonly context: MoveContext;
  /** Times the CV of the interfaces, it grows away from the state. */
  private readonly sign: number;

  constructor(
    private readonly simulation: Simulation,
    private readonly transition: Transition,
    private readonly random: Random,
  ) {
    this.engine = simulation.engine;
    this.context = { engine: this.engine, random };
    this.sign = transition.interfaces.rising ? 1 : -1;
  }

  /** A stay in the state, and a path for each plus ensemble. */
  *ladder(structure: Snapshot): Search<{ stay: Path; paths: Path[] }> {
    const { plus, excursions } = this.transition;
    const entered = yield* this.enterState(structure);
    const inside = this.engine.system.topology ? yield* this.warmUp(entered) : entered;
    const [stay, excursion] = yield* this.findBestExit(inside);
    const paths = [];
    let [path, home] = [excursion, excursions];
    for (const ensemble of plus) {
      if (ensemble !== home) path = yield* this.climb(path, home, ensemble);
      paths.push(path);
      home = ensemble;
    }
    return { stay, paths };
  }

  /** Short runs with fresh velocities, each from the frame that is so far nearest to the state. */
  private *enterState(structure: Snapshot): Search<Snapshot> {
    const { engine, transition, random } = this;
    const stop = allOut(transition.state).stopForward();
    let best = structure;
    let nearest = Infinity;
    for (let tries = 0; tries < PATIENCE; tries++) {
      const { path, ending } = engine.propagate(this.redraw(best), {
        stop,
        maxFrames: DESCENT_FRAMES,
        random,
      });
      if (ending === 'stopped') return path.snapshot(-1);
      if (path.length === 0) {
        throw new RarepathError('the starting structure gives a CV that is not a number');
      }
      const heights = this.heightsAlong(path);
      const lowest = heights.reduce((a, b) => Math.min(a, b));
      if (lowest < nearest && ending !== 'blow-up') {
        // Ever smaller gains, as at a wall, must not keep the search alive.
        if (nearest - lowest > 1e-3 * (Math.abs(lowest) + Math.abs(heights[0]))) tries = 0;
        [best, nearest] = [path.snapshot(heights.indexOf(lowest)), lowest];
      }
      yield `entering ${transition.from}, ${this.describe(nearest)}`;
    }
    if (nearest === Infinity) throw new RarepathError(`the dynamics blows up. ${BLOW_UP_ADVICE}`);
    throw new RarepathError(
      `the starting structure is not in state ${transition.from} (${transition.state.toString()}), and the dynamics gets no nearer than ${this.describe(nearest)}. Start within the state.`,
    );
  }

  /**
   * A minimised structure turns half of any heat into potential energy, and so one draw of velocities
   * leaves it far too cold. Sampling would mend that too, but at the price of whole paths.
   */
  private *warmUp(start: Snapshot): Search<Snapshot> {
    const { engine, transition, random } = this;
    const { stepsPerFrame } = this.simulation.setup.engine;
    const frames = Math.min(WARMING.framesPerDraw, Math.ceil(WARMING.stepsPerDraw / stepsPerFrame));
    const stop = allOut(transition.targets).stopForward();
    let inside = start;
    for (let steps = 0; steps < WARMING.steps; steps += frames * stepsPerFrame) {
      yield 'warming up';
      const options = { stop, maxFrames: frames + 1, random };
      const { path, ending } = engine.propagate(this.redraw(inside), options);
      let last = ending === 'blow-up' ? -1 : path.length - 1;
      while (last >= 0 && !transition.state.contains(path, last)) last--;
      if (last >= 0) inside = path.snapshot(last);
    }
    return inside;
  }

  /** A state may have exits that lead nowhere near the interfaces, and shooting may never get round. */
  private *findBestExit(inside: Snapshot): Search<[Path, Path]> {
    let best = yield* this.findExit(inside);
    const { first, startsAtBoundary } = this.transition.interfaces;
    const exits = startsAtBoundary && first !== null ? 1 : EXITS_COMPARED;
    for (let i = 1, stay = best[0]; i < exits; i++) {
      const found = yield* this.findExit(stay.snapshot(this.peakOf(stay)));
      if (this.heightOf(found[1]) > this.heightOf(best[1])) best = found;
      [stay] = found;
    }
    return best;
  }

  /** A stay in the state and the excursion after it, by plain dynamics on both sides of an exit from the state. */
  private *findExit(inside: Snapshot): Search<[Path, Path]> {
    const { engine, transition, random } = this;
    const stop = allIn(transition.state).stopForward();
    const maxFrames = engine.maxFrames - 1;
    let start = inside;
    let failure = '';
    for (let tries = 0; tries < EXIT_TRIES; tries++) {
      yield `leaving ${transition.from}`;
      const leaving = engine.propagate(this.redraw(start), { stop, random });
      failure = leaving.ending === 'blow-up' ? leaving.ending : 'the dynamics does not leave it';
      if (leaving.ending === 'max-frames') start = leaving.path.snapshot(-1);
      if (leaving.ending !== 'stopped' || leaving.path.length < 2) continue;

      const [last, first] = [leaving.path.slice(-2, -1), leaving.path.slice(-1)];
      start = last.snapshot(0);
      const before = engine.propagate(start, {
        stop: transition.stays.stopBackward(first),
        maxFrames,
        random,
      });
      const after = engine.propagate(first.snapshot(0), {
        stop: transition.excursions.stopForward(last),
        maxFrames,
        random,
      });
      if (before.ending === 'stopped' && after.ending === 'stopped') {
        const paths: [Path, Path] = [before.path.concat(first), last.concat(after.path)];
        stateOf(transition.states, paths[1], -1);
        return paths;
      }
      if (after.ending === 'max-frames') failure = 'paths that leave it reach no state';
      if (before.ending === 'blow-up' || after.ending === 'blow-up') failure = 'blow-up';
    }
    if (failure === 'blow-up') throw new RarepathError(`the dynamics blows up. ${BLOW_UP_ADVICE}`);
    throw new RarepathError(
      `no first path out of state ${transition.from} (${transition.state.toString()}): ${failure} within ${engine.maxFrames} frames. Put its boundary where the dynamics often crosses it, or raise engine.maxFrames.`,
    );
  }

  /**
   * From a path of `home` to one that holds a member of `goal`: by ordinary shooting at first, and then
   * by shots from the furthest frame, of which only those are kept that get further still.
   */
  *climb(start: Path, home: Ensemble, goal: Ensemble): Search<Path> {
    const shooting = new TwoWayShooting(home);
    let sample = { ensemble: home, path: start, replica: 0 };
    let record = this.heightOf(start);
    let [relaxUntil, lastGain, lastRecord] = [RELAXING_SHOTS, 0, 0];
    for (let shots = 0; shots - lastRecord < PATIENCE && shots < 20 * PATIENCE; shots++) {
      const member = goal.split(sample.path).at(0);
      if (member && shots >= RELAXING_SHOTS / 3) return member;
      yield `${goal.name}, ${this.describe(record)}`;
      // Ordinary shooting for a while gets a path out of a dead end.
      if (shots - lastGain > DEAD_END_SHOTS)
        [relaxUntil, lastGain] = [shots + RELAXING_SHOTS, shots];
      const isFree = shots < relaxUntil || sample.path.length < 3;
      const path =
        isFree || shots % 4 === 0
          ? shooting.move(SampleSet.of([sample]), this.context).result.get(home).path
          : this.shootFromPeak(shooting, sample);
      const gain = this.heightOf(path) - this.heightOf(sample.path);
      const fits = goal.split(path).length > 0;
      if (fits || (!member && (isFree || gain >= 0))) sample = { ...sample, path };
      if (gain > 0) lastGain = shots;
      if (this.heightOf(path) > record) [record, lastRecord] = [this.heightOf(path), shots];
    }
    throw new RarepathError(
      `no first path for ${goal.name}: paths get no further than ${this.describe(record)}; ${goal.explain(sample.path) ?? ''}. Check that the system has the energy to get there, and engine.maxFrames.`,
    );
  }

  private shootFromPeak(
    shooting: TwoWayShooting,
    sample: { ensemble: Ensemble; path: Path; replica: number },
  ): Path {
    const { path, ensemble } = sample;
    const proposal = shooting.shootFrom(sample, this.peakOf(path), this.context, -Infinity);
    const trial = typeof proposal === 'string' ? path : proposal.trials[0].path;
    return ensemble.contains(trial) ? trial : path;
  }

  private redraw(snapshot: Snapshot): Snapshot {
    return this.engine.perturb(snapshot, this.random)?.snapshot ?? snapshot;
  }

  private heightsAlong(path: Path): Float64Array {
    return path.values(this.transition.interfaces.cv).map((value) => this.sign * value);
  }

  /** The index of the interior frame that is furthest out. */
  private peakOf(path: Path): number {
    const interior = this.heightsAlong(path.slice(1, -1));
    return 1 + Math.max(0, interior.indexOf(interior.reduce((a, b) => Math.max(a, b))));
  }

  private heightOf(path: Path): number {
    return this.sign * this.transition.extremeOf(path);
  }

  private describe(height: number): string {
    return `${this.transition.interfaces.cv} = ${brief(this.sign * height)}`;
  }
}
