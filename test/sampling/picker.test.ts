import { beforeAll, expect, test } from '@jest/globals';
import fc from 'fast-check';

import { createSampler, Path, Random } from '../../lib/index.js';
import { sharedRuns } from '../../lib/paths/shared-frames.js';
import { Lineage } from '../../lib/sampling/lineage.js';
import { doubleWell } from '../support/helpers.js';

const POSITIONS = { A: -1, x: -0.85, I: -0.7, O: -0.5, B: 1 };
const sampling = { method: 'mstis', interfaces: { A: { cv: 'x', values: [-0.8, -0.6] } } };

let sampler;
beforeAll(async () => {
  sampler = await createSampler(doubleWell({ sampling, engine: { maxFrames: 5000 } }));
});

/** Each frame is a little off its letter, so that no two pieces are alike. */
function spelt(word) {
  const frames = [...word].map((letter, i) => {
    const snapshot = {
      positions: Float64Array.of(POSITIONS[letter] + 1e-6 * i),
      velocities: Float64Array.of(0.1),
    };
    return sampler.engine.propagate(snapshot, { maxFrames: 1, random: new Random(1) }).path;
  });
  return frames.reduce((a, b) => a.concat(b));
}

const spelling = (path) =>
  [...path.values('x')]
    .map(
      (x) => Object.keys(POSITIONS).find((letter) => Math.abs(POSITIONS[letter] - x) < 1e-3) ?? '.',
    )
    .join('');

function picked(words, strategies?) {
  const { samples, report } = sampler.firstPathsFrom(words.map(spelt), new Random(1), {
    strategies,
  });
  const paths = samples?.samples.map(({ path }) => spelling(path));
  return { paths, report, strategies: report.found.map(({ strategy }) => strategy) };
}

test('get takes whole trajectories, and nothing else', () => {
  expect(picked(['AIAIA', 'AIA', 'AOA'], ['get']).paths).toEqual(['AIAIA', 'AIA', 'AOA']);
  expect(picked(['AAIAAOAA'], ['get']).report.found).toEqual([]);
});

test('split takes the shortest pieces, and gives each ensemble its own', () => {
  const { paths, strategies } = picked(['AAIOOIAAxIxxxAAOAAxOOA']);
  expect(paths).toEqual(['AOAAxOOA', 'AxOOA', 'AOA']);
  expect(strategies).toEqual(['split', 'split', 'split']);
});

test('a reversed copy serves, with its velocities negated', () => {
  const { samples } = sampler.firstPathsFrom([spelt('BBOxAA')], new Random(1));
  const { path } = samples.get(sampler.network.plus[1]);
  expect([spelling(path), path.snapshot(0).velocities[0]]).toEqual(['AxOB', -0.1]);
});

test('a path of two frames, which cannot be shot from, is the last choice', () => {
  expect(picked(['ABBOOOOA']).paths[2]).toBe('AOOOOB');
});

test('extend-complex grows a minus path from an excursion', () => {
  const { paths, strategies } = picked(['AxOxA']);
  expect(strategies).toEqual(['extend-complex', 'get', 'get']);
  expect(paths[0]).toMatch(/^\..*AxOxA$/);
});

test('extend-minimal finishes a crossing', () => {
  const { paths, strategies } = picked(['AAxIO']);
  expect(strategies).toEqual(['extend-minimal', 'extend-minimal', 'extend-minimal']);
  expect(paths).toEqual(
    [/^\..*AxI\./, /^AxI\./, /^AxIO\./].map((start) => expect.stringMatching(start)),
  );
});

test.each([
  ['xIOB', 'A[1+]', 'no frame is in A (x < -0.9)'],
  ['AxIA', 'A[1+]', 'no piece from A crosses x = -0.6: the furthest gets to -0.7'],
  [
    `A${'O'.repeat(5000)}A`,
    'A[1+]',
    'the shortest piece that would do has 5002 frames, and a path may have 5000',
  ],
])('the report says why an ensemble has no path (%#)', (word, ensemble, reason) => {
  const { paths, report } = picked([word], ['get', 'split']);
  expect(paths).toBeUndefined();
  expect(report.missing).toContainEqual({ ensemble, reason });
});

test('a path inherits the foreign frames, and the place in the file, of the frames that it shares', () => {
  const cut = fc.tuple(fc.nat(11), fc.integer({ min: 1, max: 12 }), fc.boolean(), fc.boolean());
  fc.assert(
    fc.property(
      fc.array(cut, { minLength: 1, maxLength: 3 }),
      fc.nat(11),
      fc.nat(6),
      (cuts, foreignStart, foreign) => {
        // Each frame's value is its index in the old path, which is itself joined and partly reversed.
        const all = Path.fromValues({
          q: [0, 1, 2, 3, 4, 11, 10, 9, 8, 7, 6, 5, ...Array(12).fill(-1)],
        });
        const old = all.slice(0, 5).concat(all.slice(5, 12).reversed());
        const pieces = cuts.map(([start, length, isReversed, isNew]) => {
          const piece = (isNew ? all.slice(12) : old).slice(start, start + length);
          return isReversed ? piece.reversed() : piece;
        });
        const path = pieces.reduce((a, b) => a.concat(b));
        const origins = [...path.values('q')];
        const found = origins.map(() => -1);
        for (const { start, end, offset, direction } of sharedRuns(path, old))
          for (let i = start; i < end; i++) found[i] = offset + direction * i;
        expect(found).toEqual(origins);

        const lineage = new Lineage();
        const foreignEnd = foreignStart + foreign;
        lineage.begin({ samples: [{ replica: 0, path: old }] }, [
          { foreignStart, foreignEnd, firstFrame: 100, direction: -1 },
        ]);
        const note = lineage.follow({ replica: 0, path });
        const isForeign = origins.map((origin) => origin >= foreignStart && origin < foreignEnd);
        expect([note.foreignStart, note.foreignEnd]).toEqual([
          Math.max(0, isForeign.indexOf(true)),
          isForeign.lastIndexOf(true) + 1,
        ]);
        if (note.firstFrame >= 0)
          expect(origins.map((_, i) => note.firstFrame + note.direction * i)).toEqual(
            origins.map((origin) => 100 - origin),
          );
        else expect(cuts.length > 1 || cuts[0][3]).toBe(true);
      },
    ),
    { numRuns: 500 },
  );
});
