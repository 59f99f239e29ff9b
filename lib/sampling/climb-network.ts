// First paths for a whole network from one structure, by climbing each set of interfaces.
import type { Ensemble } from '../ensembles/ensemble.js';
import { SampleSet } from '../moves/sample-set.js';
import { TwoWayShooting } from '../moves/shooting.js';
import { resolveInterfaces } from '../networks/interfaces.js';
import type { Network } from '../networks/network.js';
import { stateNamed } from '../networks/states.js';
import { Transition } from '../networks/transition.js';
import type { Snapshot } from '../paths/frames.js';
import type { Path } from '../paths/path.js';
import type { Random } from '../random/random.js';
import { RarepathError } from '../support/errors.js';
import { Climb } from './climb.js';
import { extend, type Stage } from './extension.js';
import type { Search } from './search.js';
import type { Simulation } from './simulation.js';
import { prepareStart } from './starting-point.js';

const EXTENSION_TRIES = 1000;

/** TPS has no interfaces. A state that is a one-sided range still shows which way leads out. */
export function guideOf({ states, tps }: Network): Transition | undefined {
  for (const [from] of tps?.channels ?? []) {
    const state = stateNamed(states, from);
    if (!('cv' in state.description)) continue;
    const { cv, min, max } = state.description;
    if (min !== undefined && max !== undefined) continue;
    const others = [...states.values()].filter((other) => other !== state);
    const interfaces = resolveInterfaces({ cv, values: [min ?? max ?? NaN] }, state, others, true);
    return new Transition(states, from, interfaces);
  }
  return undefined;
}

/** Extends a member of `home`, and shoots in `home` for another whenever that fails. */
function* extendMember(
  { engine }: Simulation,
  { home, path, stage }: { home: Ensemble; path: Path; stage: Stage },
  random: Random,
): Search<Path> {
  const shooting = new TwoWayShooting(home);
  let [set, failure] = [SampleSet.of([{ ensemble: home, path, replica: 0 }]), ''];
  for (let tries = 0; tries < EXTENSION_TRIES; tries++) {
    yield stage[0].name;
    const member = extend(set.get(home).path, [stage], { engine, random });
    if (typeof member !== 'string') return member;
    [set, failure] = [shooting.move(set, { engine, random }).result, member];
  }
  throw new RarepathError(
    `no first path for ${stage[0].name} in ${EXTENSION_TRIES} tries. In the last, ${failure}.`,
  );
}

export function* climbNetwork(
  simulation: Simulation,
  random: Random,
  start: Snapshot | undefined,
  shelve: (path: Path) => Path,
): Search<Map<Ensemble, Path>> {
  const { setup, engine, network } = simulation;
  const { transitions, outer, tps } = network;
  const structure = yield* prepareStart(engine, setup, random, start);
  const found = new Map<Ensemble, Path>();
  for (const transition of transitions) {
    const { state, minus, stays, plus } = transition;
    const arrival = [...found.values()].find((path) => state.contains(path, -1));
    const climb = new Climb(simulation, transition, random);
    const { stay, paths } = yield* climb.ladder(arrival?.snapshot(-1) ?? structure);
    const lowest = { home: plus[0], path: paths[0], stage: [minus, 'backward'] as const };
    found.set(minus, minus === stays ? stay : yield* extendMember(simulation, lowest, random));
    plus.forEach((ensemble, i) => found.set(ensemble, paths[i]));
    const top = plus.length - 1;
    if (outer && transition.outer && !found.has(outer))
      found.set(outer, yield* climb.climb(paths[top], plus[top], outer));
    for (const [ensemble, path] of found) found.set(ensemble, shelve(path));
  }
  if (!tps) return found;

  const guide = guideOf(network);
  if (!guide) {
    throw new RarepathError(
      'sampling.initial: TPS can climb only out of a state that is a one-sided range of a CV. Use visit-all.',
    );
  }
  const climb = new Climb(simulation, guide, random);
  const { paths } = yield* climb.ladder(structure);
  const path = yield* climb.climb(paths[0], guide.plus[0], tps.transitions);
  if (tps.ensemble === tps.transitions) return found.set(tps.ensemble, path);
  const flexible = { home: tps.transitions, path, stage: [tps.ensemble, 'forward'] as const };
  return found.set(tps.ensemble, yield* extendMember(simulation, flexible, random));
}
