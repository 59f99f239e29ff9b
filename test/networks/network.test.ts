// The ensembles of networks against their plain definitions, on every short path.
import { expect, test } from '@jest/globals';

import { createSampler, Path, Volume } from '../../lib/index.js';
import { Network } from '../../lib/networks/network.js';
import { aroundWells, threeWells } from '../support/helpers.js';

// Along q: state A, a gap, beyond the first interface, beyond the outer one, state B. State C is off to the side.
const LETTERS = { A: [0, 0], x: [1, 0], I: [2, 0], O: [3, 0], B: [4, 0], C: [1, 1] };
const states = new Map([
  ['A', new Volume({ cv: 'q', max: 1 })],
  ['B', new Volume({ cv: 'q', min: 4 })],
  ['C', new Volume({ cv: 'r', min: 1 })],
]);
const spelt = (word) =>
  Path.fromValues({
    q: [...word].map((letter) => LETTERS[letter][0]),
    r: [...word].map((letter) => LETTERS[letter][1]),
  });

function wordsOf(letters, longest) {
  const words = [''];
  for (const word of words)
    if (word.length < longest) words.push(...[...letters].map((l) => word + l));
  return words.slice(1);
}

function expectLanguage(ensemble, pattern, letters = 'AxIOBC', longest = 5) {
  const words = wordsOf(letters, longest);
  const members = words.filter((word) => ensemble.contains(spelt(word)));
  expect(members).toEqual(words.filter((word) => pattern.test(word)));
  expect(members.length).toBeGreaterThan(0);
}

const fromA = { cv: 'q', values: [2], outer: 3 };
const mstis = new Network(states, {
  method: 'mstis',
  interfaces: { A: fromA, B: { cv: 'q', values: [3], outer: 2 } },
});

test('the minus ensemble is an arrival, a stay and a crossing', () => {
  const crossing = '[xI]*I[xI]*';
  const pattern = new RegExp(`^(A${crossing}|B[xI]*)A(x*A)*(${crossing}A|[xI]*B)$`);
  expectLanguage(mstis.transitions[0].minus, pattern, 'AxIB', 7);
});

test('a stay runs from the end of the arrival to the start of the crossing', () => {
  expect(mstis.transitions[0].stayIn(spelt('BIxAAxAxIA'))).toEqual({ first: 3, last: 6 });
});

test('the outer ensemble holds the far paths of each state that has an outer interface', () => {
  expectLanguage(mstis.outer, /^(A[xIO]*(O[xIO]*A|[BC])|B[xIO]*(x[xIO]*B|[AC]))$/);
  expect(mstis.outer.split(spelt('AAxAOAxCxBOBxB')).map(({ length }) => length)).toEqual([3, 3, 3]);
  expect(mstis.outer.explain(spelt('CxA'))).toMatch(/first frame meets none of q < 1; q >= 4/);
  expect(mstis.outer.explain(spelt('AIA'))).toMatch(/not in \[outer\].*frame 2/);
});

test('in MISTIS only the named state counts as beyond the later interfaces', () => {
  const { transitions, ensembles } = new Network(states, {
    method: 'mistis',
    transitions: [{ from: 'A', to: 'B', cv: 'q', values: [2, 3] }],
  });
  expect(ensembles.map(({ name }) => name)).toEqual(['A->B[-]', 'A->B[0+]', 'A->B[1+]']);
  expectLanguage(transitions[0].plus[0], /^A[xIO]*([IO][xIO]*A|[BC])$/);
  expectLanguage(transitions[0].plus[1], /^A[xIO]*(O[xIO]*[AC]|B)$/);
});

test.each([
  [{}, /^(A[xIO]*[BC]|B[xIO]*[AC]|C[xIO]*[AB])$/],
  [{ from: 'A', to: 'B' }, /^A[xIO]*B$/],
  [{ from: ['A', 'C'], to: ['A', 'B'] }, /^(A[xIO]*B|C[xIO]*[AB])$/],
  [{ from: 'A', to: 'B', length: 4 }, /^A..B$/],
  [{ length: 4 }, /^(A..[BC]|B..[AC]|C..[AB])$/],
])('TPS with %j', (options, pattern) => {
  expectLanguage(new Network(states, { method: 'tps', ...options }).ensembles[0], pattern);
});

test('a network of several transitions does not pass for one of them', () => {
  expect(() => mstis.plus).toThrow('this network has 2 sets of interfaces');
});

test('twenty states with an outer ensemble compile', () => {
  const names = Array.from({ length: 20 }, (_, i) => `s${i}`);
  const { outer } = new Network(new Map(names.map((cv) => [cv, new Volume({ cv, max: 1 })])), {
    method: 'mstis',
    interfaces: Object.fromEntries(names.map((cv) => [cv, { cv, values: [2], outer: 3 }])),
  });
  const values = Object.fromEntries(names.map((cv) => [cv, cv === 's7' ? [0, 3, 0] : [9, 9, 9]]));
  expect(outer.contains(Path.fromValues(values))).toBe(true);
  expect(outer.stopBackwardFromWithin().direction).toBe('backward');
});

const mistis = (...changes) => ({
  method: 'mistis',
  transitions: changes.map((change) => ({
    from: 'A',
    to: 'B',
    cv: 'toA',
    values: [0.3],
    ...change,
  })),
});

test.each([
  [
    { interfaces: aroundWells([0.3, 0.4], 0.35) },
    'interfaces.A.outer: it must lie beyond the last',
  ],
  [{ interfaces: { D: { cv: 'toA', values: [0.3] } } }, 'interfaces.D: no state named "D"'],
  [mistis({ to: 'A' }), 'transitions[0].to: a transition must end in another state'],
  [mistis({}, { to: ['C', 'B'] }), 'transitions[1].to: A -> B is listed twice'],
  [mistis({ outer: 0.4 }, { to: 'C', outer: 0.4 }), 'transitions[1].outer: only one'],
  [{ method: 'tps', from: 'A', to: 'A' }, 'to: a transition must end in another state'],
  [{ method: 'tps', length: 1e6 }, 'length: engine.maxFrames is only 100000'],
  [{ method: 'tps', moves: { repex: 1 } }, 'moves.repex: this network has no ensemble for'],
  [{ moves: { shoting: 1 } }, 'moves.shoting: no such move. Did you mean "shooting"?'],
  [{ moves: { shooting: 0 } }, 'moves: one weight must be positive'],
  [
    { moves: { shooting: { ensembles: ['A[5+]'] } } },
    'moves.shooting.ensembles[0]: this move has no',
  ],
  [{ moves: { repex: { shooting: {} } } }, 'moves.repex.shooting: the repex move does not shoot'],
  [{ shooting: { type: 'spring', kick: 1 } }, 'shooting.kick: spring shooting has no change'],
  [{ shooting: { stiffness: 1 } }, 'shooting.stiffness: only spring shooting has this'],
  [
    { fluxFrames: 5 },
    'fluxFrames: with stochastic dynamics, MSTIS gets its flux from the minus move',
  ],
  [{ initial: { method: 'visit-all', engine: 'hot' } }, 'initial.engine: no engine named "hot"'],
])('a mistake in sampling is named with its place (%#)', async (sampling, message) => {
  await expect(createSampler(threeWells({ sampling }))).rejects.toThrow(`sampling.${message}`);
});
