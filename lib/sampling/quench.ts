// Replaces the paths of a hot engine by paths of the run's own. Ordinary shooting would do that too, but
// each shot takes only a part of the heat out of a solvent, and costs a whole path.
import type { Ensemble } from '../ensembles/ensemble.js';
import type { MoveContext } from '../moves/mover.js';
import { TwoWayShooting } from '../moves/shooting.js';
import { passage } from '../networks/tps.js';
import type { Path } from '../paths/path.js';
import { extend } from './extension.js';
import type { Search } from './search.js';
import type { Simulation } from './simulation.js';

const SHOTS = 8;
/**
 * The longest path that the first shot may give, over the hot one, and the factor for each further shot. Hot
 * paths run through basins that would hold a cold one for ages, and sampling is slow to lose such a path.
 */
const LENGTH = { ratio: 8, growth: 1.3, leastHot: 16 };
/** Steps between the draws: enough for heat to flow into the velocities, too few for a molecule to turn. */
const COOLING = { draws: 16, steps: 10 };

/** The frame after a short run with frequent draws of velocities, unless that ends in a state. */
function cooled(
  frame: Path,
  { setup, network }: Simulation,
  { engine, random }: MoveContext,
): Path | undefined {
  const maxFrames = 1 + Math.ceil(COOLING.steps / setup.engine.stepsPerFrame);
  let last = frame;
  for (let draw = 0; draw < COOLING.draws; draw++) {
    const start = engine.perturb(last.snapshot(0), random)?.snapshot;
    const run = start && engine.propagate(start, { maxFrames, random });
    if (run && run.ending !== 'blow-up' && !network.anyState.contains(run.path, -1))
      last = run.path.slice(-1);
  }
  return last === frame ? undefined : last;
}

/** Changes `paths`, and gives the ensembles for which it succeeded. */
export function* quench(
  simulation: Simulation,
  paths: Map<Ensemble, Path>,
  context: MoveContext,
  shelve: (path: Path) => Path,
): Search<Set<Ensemble>> {
  const { network } = simulation;
  const { anyState, transitions, outer, tps } = network;
  const between = passage(anyState, anyState, anyState);
  const shooting = new TwoWayShooting(between);
  const done = new Set<Ensemble>();
  const ensembles = [
    transitions.flatMap(({ plus }) => plus),
    outer ?? [],
    tps?.transitions ?? [],
  ].flat();
  for (const ensemble of ensembles) {
    const hot = paths.get(ensemble);
    for (let shot = 0; hot && hot.length > 2 && shot < SHOTS && !done.has(ensemble); shot++) {
      yield `cooling ${ensemble.name}`;
      // The middle of a path is where it is furthest from both its states.
      const index = 1 + Math.floor(((hot.length - 2) * (context.random.uniform() + 1)) / 3);
      const point = cooled(hot.slice(index, index + 1), simulation, context);
      if (!point) continue;
      const old = { ensemble: between, replica: 0, path: point.concat(point).concat(point) };
      const longest = LENGTH.ratio * LENGTH.growth ** shot * Math.max(hot.length, LENGTH.leastHot);
      const proposal = shooting.shootFrom(old, 1, context, -Math.log(longest));
      const trial = typeof proposal === 'string' ? undefined : proposal.trials[0].path;
      const member = trial && [trial, trial.reversed()].find((path) => ensemble.contains(path));
      if (!member) continue;
      paths.set(ensemble, shelve(member));
      done.add(ensemble);
    }
  }
  const cold = [...done].flatMap((ensemble) => paths.get(ensemble) ?? []);
  for (const ensemble of ensembles.filter((one) => paths.has(one) && !done.has(one))) {
    const borrowed = cold
      .flatMap((path) => [path, path.reversed()])
      .find((path) => ensemble.contains(path));
    if (!borrowed) continue;
    paths.set(ensemble, borrowed);
    done.add(ensemble);
  }
  for (const { minus, stays, plus } of transitions) {
    const excursion = paths.get(plus[0]);
    if (!excursion || !done.has(plus[0]) || !paths.has(minus)) continue;
    yield `cooling ${minus.name}`;
    const member = extend(
      minus === stays ? excursion.slice(0, 2) : excursion,
      [[minus, 'backward']],
      context,
    );
    if (typeof member === 'string') continue;
    paths.set(minus, shelve(member));
    done.add(minus);
  }
  return done;
}
