// A report stays right and readable with more states than a figure has colours or labels for.
import { expect, test } from '@jest/globals';

import { report, run } from '../../lib/index.js';
import { figuresOf, single } from '../../lib/report/figure.js';
import { fresh } from '../support/helpers.js';

test('a ring of 17 wells has even populations, and figures with few enough curves', async () => {
  const names = Array.from({ length: 17 }, (_, i) => `S${i}`);
  const byWell = (entryOf) => Object.fromEntries(names.map(entryOf));
  const output = fresh();
  const setup = {
    units: 'reduced',
    system: {
      dimensions: 1,
      particles: [{ position: [0] }],
      potentials: [{ type: 'expression', formula: '-cos(2 * pi * x)' }],
    },
    engine: { integrator: 'baoab', timestep: 0.03, temperature: 1, friction: 3 },
    cvs: {
      x: { type: 'position', atom: 0, axis: 'x' },
      ring: { type: 'expression', formula: 'wrap(x, 17)' },
      ...byWell((name, i) => [
        `to${name}`,
        { type: 'expression', formula: `abs(wrap(x - ${i}, 17))` },
      ]),
    },
    states: byWell((name) => [name, { cv: `to${name}`, max: 0.2 }]),
    sampling: {
      method: 'mstis',
      interfaces: byWell((name) => [name, { cv: `to${name}`, values: [0.2] }]),
    },
    storage: { paths: 100_000 },
  };
  await run(setup, { output, steps: 30_000, seed: 1, workers: 1 });
  const made = await report(output, { cvs: ['ring'] });
  const figure = (wanted) => made.figures.find(({ id }) => id === wanted);
  const curvesOf = (id) => [...new Set(figure(id).rows.map(([name]) => name))];

  // The wells are all alike.
  expect(figure('populations').rows.length).toBe(17);
  for (const [, , share, error] of figure('populations').rows)
    expect(Math.abs(share - 1 / 17)).toBeLessThan(4 * error);
  expect(curvesOf('running-estimate-from-S5')).toEqual(['S5 → S4', 'S5 → S6']);
  expect(curvesOf('committor-ring').length).toBe(17);
  expect(
    figure('committor-ring')
      .toSvg()
      .match(/>to S\d+</g).length,
  ).toBe(7);
  expect(made.figures.filter(({ kind }) => kind === 'replica-flow').length).toBe(3);
  expect(made.toHtml()).toContain(`<summary>${17 * 14} of the ${17 * 16} rates are not observed`);
});

test('the labels of a large matrix do not overlap, and its cells give their numbers', () => {
  const names = Array.from({ length: 257 }, (_, i) => `E${i}`);
  const cells = names.slice(1).map((row, i) => ({ row, column: names[i], value: i + 1 }));
  const labels = { row: 'from', column: 'to', value: 'exchanges' };
  const chart = { kind: 'matrix', labels, rows: names, columns: names, cells };
  const svg = figuresOf('', single('matrix', 'Matrix', '', chart))[0].toSvg();
  const height = Number(/<svg[^>]* height="([\d.]+)"/.exec(svg)[1]);
  const [labelsOnBothAxes, fontSize] = [svg.match(/>E\d+<\/text>/g).length, 12];
  expect(height).toBeLessThan(700);
  expect((labelsOnBothAxes / 2) * fontSize).toBeLessThan(height);
  expect(svg).toContain('<title>E200 → E199: 200</title>');
});
