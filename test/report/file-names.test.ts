import { readdirSync } from 'node:fs';

import { expect, test } from '@jest/globals';
import fc from 'fast-check';

import { report, run } from '../../lib/index.js';
import { fileNamesOf } from '../../lib/report/file-names.js';
import { doubleWell, fresh } from '../support/helpers.js';

test.each([
  [
    ['φ, ψ', 'from α_R', 'état', '状态', 'स्थिति'],
    ['f-φ-ψ', 'f-from-α-R', 'f-état', 'f-状态', 'f-स्थिति'],
  ],
  [
    ['TS', 'TS‡', 'C5′'],
    ['f-TS', 'f-TS-u2021', 'f-C5-u2032'],
  ],
  [
    ['φ', 'Φ', 'ϕ', 'e\u0301', '\u00e9'],
    ['f-φ', 'f-Φ-1', 'f-ϕ-2', 'f-é', 'f-é-4'],
  ],
  [
    ['../../x', 'a\u202eb', '<>', 'x'],
    ['f-x', 'f-ab', 'f-2', 'f-x-3'],
  ],
])('%j keep their letters', (names, wanted) => {
  expect(fileNamesOf('f', names)).toEqual(wanted);
});

test('any names give short, distinct file names of letters, digits and hyphens', () => {
  const name = fc.oneof(fc.string({ unit: 'binary', size: 'large' }), fc.constant('𝛼'.repeat(99)));
  fc.assert(
    fc.property(fc.array(name), (names) => {
      const ids = fileNamesOf('f', names);
      expect(new Set(ids.map((id) => id.toLowerCase())).size).toBe(names.length);
      for (const id of ids) {
        expect(id).toMatch(/^f[\p{L}\p{N}\p{M}-]*$/u);
        expect(Buffer.byteLength(id)).toBeLessThan(200);
      }
    }),
  );
});

test('the figures of Greek states and CVs are written under their names', async () => {
  const [output, figures] = [fresh(), fresh('figures')];
  const setup = doubleWell({
    cvs: { ξ: doubleWell().cvs.x },
    states: { α: { cv: 'ξ', max: -0.9 }, β: { cv: 'ξ', min: 0.9 } },
    sampling: { interfaces: { α: { cv: 'ξ', values: [-0.9, -0.5] } } },
  });
  await run(setup, { output, steps: 500, seed: 1, workers: 1 });
  await report(output, { figures });
  expect(readdirSync(figures)).toEqual(
    expect.arrayContaining(['free-energy-ξ.svg', 'crossing-probability-from-α.csv']),
  );
});
