// The schemes that make one move in each step, drawn from groups of movers by weight.
import type { Ensemble } from '../ensembles/ensemble.js';
import type { Network } from '../networks/network.js';
import { InputError, suggest, within } from '../support/errors.js';
import { sum } from '../support/numbers.js';
import { keywordOf } from '../support/words.js';
import { RandomChoice, Sequential } from './composites.js';
import { MinusSwap, ReplicaExchange } from './exchanges.js';
import type { Mover } from './mover.js';
import type { Ladder, Pacing } from './pacer.js';
import { shootingIn, type ShootingOptions } from './shooting-kinds.js';
import { TimeReversal } from './simple-movers.js';

export const MOVE_KINDS = ['shooting', 'repex', 'reversal', 'minus', 'outer'] as const;

type MoveKind = (typeof MOVE_KINDS)[number];

interface GroupOptions {
  /** Of each mover in the group. */
  weight: number;
  /** The name of the group, unless given. */
  move?: MoveKind;
  /** Only the movers that touch one of these. */
  ensembles?: string[];
  shooting?: ShootingOptions;
}

export interface GroupedOptions {
  moves: 'default' | 'shooting' | Record<string, number | GroupOptions>;
  shooting: ShootingOptions;
}

/** From this many particles on, a shot costs as much as hundreds of exchanges. */
export const MANY_PARTICLES = 32;
const COSTLY = { repex: 5, minus: 1 };
const CHEAP = { repex: 0.5, minus: 0.3 };

/**
 * Exchanges take no dynamics, and pass the fresh excursions of the minus move up to the other ensembles.
 * So where dynamics is all that costs, there are many of both. In a cheap system they would take most of
 * the time, and the long minus paths most of the file.
 */
function presetFor(name: 'default' | 'shooting', particles: number): Record<string, number> {
  if (name === 'shooting') return { shooting: 1, outer: 1 };
  const { repex, minus } = particles >= MANY_PARTICLES ? COSTLY : CHEAP;
  return { shooting: 1, repex, reversal: 0.5, minus, outer: 1 };
}

class MoverMaker {
  /** The minus move uses the reversals too. */
  readonly reversals = new Map<Ensemble, Mover>();

  constructor(
    private readonly network: Network,
    private readonly extra: readonly Ensemble[],
  ) {}

  make(kind: MoveKind, shooting: ShootingOptions): Mover[] {
    const { transitions, outer, tps } = this.network;
    const plus = transitions.flatMap((transition) => transition.plus);
    switch (kind) {
      case 'shooting':
        return [plus, tps?.ensemble ?? [], this.extra]
          .flat()
          .map((e) => shootingIn(e, shooting, transitions));
      case 'outer':
        return outer ? [shootingIn(outer, shooting, transitions)] : [];
      case 'reversal': {
        const goesBothWays = tps?.channels.some(([a, b]) =>
          tps.channels.some(([from, to]) => from === b && to === a),
        );
        const ensembles = [plus, outer ?? [], tps && goesBothWays ? tps.ensemble : [], this.extra];
        return ensembles.flat().map((ensemble) => this.reversal(ensemble));
      }
      case 'repex':
        return transitions.flatMap((transition) => {
          const ladder = [...transition.plus, ...(transition.outer && outer ? [outer] : [])];
          return ladder.slice(1).map((upper, i) => new ReplicaExchange(ladder[i], upper));
        });
      case 'minus':
        // The swap alone would only pass two excursions to and fro. With the first reversal it hands
        // [0+] the one that it grew last time, and with the second it grows on from the far end of that.
        return transitions.map((transition) => {
          const { minus, plus: ladder } = transition;
          const parts = [this.reversal(minus), new MinusSwap(transition), this.reversal(ladder[0])];
          return new Sequential(parts, `minus move ${minus.name}`);
        });
    }
  }

  private reversal(ensemble: Ensemble): Mover {
    const mover = this.reversals.get(ensemble) ?? new TimeReversal(ensemble);
    this.reversals.set(ensemble, mover);
    return mover;
  }
}

