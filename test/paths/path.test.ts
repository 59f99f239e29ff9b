import { expect, test } from '@jest/globals';
import fc from 'fast-check';

import { createEngine, Path, Random } from '../../lib/index.js';
import { doubleWell } from '../support/helpers.js';

test('cutting, joining and reversing act as on an array', () => {
  const index = fc.integer({ min: -120, max: 120 });
  const edit = fc.tuple(fc.constantFrom('slice', 'reverse', 'join'), index, index);
  fc.assert(
    fc.property(
      fc.array(fc.integer(), { minLength: 40, maxLength: 100 }),
      fc.array(edit),
      (values, edits) => {
        const whole = Path.fromValues({ other: values.map(() => 0), q: values });
        let [path, model] = [whole, values];
        for (const [kind, from, to] of edits) {
          if (kind === 'slice') [path, model] = [path.slice(from, to), model.slice(from, to)];
          if (kind === 'reverse') [path, model] = [path.reversed(), model.toReversed()];
          if (kind === 'join')
            [path, model] = [path.concat(whole.slice(from)), model.concat(values.slice(from))];
          expect([...path.values('q')]).toEqual(model);
          expect(path.extremes('q')).toMatchObject({
            min: Math.min(...model),
            max: Math.max(...model),
          });
          if (model.length > 0) expect(path.value('q', -1)).toBe(model.at(-1));
        }
      },
    ),
  );
});

test('reversal negates velocities, and the CVs that depend on them', async () => {
  const cvs = {
    v: { type: 'velocity', atom: 0, axis: 'x' },
    q: { type: 'expression', formula: 'exp(v)' },
  };
  const engine = await createEngine(doubleWell({ cvs }));
  const start = { positions: Float64Array.of(-1), velocities: Float64Array.of(0.5) };
  const { path } = engine.propagate(start, { maxFrames: 50, random: new Random(1) });
  const { max } = path.extremes('v');
  const reversed = path.reversed();
  expect([...reversed.snapshot(-1).velocities]).toEqual([-0.5]);
  expect(reversed.value('q', -1)).toBeCloseTo(Math.exp(-0.5), 14);
  expect(reversed.extremes('v').min).toBe(-max);
  expect(reversed.reversed().value('v', 0)).toBe(0.5);
  expect(reversed.slices[0].block).toBe(path.slices[0].block);
});

test('what is not there is named', () => {
  const path = Path.fromValues({ psi: [1, 2] });
  expect(() => path.value('pis', 0)).toThrow('no CV named "pis". Did you mean "psi"?');
  expect(() => path.snapshot(2)).toThrow('has no frame 2');
});
