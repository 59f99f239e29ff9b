// A path for every ensemble, by the method that the setup names. None of this is counted.
import type { CoreEngine } from '../engines/core-engine.js';
import type { Ensemble } from '../ensembles/ensemble.js';
import { type Sample, SampleSet } from '../moves/sample-set.js';
import { Visits } from '../networks/states.js';
import type { Snapshot } from '../paths/frames.js';
import { Path } from '../paths/path.js';
import type { Random } from '../random/random.js';
import { RarepathError } from '../support/errors.js';
import { brief } from '../support/numbers.js';
import { Climb } from './climb.js';
import { climbNetwork, guideOf } from './climb-network.js';
import type { InitialDescription } from './descriptions.js';
import { lackOf, Picker } from './picker.js';
import { quench } from './quench.js';
import type { Search } from './search.js';
import type { Simulation } from './simulation.js';
import { prepareStart } from './starting-point.js';
import { visitAll } from './visit-all.js';

export interface FirstPaths {
  readonly set: SampleSet;
  /** The ensembles whose path other dynamics made. */
  readonly foreign: ReadonlySet<Ensemble>;
}

export interface GivenPath {
  readonly path: Path;
  /** For a path of a sample set: the name of its ensemble. */
  readonly ensemble?: string;
  readonly isForeign: boolean;
}

interface Beginnings {
  /** In place of the structure of the setup. */
  readonly start?: Snapshot;
  /** For the method `paths`. */
  readonly given?: readonly GivenPath[];
  /** Takes the coordinates of a path that is to be kept out of memory. */
  readonly shelve?: (path: Path) => Path;
}

const unchanged = (path: Path): Path => path;

/** How long visiting may take, in longest paths, unless the setup says. */
const VISITING_PATHS = 200;

/** The path of each ensemble, if the given ones are a sample set that fits. */
export function matchByName(
  given: readonly GivenPath[],
  ensembles: readonly Ensemble[],
  maxFrames: number,
): GivenPath[] | undefined {
  const matches = ensembles.flatMap(
    (wanted) =>
      given.find(
        ({ ensemble, path }) =>
          ensemble === wanted.name && path.length <= maxFrames && wanted.contains(path),
      ) ?? [],
  );
  return matches.length === ensembles.length ? matches : undefined;
}

function* explore(
  { engine, network, setup }: Simulation,
  { hot, picker, maxFrames }: { hot: CoreEngine; picker: Picker; maxFrames: number },
  { start, shelve = unchanged }: Beginnings,
  random: Random,
): Search<void> {
  const visits = new Visits(network.anyState);
  const window = network.tps?.ensemble.compiled.minLength ?? 0;
  let recent = new Path(hot.layout, []);
  const take = (frames: Path): void => {
    recent = recent.concat(shelve(frames));
    picker.offer(recent);
    // A member that is still to come starts no earlier than the last visit to a state.
    const needed = Math.max(recent.length - visits.in(recent).last, window);
    recent = recent.slice(-Math.min(needed, engine.maxFrames, recent.length));
  };
  const stillWanted = (): string | undefined =>
    picker.lacking.find((ensemble) => network.ensembles.includes(ensemble))?.name;
  const visited = new Set(
    network.tps?.channels.flat() ?? network.transitions.map(({ from }) => from),
  );
  const states = new Map([...network.states].filter(([name]) => visited.has(name)));
  const before = hot.mdSteps;
  const from = yield* prepareStart(hot, setup, random, start);
  yield* visitAll(from, { states, maxFrames, take, stillWanted }, { engine: hot, random });
  if (hot === engine) return;
  engine.mdSteps += hot.mdSteps - before;
  hot.close();
}

