import { describe, expect, test } from '@jest/globals';
import fc from 'fast-check';

import * as rarepath from '../../lib/index.js';
import { A, B, beyond, spelling, spelt } from '../support/helpers.js';

const {
  allIn,
  allOut,
  frameIn,
  intersection,
  length,
  optional,
  partIn,
  Path,
  sequence,
  union,
  Volume,
} = rarepath;

describe('the tables agree with the plain definitions', () => {
  const volumes = [
    [A, 'A'],
    [B, 'B'],
    [beyond, 'IB'],
    [A.or(B), 'AB'],
  ];
  const wordsUpTo = (size) =>
    size === 0
      ? ['']
      : ['', ...wordsUpTo(size - 1).flatMap((word) => [...'AxIB'].map((letter) => letter + word))];

  const definitions = {
    allIn: (word, letters) => word !== '' && [...word].every((letter) => letters.includes(letter)),
    allOut: (word, letters) =>
      word !== '' && [...word].every((letter) => !letters.includes(letter)),
    partIn: (word, letters) => [...word].some((letter) => letters.includes(letter)),
    partOut: (word, letters) => [...word].some((letter) => !letters.includes(letter)),
    optional: (word, part) => word === '' || part(word),
    complement: (word, part) => !part(word),
    union: (word, a, b) => a(word) || b(word),
    intersection: (word, a, b) => a(word) && b(word),
    sequence: (word, a, b) =>
      [...word, ''].some((_, cut) => a(word.slice(0, cut)) && b(word.slice(cut))),
  };
  const remembered = (holds) => {
    const known = new Map();
    return (word) => known.get(word) ?? known.set(word, holds(word)).get(word);
  };
  const combine = ([name, ...parts]) => ({
    ensemble: rarepath[name](...parts.map(({ ensemble }) => ensemble)),
    holds: remembered((word) => definitions[name](word, ...parts.map(({ holds }) => holds))),
  });
  const leaf = fc.oneof(
    fc
      .tuple(fc.constantFrom('allIn', 'allOut', 'partIn', 'partOut'), fc.constantFrom(...volumes))
      .map(([name, [volume, letters]]) => ({
        ensemble: rarepath[name](volume),
        holds: (word) => definitions[name](word, letters),
      })),
    fc.tuple(fc.nat(1), fc.constantFrom(0, 1, 2, Infinity)).map(([min, more]) => ({
      ensemble: length(min, min + more),
      holds: (word) => word.length >= min && word.length <= min + more,
    })),
  );
  const tree = (depth) =>
    depth === 0
      ? leaf
      : fc.oneof(
          leaf,
          fc.tuple(fc.constantFrom('optional', 'complement'), tree(depth - 1)).map(combine),
          {
            weight: 4,
            arbitrary: fc
              .tuple(
                fc.constantFrom('union', 'intersection', 'sequence'),
                tree(depth - 1),
                tree(depth - 1),
              )
              .map(combine),
          },
        );

  test('on membership of every path of up to five frames', () => {
    const paths = wordsUpTo(5).map((word) => [word, spelt(word)]);
    fc.assert(
      fc.property(tree(3), ({ ensemble, holds }) =>
        paths.every(([word, path]) => ensemble.contains(path) === holds(word)),
      ),
      { numRuns: 150 },
    );
  });

  test('on whether a path can be extended', () => {
    const extensions = wordsUpTo(4).slice(1);
    fc.assert(
      fc.property(tree(2), ({ ensemble, holds }) =>
        wordsUpTo(2).every(
          (word) =>
            ensemble.canAppend(spelt(word)) === extensions.some((more) => holds(word + more)) &&
            ensemble.canPrepend(spelt(word)) === extensions.some((more) => holds(more + word)),
        ),
      ),
      { numRuns: 150 },
    );
  });
});

const transition = sequence(frameIn(A), allOut(A.or(B)), frameIn(B));

test('long paths are read run by run with the same result, in both directions', () => {
  const run = fc.tuple(fc.constantFrom(...'AxIB'), fc.integer({ min: 1, max: 70 }));
  const ensemble = sequence(
    allOut(beyond),
    intersection(allIn(beyond), length(20, 50)),
    optional(allOut(beyond)),
  );
  fc.assert(
    fc.property(fc.array(run, { maxLength: 4 }), fc.nat(9), (runs, skipped) => {
      const word = runs.map(([letter, count]) => letter.repeat(count)).join('');
      const path = spelt(word).slice(skipped);
      return [path, path.reversed()].every(
        (p) => ensemble.contains(p) === /^[Ax]+[IB]{20,50}[Ax]*$/.test(spelling(p)),
      );
    }),
    { numRuns: 1000 },
  );
});

test('split finds each member once', () => {
  const split = (ensemble, word) => ensemble.split(spelt(word)).map(spelling);
  expect(split(transition, 'xAAxIBBxAxAxB')).toEqual(['AxIB', 'AxB']);
  expect(split(allIn(A), 'AAAxAxAA')).toEqual(['AAA', 'A', 'AA']);
  expect(split(sequence(frameIn(A), allOut(A), frameIn(A)), 'AxAIIAA')).toEqual(['AxA', 'AIIA']);
  expect(split(length(3), 'AxIBA')).toEqual(['AxI', 'IBA']);
});

test('a long length limit takes no room, and is still exact', () => {
  const limited = intersection(transition, length(1e6, 1e9));
  expect(limited.compiled.forward.automaton.open.length).toBeLessThan(8);
  expect([limited.canAppend(spelt('Ax')), limited.contains(spelt('AxB'))]).toEqual([true, false]);
  const short = intersection(transition, length(0, 4));
  expect(['Axx', 'Axxx'].map((word) => short.canAppend(spelt(word)))).toEqual([true, false]);
  expect(() => sequence(length(1e6), allIn(A)).contains(spelt('A'))).toThrow('too intricate');
});

test('wide unions stay small', () => {
  const indices = [...Array(40).keys()];
  const bands = union(...indices.map((i) => allIn(new Volume({ cv: 'q', min: i, max: i + 1 }))));
  expect(bands.compiled.alphabet.letters.length).toBe(41);
  expect(
    [
      [7, 7.5],
      [7, 8],
    ].map((q) => bands.contains(Path.fromValues({ q }))),
  ).toEqual([true, false]);
  const visits = union(...indices.map((i) => partIn(new Volume({ cv: `q${i}`, max: 0 }))));
  expect(visits.compiled.alphabet.letters.length).toBe(2);
});

test('a refusal names the frame, the value and the condition', () => {
  const named = transition.named('A to B');
  expect(named.explain(spelt('AxB'))).toBeUndefined();
  expect(named.explain(spelt('AxAxB'))).toMatch(
    /not in A to B: it is ruled out by frame 2 \(q = 0\), where q < 1 is true/,
  );
  expect(named.explain(spelt('AxI'))).toMatch(/cannot end at frame 2 \(q = 2\).*q >= 3 is false/);
});

test('a frame whose CV is NaN is in no ensemble', () => {
  const q = Array.from({ length: 64 }, (_, i) => (i === 37 ? NaN : 1.5));
  expect(
    [allIn(A.not()), length(0, 99)].map((e) =>
      intersection(e, allOut(B)).contains(Path.fromValues({ q })),
    ),
  ).toEqual([false, false]);
});
