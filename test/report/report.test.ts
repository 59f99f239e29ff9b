import { existsSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { gunzipSync } from 'node:zlib';

import { beforeAll, describe, expect, test } from '@jest/globals';
import { SaxesParser } from 'saxes';

import { analyze, openStore, report, run } from '../../lib/index.js';
import { axisOf } from '../../lib/report/cv-axes.js';
import { acrossPeriods } from '../../lib/report/draw-plane.js';
import { outlinesIn } from '../../lib/report/outlines.js';
import { cli, doubleWell, execute, fresh, root, threeWells, written } from '../support/helpers.js';
import { sShooting, walker, windows } from '../support/walker.js';

async function sampled(setup, steps) {
  const output = fresh();
  await run(setup, { output, steps, seed: 1, workers: 1 });
  return output;
}

const kindsOf = ({ figures }) => [...new Set(figures.map(({ kind }) => kind))];

/** Its text, if it is well-formed XML with no NaN for a coordinate. */
function textOf(svg) {
  const [parser, texts] = [new SaxesParser({ xmlns: true }), []];
  parser.on('text', (text) => texts.push(text));
  parser.write(svg).close();
  expect(svg).not.toMatch(/NaN|undefined|Infinity/);
  return texts;
}

describe('a run of three wells', () => {
  let file;
  beforeAll(async () => (file = await sampled(threeWells(), 60_000)));

  test('has every figure, as SVG and CSV, and the result of analyze', async () => {
    const [output, folder] = [fresh('html'), fresh('figures')];
    const made = await report(file, { output, figures: folder, cvs: ['x', 'y'] });
    expect(made.result).toEqual(await analyze(file));
    expect(made.verdict.status).toBe('converged');
    expect(kindsOf(made).join(' ')).toBe(
      'rates fluxes conditional-probabilities running-estimate crossing-probability path-lengths block-errors moves mixing-matrix exchange-graph replica-flow round-trips decorrelated-paths path-tree paths path-density free-energy committor populations passage-times',
    );
    expect(readdirSync(folder).length).toBe(2 * made.figures.length);
    for (const { id, rows } of made.figures) {
      expect(textOf(readFileSync(join(folder, `${id}.svg`), 'utf8')).length).toBeGreaterThan(3);
      expect(readFileSync(join(folder, `${id}.csv`), 'utf8').split('\n').length).toBe(
        rows.length + 2,
      );
    }
    expect(made.figures[0].rows).toEqual(
      made.result.rates.map(({ from, to, value, error }) => [from, to, value, error]),
    );
  });

  test('is drawn along a CV that was saved later', async () => {
    const copy = written(readFileSync(file), 'h5');
    const store = await openStore(copy, { write: true });
    store.cvs.save({ type: 'expression', formula: 'x + 10' }, 'shifted');
    await store.close();
    const { figures } = await report(copy, { cvs: ['shifted'] });
    const { rows } = figures.find(({ id }) => id === 'free-energy-shifted');
    // The lowest point is in one of the wells.
    const [, lowest] = rows.find(([, , value]) => value === 0);
    expect(Math.min(...[9.5, 10, 10.5].map((well) => Math.abs(lowest - well)))).toBeLessThan(0.1);
  });

  test('writes over an earlier report and nothing else, and names bad flags', async () => {
    const [page, notes] = [file.replace(/h5$/, 'html'), written('my notes', 'html')];
    writeFileSync(page, '<meta name="generator" content="rarepath 0">');
    expect(JSON.parse((await cli('report', file, '--cv', 'x', '--json')).stdout)).toMatchObject({
      output: page,
      verdict: { status: 'converged' },
    });
    await expect(report(file, { output: notes })).rejects.toThrow(
      /exists. Overwrite it with --force/,
    );
    await expect(report(file, { output: file, force: true })).rejects.toThrow(/is also the input/);
    await expect(report(file, { replica: 99 })).rejects.toThrow(/replica: this run has 10 replica/);
    expect((await cli('report', file, '--cv', 'toa')).stderr).toMatch(
      /^rarepath: --cv: .* no CV named "toa". Did you mean "toA"/,
    );
    expect(readFileSync(notes, 'utf8')).toBe('my notes');
  });
});

test.each([
  ['TIS', doubleWell({ sampling: { method: 'tis' } }), 'free-energy'],
  ['TPS', threeWells({ sampling: { method: 'tps' } }), 'path-density'],
  [
    'MISTIS',
    threeWells({
      sampling: {
        method: 'mistis',
        transitions: [{ from: 'A', to: 'B', cv: 'toA', values: [0.25, 0.4] }],
      },
    }),
    'committor',
  ],
  ['no stored paths', doubleWell({ storage: { paths: 'none' } }), 'passage-times'],
  ['S-shooting', walker({ ...sShooting, umbrella: windows }), 'correlation'],
  [
    'committors',
    {
      ...threeWells(),
      sampling: {
        method: 'committor',
        to: 'B',
        points: {
          positions: [
            [0, -0.5],
            [0.1, 0],
          ],
        },
      },
    },
    'committor-map',
  ],
])('%s can be drawn', async (_, setup, kind) => {
  const made = await report(await sampled(setup, 2000), {
    cvs: Object.keys(setup.cvs).slice(0, 2),
  });
  expect(kindsOf(made)).toContain(kind);
  for (const figure of made.figures) textOf(figure.toSvg());
});

test.each(['1-retis', '2-mstis'])(
  'a file of format %s, with no traces, is drawn from its stored paths',
  async (name) => {
    const file = written(
      gunzipSync(readFileSync(join(root, `test/fixtures/format-${name}.h5.gz`))),
      'h5',
    );
    expect(kindsOf(await report(file))).toContain('paths');
  },
);

test.each([doubleWell(), walker({ ...sShooting, umbrella: windows })])(
  'a run that is too short says so (%#)',
  async (setup) => {
    const made = await report(await sampled(setup, 2));
    expect(made.verdict.status).toBe('too-short');
    expect(made.toHtml()).toMatch(/This run is too short to analyse/);
  },
);

describe('periodic CVs', () => {
  const dihedral = { type: 'dihedral', atoms: [0, 1, 2, 3] };
  const setup = {
    units: 'real',
    cvs: {
      phi: dihedral,
      psi: dihedral,
      r: { type: 'distance', atoms: [0, 1] },
      angle: { type: 'expression', formula: 'degrees(phi)' },
      area: { type: 'expression', formula: 'r * r' },
      toA: { type: 'expression', formula: 'hypot(wrap(degrees(phi) - 180, 360), degrees(psi))' },
    },
    states: { A: { cv: 'toA', max: 30 }, B: { cv: 'r', min: 1 } },
  };

  test('have their period, and axes their units', () => {
    expect(Object.keys(setup.cvs).map((cv) => axisOf(setup, cv).label)).toEqual([
      'phi (rad)',
      'psi (rad)',
      'r (Å)',
      'angle (degrees)',
      'area',
      'toA (degrees)',
    ]);
    expect(axisOf(setup, 'angle').domain).toEqual([-180, 180]);
  });

  test('break a line at the edge', () => {
    expect(
      acrossPeriods(
        [
          [170, 0],
          [-170, 2],
          [-160, 3],
        ],
        [360, 0],
      ),
    ).toEqual([
      [170, 0],
      [190, 2],
      [NaN, NaN],
      [-190, 0],
      [-170, 2],
      [-160, 3],
    ]);
  });

  test('show a state on both sides of it', () => {
    const period = [-Math.PI, Math.PI];
    const { outlines, hidden } = outlinesIn(setup, [], ['phi', 'psi'], [period, period]);
    expect([hidden, outlines[0].rings.length]).toEqual([['B'], 2]);
    for (const [phi, psi] of outlines[0].rings.flat().filter(([x]) => Math.abs(x) < Math.PI))
      expect(Math.abs(Math.hypot(Math.PI - Math.abs(phi), psi) - Math.PI / 6)).toBeLessThan(
        (2 * Math.PI) / 200,
      );
  });
});

const chromium = ['/usr/bin/chromium', '/usr/bin/chromium-browser'].find(existsSync);
if (!chromium)
  console.warn('Skipping the test of the page in a browser, since Chromium is not installed.');

(chromium ? test : test.skip)(
  'the page works offline in Chromium, and names stay text',
  async () => {
    const [bold, script] = ['<b>A</b>', '=1+"</pre></script><img src=x onerror=alert(1)>&amp;'];
    const setup = {
      ...doubleWell(),
      cvs: { x: doubleWell().cvs.x, '<i>v</i>': { type: 'velocity', atom: 0, axis: 'x' } },
      states: { [bold]: { cv: 'x', max: -0.9 }, [script]: { cv: 'x', min: 0.9 } },
      sampling: {
        method: 'mstis',
        interfaces: {
          [bold]: { cv: 'x', values: [-0.9, -0.5] },
          [script]: { cv: 'x', values: [0.9, 0.5] },
        },
      },
    };
    const output = fresh('html');
    const { figures, verdict } = await report(await sampled(setup, 20_000), { output });
    const { stdout, stderr } = await execute(process.execPath, [
      join(root, 'test/report/browse.js'),
      chromium,
      output,
    ]);
    expect(stderr).toBe('');
    const seen = JSON.parse(stdout);
    expect(seen).toMatchObject({
      events: [],
      injected: 0,
      verdict: verdict.text,
      figures: figures.length,
      cutOff: [],
      overflow: 0,
    });
    expect(seen.firstRate).toBe(`${bold} → ${script}`);
    expect(seen.switched).toEqual({ before: [true, false], after: [false, true] });
    expect(seen.saved['rates.csv']).toBe(figures[0].toCsv());
    expect(seen.saved['rates.csv']).toContain(`"'=1+""</pre>`);
    expect(textOf(seen.saved['rates.svg'])).toContain(bold);
  },
);