function kindOf(name: string, { move }: GroupOptions): MoveKind {
  const kind = move ?? MOVE_KINDS.find((known) => known === name);
  if (kind) return kind;
  throw new InputError(
    [],
    `no such move. ${suggest(name, MOVE_KINDS)} A group with a name of your own needs "move".`,
  );
}

function touching(movers: Mover[], names: readonly string[] | undefined): Mover[] {
  if (!names) return movers;
  const namesIn = ({ inputEnsembles }: Mover): string[] => inputEnsembles.map(({ name }) => name);
  const known = new Set(movers.flatMap(namesIn));
  names.forEach((name, i) => {
    if (!known.has(name))
      throw new InputError(['ensembles', i], `this move has no "${name}". ${suggest(name, known)}`);
  });
  return movers.filter((mover) => namesIn(mover).some((name) => names.includes(name)));
}

function laddersOf({ transitions }: Network, groups: readonly Mover[]): Ladder[] {
  return transitions.map(({ minus: stays, plus }) => {
    const own = (name: string): Mover[] =>
      (groups.find((group) => group.name === name)?.submovers ?? []).filter(({ inputEnsembles }) =>
        inputEnsembles.every((ensemble) => ensemble === stays || plus.includes(ensemble)),
      );
    const [minus] = own('minus');
    return {
      minus,
      minusSwap: minus.submovers[1],
      exchanges: own('repex'),
      shots: own('shooting'),
    };
  });
}

/**
 * The mover that a step draws, and the group of each of its leaves. `extra` ensembles are shot in and
 * reversed along with those of the network.
 */
export function groupedScheme(
  network: Network,
  { moves, shooting }: GroupedOptions,
  particles: number,
  extra: readonly Ensemble[],
): { root: Mover; groupOf: Map<Mover, string>; pacing: Pacing | undefined } {
  const maker = new MoverMaker(network, extra);
  const groupOf = new Map<Mover, string>();
  const [groups, weights]: [Mover[], number[]] = [[], []];
  const chosen: Record<string, number | GroupOptions> =
    typeof moves === 'string' ? presetFor(moves, particles) : moves;
  for (const [key, given] of Object.entries(chosen)) {
    const group: GroupOptions = typeof given === 'number' ? { weight: given } : given;
    const name = group.move ? key : (keywordOf(key, MOVE_KINDS) ?? key);
    const movers = within(['moves', key], () => {
      if (name !== key && Object.hasOwn(chosen, name))
        throw new InputError(
          [],
          `it is given twice, since letter case does not count in "${name}"`,
        );
      const kind = kindOf(name, group);
      if (group.shooting && kind !== 'shooting' && kind !== 'outer')
        throw new InputError(['shooting'], `the ${kind} move does not shoot`);
      const made = touching(maker.make(kind, group.shooting ?? shooting), group.ensembles);
      if (made.length === 0 && typeof moves !== 'string' && group.weight > 0)
        throw new InputError([], `this network has no ensemble for the ${kind} move`);
      return made;
    });
    if (movers.length === 0 || group.weight === 0) continue;
    const leaves = movers.flatMap((mover) =>
      mover.submovers.length > 0
        ? mover.submovers.filter((part) => !(part instanceof TimeReversal))
        : mover,
    );
    for (const leaf of leaves) groupOf.set(leaf, name);
    groups.push(new RandomChoice(movers, undefined, name));
    weights.push(group.weight * movers.length);
  }
  if (groups.length === 0) throw new InputError(['moves'], 'one weight must be positive');
  for (const reversal of maker.reversals.values())
    if (!groupOf.has(reversal)) groupOf.set(reversal, 'reversal');
  const root = new RandomChoice(groups, weights, 'one move');
  const isPaced = moves === 'default' && particles >= MANY_PARTICLES && !network.tps;
  const pacing = isPaced
    ? {
        root,
        totalWeight: sum(weights),
        exchangeWeight: COSTLY.repex,
        ladders: laddersOf(network, groups),
      }
    : undefined;
  return { root, groupOf, pacing };
}
