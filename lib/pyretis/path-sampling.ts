// The sections TIS, RETIS, Ensemble and Initial-path.
import { isDeepStrictEqual } from 'node:util';

import type { ShootingOptions } from '../moves/shooting-kinds.js';
import type { Engine } from './engine.js';
import type { Input } from './input.js';
import type { Keywords, Value } from './keywords.js';

export type PathTask = 'retis' | 'tis' | 'tis-multiple' | 'make-tis-files';

interface PathContext {
  readonly task: PathTask;
  readonly cv: string;
  /** From the boundary of A to that of B. */
  readonly interfaces: readonly number[];
  readonly engine: Engine;
  readonly kT: number;
}

/** An ensemble as PyRETIS has it. */
interface Rung {
  /** 0 for [0-], 1 for [0+] and so on. */
  readonly number: number;
  readonly position: number;
  /** Its place in PyRETIS's lists, which lack the ensembles that only rarepath samples. */
  readonly index: number | undefined;
}

const MOVES = {
  sh: 'two-way',
  wf: 'wire-fencing',
  ss: 'stone-skipping',
  wt: 'web-throwing',
} as const;

function rungsOf(input: Input, { task, interfaces }: PathContext): Rung[] {
  const [simulation, tis] = [input.section('Simulation'), input.section('TIS')];
  const [flux, zero] = [simulation.get('flux'), simulation.get('zero_ensemble')];
  const single = tis.get('ensemble_number');
  const hasMinus = flux?.flag() ?? task === 'retis';
  const hasZero = zero?.flag() ?? (task === 'retis' || task === 'tis-multiple');
  const all = [interfaces[0], ...interfaces.slice(0, -1)].map((position, number) => ({
    number,
    position,
  }));
  if (single && (task !== 'tis' || interfaces.length !== 3 || single.whole() === 0))
    single.refuse('it takes the task tis, three interfaces and a plus ensemble');
  const theirs = single
    ? [all[2]]
    : all.filter(({ number }) => [hasMinus, hasZero, true][Math.min(number, 2)]);
  // Wherever the task is a whole rate, the ensembles start at the boundary of A.
  const ours =
    task === 'tis'
      ? theirs.filter(({ number }) => number > 0)
      : all.slice(task === 'retis' ? 0 : 1);
  if (task === 'retis' && !(hasMinus && hasZero))
    (hasMinus ? zero : flux)?.notice('RETIS always samples [0-] and [0+]');
  if (task !== 'retis' && hasMinus) flux?.notice('TIS has no [0-]: plain dynamics gives the flux');
  const rungs: Rung[] = ours
    .map((rung) => ({ ...rung, index: theirs.includes(rung) ? theirs.indexOf(rung) : undefined }))
    // A single ensemble may lie at the boundary, and is then listed with that interface twice.
    .filter(({ number, position }, i) => number === 0 || position !== ours.at(i + 1)?.position);

  const detect = tis.get('detect');
  const next = detect?.number() ?? Infinity;
  if (task !== 'tis' || rungs.length > 1) {
    detect?.notice('left out, since each ensemble is followed to the next interface');
  } else if (next > rungs[0].position && next < interfaces[interfaces.length - 1]) {
    detect?.notice(
      'it becomes a second interface. The first probability to go on is that of reaching it.',
    );
    rungs.push({ number: -1, position: next, index: undefined });
  } else if (detect && next !== interfaces[interfaces.length - 1]) {
    detect.refuse('it must lie between the last two interfaces');
  }
  return rungs;
}

/** The `tis` keywords of each section Ensemble, with a test of whether they are meant for an ensemble. */
function overridesOf(input: Input, rungs: readonly Rung[]): [Keywords, (rung: Rung) => boolean][] {
  return input.all('Ensemble').map((section) => {
    const own = section.under('tis');
    const number = own.get('ensemble_number')?.whole();
    const position = (
      number === undefined ? section.need('interface') : section.get('interface')
    )?.number();
    const fits = (rung: Rung): boolean =>
      number === undefined ? rung.position === position : rung.number === number;
    if (!rungs.some(fits)) section.refuse('no ensemble has this interface or number');
    for (const prefix of ['output', 'analysis', 'initial-path'])
      section.under(prefix).leaveOut('it concerns only output or first paths');
    section.finish('ensembles may differ only in how they shoot.');
    return [own, fits];
  });
}

/** `setting` looks a keyword up for this ensemble. */
function shootingOf(
  move: keyof typeof MOVES,
  setting: (key: string) => Value | undefined,
  { engine, kT }: PathContext,
): ShootingOptions {
  const shooting: ShootingOptions = { type: MOVES[move] };
  const [sigma, aimless] = [setting('sigma_v'), setting('aimless')];
  const width = sigma?.number() ?? -1;
  if (aimless && aimless.flag() !== width < 0)
    aimless.notice('as in PyRETIS, the sign of "sigma_v" decides whether shooting is aimless');
  if (width >= 0 && (move === 'ss' || move === 'wt' || engine.integrator === 'brownian')) {
    sigma?.notice(
      'left out for ss, wt and high friction, which make no small change of velocities',
    );
  } else if (width >= 0) {
    // PyRETIS divides sigma_v by the root of the mass, and takes 0 for the thermal width.
    shooting.kick = width === 0 ? 1 : width / Math.sqrt(kT);
  }
  if (move === 'sh') return shooting;
  const [subpaths, source] = [
    setting('n_jumps')?.whole(1),
    move === 'wt' && setting('interface_sour'),
  ];
  return {
    ...shooting,
    ...(subpaths && { subpaths }),
    highAcceptance: move !== 'wt' && (setting('high_accept')?.flag() ?? false),
    ...(source && { source: source.number() }),
  };
}

