// How a piece of a trajectory is grown into a member of an ensemble.
import type { Ensemble } from '../ensembles/ensemble.js';
import type { MoveContext } from '../moves/mover.js';
import type { Network } from '../networks/network.js';
import type { Transition } from '../networks/transition.js';
import type { Path } from '../paths/path.js';

export const STRATEGIES = ['get', 'split', 'extend-complex', 'extend-minimal'] as const;

export type Strategy = (typeof STRATEGIES)[number];

/** Grow in one direction until the path is a member. */
export type Stage = readonly [ensemble: Ensemble, direction: 'forward' | 'backward'];

/** A way to a member: take a piece that is in `seeds`, and go through the stages. */
export interface Route {
  readonly strategy: Strategy;
  readonly seeds: Ensemble;
  readonly stages: readonly Stage[];
}

function routesWithin(transition: Transition, ensemble: Ensemble, isOuter: boolean): Route[] {
  const { minus, stays, plus, positions, outer } = transition;
  const minimal = (position: number | null, ...stages: Stage[]): Route[] => [
    { strategy: 'extend-minimal', seeds: transition.untilCrossing(position), stages },
  ];
  if (ensemble === stays) return minimal(null, [stays, 'backward']);
  if (ensemble === minus) {
    return [
      { strategy: 'extend-complex', seeds: plus[0], stages: [[minus, 'backward']] },
      ...minimal(positions[0], [plus[0], 'forward'], [minus, 'backward']),
    ];
  }
  if (isOuter) return outer ? minimal(outer.position, [ensemble, 'forward']) : [];
  return plus.includes(ensemble)
    ? minimal(positions[plus.indexOf(ensemble)], [ensemble, 'forward'])
    : [];
}

export function routesTo(ensemble: Ensemble, network: Network): Route[] {
  const { transitions, outer, tps } = network;
  const routes: Route[] = [
    { strategy: 'get', seeds: ensemble, stages: [] },
    { strategy: 'split', seeds: ensemble, stages: [] },
    ...transitions.flatMap((transition) => routesWithin(transition, ensemble, ensemble === outer)),
  ];
  if (ensemble !== tps?.ensemble || ensemble === tps.transitions) return routes;
  return [
    ...routes,
    { strategy: 'extend-complex', seeds: tps.transitions, stages: [[ensemble, 'forward']] },
  ];
}

/** The member, or a few words on why this attempt gave none. */
export function extend(
  seed: Path,
  stages: readonly Stage[],
  { engine, random }: MoveContext,
): Path | string {
  let path = seed;
  for (const [ensemble, direction] of stages) {
    const isForward = direction === 'forward';
    const kept = isForward ? path.slice(0, -1) : path.slice(1);
    const grown = engine.propagate(path.snapshot(isForward ? -1 : 0), {
      stop: isForward ? ensemble.stopForward(kept) : ensemble.stopBackward(kept),
      maxFrames: Math.max(1, engine.maxFrames - kept.length),
      random,
    });
    if (grown.ending === 'blow-up') return 'the dynamics blew up';
    if (grown.ending === 'max-frames') return `the path got longer than ${engine.maxFrames} frames`;
    path = isForward ? kept.concat(grown.path) : grown.path.concat(kept);
    const reason = ensemble.explain(path);
    if (reason !== undefined) return reason;
  }
  return path;
}
