import { expect, test } from '@jest/globals';

import {
  AllOrNothing,
  Conditional,
  createSampler,
  frameIn,
  length,
  NullMove,
  partIn,
  Random,
  RandomChoice,
  ReplicaExchange,
  SampleSet,
  sequence,
  Sequential,
  TimeReversal,
} from '../../lib/index.js';
import { A, beyond, doubleWell, spelling, spelt } from '../support/helpers.js';
import { blockMean, expectAgreement } from '../support/statistics.js';

const low = sequence(frameIn(A), length(0, Infinity)).named('low');
const high = partIn(beyond).named('high');
const setOf = (...words) =>
  SampleSet.of(
    [low, high].map((ensemble, replica) => ({ ensemble, replica, path: spelt(words[replica]) })),
  );
const move = (mover, set, seed = 1) => mover.move(set, { random: new Random(seed) });
const state = ({ result }) =>
  result.samples.map(({ path, replica }) => `${replica}:${spelling(path)}`).join(' ');
const [swap, reverseLow, reverseHigh] = [
  new ReplicaExchange(low, high),
  new TimeReversal(low),
  new TimeReversal(high),
];

test('an exchange takes replicas along, if both paths fit', () => {
  expect(state(move(swap, setOf('AIA', 'AxB')))).toBe('1:AxB 0:AIA');
  const refused = move(swap, setOf('AxA', 'AxB'));
  expect([refused.rejection, state(refused)]).toEqual(['not-in-ensemble', '0:AxA 1:AxB']);
});

test('reversal and the null move', () => {
  expect(state(move(reverseLow, setOf('AxIA', 'I')))).toBe('0:AIxA 1:I');
  expect(move(reverseLow, setOf('AxB', 'I')).accepted).toBe(false);
  const set = setOf('A', 'I');
  expect(move(new NullMove(low), set)).toMatchObject({ accepted: true, result: set });
});

test('each move of a sequence sees the result of the last', () => {
  expect(state(move(new Sequential([reverseHigh, swap]), setOf('AIA', 'BxA')))).toBe('1:AxB 0:AIA');
});

test('a conditional takes one branch', () => {
  const mover = new Conditional(swap, { accepted: reverseHigh, rejected: reverseLow });
  expect(state(move(mover, setOf('AxIA', 'AB')))).toBe('1:AB 0:AIxA');
  expect(state(move(mover, setOf('AAxA', 'AB')))).toBe('0:AxAA 1:AB');
});

test('one rejection undoes all', () => {
  const change = move(new AllOrNothing([reverseHigh, swap, reverseHigh]), setOf('AIA', 'AxB'));
  expect(state(change)).toBe('0:AIA 1:AxB');
  expect(change.subchanges.map(({ rejection }) => rejection)).toEqual([
    'undone',
    'not-in-ensemble',
  ]);
});

test('a random choice follows its weights', () => {
  const [mover, set] = [
    new RandomChoice([swap, reverseLow, reverseHigh], [1, 0, 3]),
    setOf('A', 'I'),
  ];
  const chosen = Array.from(
    { length: 10_000 },
    (_, seed) => move(mover, set, seed).subchanges[0].mover,
  );
  expect(chosen.includes(reverseLow)).toBe(false);
  expectAgreement(blockMean(chosen.map((one) => Number(one === swap))), 0.25, 0.03);
  expect(() => new RandomChoice([swap], [0])).toThrow('must be positive');
});

test('a tree can be walked and printed, and knows its ensembles', () => {
  const tree = new RandomChoice([new Sequential([reverseHigh, swap], 'both'), reverseLow]);
  expect(String(tree)).toBe(
    'random choice\n  both\n    reversal high\n    swap low high\n  reversal low',
  );
  expect([...tree.walk('post')].map(({ depth }) => depth)).toEqual([2, 2, 1, 1, 0]);
  expect(
    [tree.inputEnsembles, tree.outputEnsembles].map((all) => all.map(({ name }) => name)),
  ).toEqual([
    ['high', 'low'],
    ['high', 'low'],
  ]);
});

test.each([
  [
    {},
    {
      'swap [0-] [0+]': 0.25,
      'swap [0+] [1+]': 0.25,
      'reversal [1+]': 0.25,
      'two-way shooting [0-]': 0.25,
      'null [0-]': 0.25,
    },
  ],
  [
    { simultaneousSwaps: false, swapFrequency: 0.6, nullMoves: false },
    { 'swap [1+] [2+]': 0.2, 'null [0-]': 0 },
  ],
  [
    { relativeShootingFrequencies: [1, 0, 1, 2], reversalFrequency: 0 },
    { 'two-way shooting [2+]': 0.25, 'two-way shooting [0+]': 0, 'null [0+]': 0.5 },
  ],
])('the RETIS cycle has the frequencies of %j', async (sampling, wanted) => {
  const { engine, scheme, findFirstPaths } = await createSampler(doubleWell({ sampling }));
  const random = new Random(1);
  const set = findFirstPaths(random);
  const leaves = ({ mover, subchanges }) =>
    subchanges.length > 0 ? subchanges.flatMap(leaves) : [mover.name];
  const cycles = Array.from({ length: 5000 }, () => leaves(scheme.move(set, { engine, random })));
  for (const [name, frequency] of Object.entries(wanted)) {
    const share = cycles.filter((names) => names.includes(name)).length / cycles.length;
    expect(Math.abs(share - frequency)).toBeLessThanOrEqual(
      4 * Math.sqrt((frequency * (1 - frequency)) / cycles.length),
    );
  }
});