/** Our one cap must lie beyond all interfaces. It has no effect on the rate. */
function capOf(caps: readonly Value[], last: number, end: number): number | undefined {
  const cap = caps.at(0)?.number();
  if (cap === undefined || cap === end) return undefined;
  if (cap > last && caps.every((other) => other.number() === cap)) return cap;
  caps[0].notice(
    'left out, since all ensembles share one cap, beyond the last of their interfaces',
  );
  return undefined;
}

/** The keys `interfaces`, `shooting` and `shootingByEnsemble`. */
function readShooting(input: Input, rungs: readonly Rung[], context: PathContext): object {
  const tis = input.section('TIS');
  const plus = rungs.filter(({ number }) => number !== 0);
  const overrides = overridesOf(input, rungs);
  const listed = tis.get('shooting_moves');
  const moves = listed && !listed.isOff ? listed.list(listLength(rungs)) : [];
  const caps: Value[] = [];
  const used = new Set<Value | undefined>();
  const shootings = rungs.map((rung): [string, ShootingOptions] => {
    const name = rung.number === 0 ? '[0-]' : `[${plus.indexOf(rung)}+]`;
    const layers = [tis, ...overrides.flatMap(([own, fits]) => (fits(rung) ? own : []))];
    const setting = (key: string): Value | undefined => {
      const value = layers.map((layer) => layer.get(key)).findLast(Boolean);
      used.add(value);
      return value;
    };
    const general = setting('shooting_move');
    const chosen = (rung.index === undefined ? undefined : moves.at(rung.index)) ?? general;
    let move = chosen?.choice(Object.keys(MOVES) as (keyof typeof MOVES)[]) ?? 'sh';
    input.trace(['sampling', 'shootingByEnsemble', name], chosen);
    if (rung === plus[0]) input.trace(['sampling', 'shooting'], chosen);
    const isInnermost =
      rung.position === context.interfaces[0] || (move === 'wt' && rung === plus[0]);
    if (move !== 'sh' && isInnermost) {
      chosen?.notice(
        `${name} has no interface before it, and takes ordinary shots in place of ${move}`,
      );
      move = 'sh';
    }
    const cap = move === 'wf' && setting('interface_cap');
    if (cap) caps.push(cap);
    return [name, shootingOf(move, setting, context)];
  });
  for (const layer of [tis, ...overrides.map(([own]) => own)]) {
    const idle = ['n_jumps', 'interface_sour', 'interface_cap', 'high_accept'].filter((key) => {
      const value = layer.get(key);
      return !used.has(value) && value?.literal !== false;
    });
    layer.leaveOut('no move has a use for it', idle);
    if (layer !== tis) layer.finish('ensembles may differ only in how they shoot.');
  }
  const values = plus.map(({ position }) => position);
  const cap = capOf(
    caps,
    values[values.length - 1],
    context.interfaces[context.interfaces.length - 1],
  );
  const [, shooting] = shootings[rungs.indexOf(plus[0])];
  const others = shootings.filter(([, own]) => !isDeepStrictEqual(own, shooting));
  return {
    interfaces: { A: { cv: context.cv, values, ...(cap !== undefined && { cap }) } },
    shooting,
    ...(others.length > 0 && { shootingByEnsemble: Object.fromEntries(others) }),
  };
}

function listLength(rungs: readonly Rung[]): number {
  return Math.max(...rungs.map(({ index }) => index ?? 0)) + 1;
}

function readFirstPaths(section: Keywords): void {
  const method = section.get('method');
  if (method?.choice(['kick', 'load']) === 'load') {
    method.notice(
      "PyRETIS's stored paths are not read: first paths come from the starting positions, which has no effect on the rate",
    );
  }
  section.leaveOut('rarepath climbs from interface to interface for its first paths');
}

/** The `sampling` of the setup. */
export function readPathSampling(input: Input, context: PathContext): object {
  const [tis, retis] = [input.section('TIS'), input.section('RETIS')];
  for (const key of ['mirror_freq', 'target_freq', 'target_indices']) {
    const value = tis.get(key);
    if (value && !value.isOff)
      value.refuse('rarepath has neither the mirror move nor the target swap');
  }
  const unlimited = tis.get('allowmaxlength');
  if (unlimited?.flag())
    unlimited.notice(
      'left out: a shot is always accepted by the ratio of lengths, as detailed balance needs',
    );
  tis.leaveOut('PyRETIS too takes it only from the section RETIS', [
    'nullmoves',
    'relative_shoots',
  ]);
  readFirstPaths(input.section('Initial-path'));

  const rungs = rungsOf(input, context);
  const sampling: Record<string, unknown> = {
    method: context.task === 'retis' ? 'retis' : 'tis',
    ...readShooting(input, rungs, context),
  };
  const take = (key: string, value: Value | undefined, read: (given: Value) => unknown): void => {
    if (value) sampling[key] = read(value);
    input.trace(['sampling', key], value);
  };
  sampling.reversalFrequency = 0;
  take('reversalFrequency', tis.get('freq'), (value) => value.number());
  take('nullMoves', retis.get('nullmoves'), (value) => value.flag());
  take('relativeShootingFrequencies', retis.get('relative_shoots'), (value) => {
    const weights = value.list(listLength(rungs)).map((weight) => weight.number('not negative'));
    return rungs.map(({ index }) => weights[index ?? 0]);
  });
  if (context.task === 'retis') {
    take('swapFrequency', retis.get('swapfreq'), (value) => value.number());
    take('simultaneousSwaps', retis.get('swapsimul'), (value) => value.flag());
  } else {
    retis.leaveOut('TIS has no swaps', ['swapfreq', 'swapsimul']);
  }
  return sampling;
}
