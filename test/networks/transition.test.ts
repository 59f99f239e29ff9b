import { expect, test } from '@jest/globals';

import { Volume } from '../../lib/index.js';
import { resolveInterfaces } from '../../lib/networks/interfaces.js';
import { Transition } from '../../lib/networks/transition.js';
import { A, B, spelt } from '../support/helpers.js';

const states = new Map([
  ['A', A],
  ['B', B],
]);

function networkOf(from, values, fromBoundary = true) {
  const other = from === 'A' ? B : A;
  return new Transition(
    states,
    from,
    resolveInterfaces({ cv: 'q', values }, states.get(from), [other], fromBoundary),
  );
}

const members = (ensemble, words) =>
  words
    .split(' ')
    .filter((word) => ensemble.contains(spelt(word)))
    .join(' ');

test('the ensembles of RETIS', () => {
  const { minus, plus } = networkOf('A', [1, 2]);
  const words = 'AA AB AxA AIA AxIB AxxB BxA AAxA AxAxA AxI xAx xAAB xx xAxAx';
  expect(members(minus, words)).toBe('xAx xAAB');
  expect(members(plus[0], words)).toBe('AB AxA AIA AxIB AxxB');
  expect(members(plus[1], words)).toBe('AB AIA AxIB AxxB');
});

test('a path to another state crosses even an interface that lies beyond it', () => {
  expect(members(networkOf('A', [1, 9]).plus[1], 'AIA AxB')).toBe('AxB');
});

test('interfaces may fall, and are then crossed below their value', () => {
  expect(members(networkOf('B', [3, 2]).plus[1], 'BIB BxB BIA AxB')).toBe('BxB BIA');
});

test('RETIS puts the boundary of the state first, and TIS does not', () => {
  expect(networkOf('A', [2]).interfaces).toMatchObject({ rising: true, first: 1, later: [2] });
  expect(networkOf('A', [2], false).interfaces).toMatchObject({
    startsAtBoundary: false,
    first: 2,
    later: [],
  });
  const twoSided = new Volume({ cv: 'q', min: 0, max: 1 });
  expect(resolveInterfaces({ cv: 'q', values: [1] }, twoSided, [B], true)).toMatchObject({
    first: null,
    later: [1],
  });
});

test('a way round the interfaces is noticed', () => {
  const hasBackWay = (state, ...others) =>
    resolveInterfaces(
      { cv: 'q', values: [1, 2] },
      new Volume({ cv: 'q', ...state }),
      others.map((other) => new Volume({ cv: 'q', ...other })),
      true,
    ).hasBackWay;
  expect(hasBackWay({ min: -1, max: 1 }, { min: 3 })).toBe(false);
  expect(hasBackWay({ min: -1, max: 1 }, { min: 3 }, { max: -3 })).toBe(true);
  expect(hasBackWay({ min: -1, max: 1 }, { min: 3, max: -3, period: 7 })).toBe(true);
});
