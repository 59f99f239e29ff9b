import { expect, test } from '@jest/globals';
import fc from 'fast-check';

import { allIn, Path, Volume } from '../../lib/index.js';

/** Asks the volume itself and the table of an ensemble, which must agree. */
function holds(volume, q, p = 0) {
  const frame = Path.fromValues({ q: [q], p: [p] });
  expect(allIn(volume).contains(frame)).toBe(volume.contains(frame, 0));
  return volume.contains(frame, 0);
}

test('a range is half open, so an integer CV is in exactly one of two neighbours', () => {
  const [low, high] = [new Volume({ cv: 'q', min: 1, max: 3 }), new Volume({ cv: 'q', min: 3 })];
  expect([0, 1, 2, 3, 4].map((q) => holds(low, q))).toEqual([false, true, true, false, false]);
  expect([0, 1, 2, 3, 4].map((q) => holds(high, q))).toEqual([false, false, false, true, true]);
});

test('a periodic range may lie across the seam', () => {
  for (const max of [-170, 190]) {
    const seam = new Volume({ cv: 'q', min: 170, max, period: 360 });
    const inside = [169, 170, 180, -180, -171, -170, 0, 535].filter((q) => holds(seam, q));
    expect(inside).toEqual([170, 180, -180, -171, 535]);
  }
  expect(holds(new Volume({ cv: 'q', min: -180, max: 180, period: 360 }), 180)).toBe(true);
});

test('two periodic ranges that share their bounds split the circle', () => {
  const angle = fc.integer({ min: -300, max: 300 }).map((n) => n / 100);
  fc.assert(
    fc.property(angle, angle, fc.double({ min: -20, max: 20, noNaN: true }), (a, b, q) => {
      fc.pre(a !== b);
      const [one, other] = [
        [a, b],
        [b, a],
      ].map(([min, max]) => new Volume({ cv: 'q', min, max, period: 2 * Math.PI }));
      return [q, a, b, Math.PI, a + 2 * Math.PI].every(
        (value) => holds(one, value) !== holds(other, value),
      );
    }),
  );
});

test('and, or and not', () => {
  const [q, p] = [new Volume({ cv: 'q', min: 1 }), new Volume({ cv: 'p', min: 1 })];
  const table = (volume) =>
    [
      [0, 0],
      [0, 1],
      [1, 0],
      [1, 1],
    ]
      .map((values) => Number(holds(volume, ...values)))
      .join('');
  expect([q.and(p), q.or(p), q.not(), q.and(p.not()).or(p.and(q.not()))].map(table)).toEqual([
    '0001',
    '0111',
    '1100',
    '0110',
  ]);
  expect(String(q.and(p.not()))).toBe('(q >= 1 and not (p >= 1))');
});