function* pickFirstPaths(
  simulation: Simulation,
  initial: Exclude<InitialDescription, { method: 'climb' }>,
  { start, given = [], shelve = unchanged }: Beginnings,
  random: Random,
): Search<Map<Ensemble, Path>> {
  const { engine, network, ensembles } = simulation;
  const picker = new Picker(network, ensembles, {
    maxFrames: engine.maxFrames,
    strategies: initial.strategies,
  });
  let advice = '';
  if (initial.method === 'visit-all') {
    const { maxFrames = VISITING_PATHS * engine.maxFrames } = initial;
    yield* explore(
      simulation,
      { hot: simulation.exploringEngine(), picker, maxFrames },
      { start, shelve },
      random,
    );
    advice = `\nVisiting ends after ${maxFrames} frames. Raise sampling.initial.temperature or sampling.initial.maxFrames.`;
  } else {
    if (given.length === 0) throw new RarepathError('sampling.initial: no paths are given');
    for (const { path } of given) picker.offer(path);
  }
  const { paths, report } = yield* picker.pick({ engine, random }, shelve);
  if (network.ensembles.every((ensemble) => paths.has(ensemble))) return paths;
  throw new RarepathError(lackOf(report).message + advice);
}

/** A user's ensemble takes a piece of a path that is there, or else of one that gets further. */
function* findOwn(
  simulation: Simulation,
  ensemble: Ensemble,
  found: ReadonlyMap<Ensemble, Path>,
  random: Random,
): Search<Path> {
  const piece = [...found.values()].flatMap((path) => ensemble.split(path)).at(0);
  if (piece) return piece;
  const transition = simulation.network.transitions.at(0);
  const home = transition?.plus.at(-1);
  const path = home && found.get(home);
  if (!transition || !path)
    throw new RarepathError(
      `no first path for ${ensemble.name}: no piece of the others is a member`,
    );
  return yield* new Climb(simulation, transition, random).climb(path, home, ensemble);
}

/** Refuses a given path that no move could ever replace, since the chain would wait for that for good. */
function checkShootable({ setup, engine, network }: Simulation, { ensemble, path }: Sample): void {
  if (network.tps && path.length < 3) {
    throw new RarepathError(
      `the first path of ${ensemble.name} has no frame between the states to shoot from. Give a trajectory with more frames.`,
    );
  }
  const { totalEnergy } = setup.engine;
  if (totalEnergy === undefined || path.length < 3) return;
  let lowest = Infinity;
  for (let frame = 1; frame < path.length - 1; frame++) {
    lowest = Math.min(lowest, engine.energies(path.snapshot(frame).positions).total);
    if (lowest < totalEnergy) return;
  }
  throw new RarepathError(
    `the first path of ${ensemble.name} has no frame to shoot from: its potential energy is ${brief(lowest)} or more, and engine.totalEnergy is ${totalEnergy}`,
  );
}

export function* findFirstPaths(
  simulation: Simulation,
  random: Random,
  beginnings: Beginnings = {},
): Search<FirstPaths> {
  const { setup, engine, network, ensembles } = simulation;
  const { start, shelve = unchanged } = beginnings;
  const canClimb = !network.tps || guideOf(network) !== undefined;
  const initial: InitialDescription =
    setup.sampling.initial ?? (canClimb ? { method: 'climb' } : { method: 'visit-all' });
  const matched =
    initial.method === 'paths'
      ? matchByName(beginnings.given ?? [], ensembles, engine.maxFrames)
      : undefined;
  let found: Map<Ensemble, Path>;
  if (matched) found = new Map(matched.map(({ path }, i) => [ensembles[i], path]));
  else if (initial.method === 'climb')
    found = yield* climbNetwork(simulation, random, start, shelve);
  else found = yield* pickFirstPaths(simulation, initial, beginnings, random);

  const isHot =
    initial.method === 'visit-all' && (initial.temperature ?? initial.engine) !== undefined;
  const cooled = isHot ? yield* quench(simulation, found, { engine, random }, shelve) : undefined;

  const samples = [];
  for (const ensemble of ensembles) {
    const path = found.get(ensemble) ?? (yield* findOwn(simulation, ensemble, found, random));
    samples.push({ ensemble, path, replica: samples.length });
  }
  const foreign = ensembles.filter((ensemble, i) =>
    cooled ? !cooled.has(ensemble) : (matched?.[i].isForeign ?? initial.method === 'paths'),
  );
  if (initial.method === 'paths')
    for (const sample of samples)
      if (foreign.includes(sample.ensemble)) checkShootable(simulation, sample);
  return { set: SampleSet.of(samples), foreign: new Set(foreign) };
}
