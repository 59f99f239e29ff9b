import { writeFileSync } from 'node:fs';
import { basename } from 'node:path';

import { resolveAnyRun } from '../../lib/setup/plain-setup.js';
import { openSource } from '../../lib/setup/source.js';
import { fresh, written } from '../support/helpers.js';

const start = basename(written('1\n\nX -1.0 0.0 0.0\n', 'xyz'));

/** The `doubleWell()` of the helpers. */
export const WELL = {
  Simulation: { task: 'retis', steps: 100, interfaces: '[-0.9, -0.6, -0.3, 0.9]' },
  System: { units: 'reduced', dimensions: 1, temperature: 0.25 },
  Particles: { position: `{'input_file': '${start}'}`, mass: "{'X': 1}" },
  Potential: { class: 'DoubleWell', a: 1, b: 2 },
  Engine: { class: 'Langevin', timestep: 0.02, gamma: 1 },
  Orderparameter: { class: 'Position', index: 0, name: 'x' },
  TIS: { freq: 0.5 },
};

export const GAS = {
  Simulation: { task: 'md-nve', steps: 10 },
  System: { units: 'lj' },
  Engine: { class: 'VelocityVerlet', timestep: 0.002 },
  Particles: { position: "{'generate': 'fcc', 'repeat': [2, 2, 2], 'density': 0.5}" },
};

/** Later sections add to earlier ones. Undefined removes a keyword, and null a section. */
export function textOf(...layers) {
  const sections = {};
  for (const [title, keywords] of layers.flatMap((layer) => Object.entries<object>(layer)))
    sections[title] = keywords && { ...sections[title], ...keywords };
  return Object.entries<object>(sections)
    .filter(([, keywords]) => keywords)
    .flatMap(([title, keywords]) => [
      title,
      '-----',
      ...Object.entries(keywords).flatMap(([key, value]) =>
        value === undefined ? [] : `${key} = ${value}`,
      ),
    ])
    .join('\n');
}

export function inputOf(...layers) {
  const file = fresh('rst');
  writeFileSync(file, textOf(...layers));
  return file;
}

export const dataOf = async (...layers) =>
  JSON.parse(JSON.stringify((await openSource(inputOf(...layers))).data));

export const fileOf = (content, ending) => ({
  position: `{'input_file': '${basename(written(content, ending))}'}`,
});

export const resolved = async (file) => (await resolveAnyRun(await openSource(file))).setup;
