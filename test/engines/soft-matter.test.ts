// The models of soft matter on several threads and on the CUDA kernels, beside one thread of the CPU.
import { availableParallelism } from 'node:os';
import { join } from 'node:path';

import { describe, expect, test } from '@jest/globals';

import { compileCvs } from '../../lib/cv/cv-program.js';
import { NativeEngine } from '../../lib/engines/native-engine.js';
import { momentum, Random, solvate } from '../../lib/index.js';
import { kremerGrest, pushOff } from '../../lib/polymers/beads.js';
import { BLOB_MODELS, blobParticles, finerStages } from '../../lib/polymers/blobs.js';
import { insertBeads, positionsOf, randomBlobs, split } from '../../lib/polymers/fine-graining.js';
import { beadParticles } from '../../lib/polymers/hierarchy.js';
import { dynamicsOf } from '../../lib/polymers/stage.js';
import { loadEngineParts } from '../../lib/sampling/model.js';
import { resolveDynamics } from '../../lib/setup/resolve.js';
import { openSource } from '../../lib/setup/source.js';
import { replaceCuda } from '../support/cuda.js';
import { expectClose, fresh, root } from '../support/helpers.js';
import { relativeError } from '../support/molecules.js';

replaceCuda();

const STEPS = 4;
const [, middle, finest] = BLOB_MODELS;

async function ofSetup(setup) {
  const resolved = await resolveDynamics(await openSource(setup));
  const parts = await loadEngineParts(resolved.setup);
  return { parts, positions: parts.system.positions };
}

const ofStage = (particles, stage, positions) => ({
  parts: { ...dynamicsOf(particles, stage), cvs: compileCvs(particles, {}) },
  positions,
});

const surfactants = () =>
  ofSetup({
    units: 'reduced',
    system: {
      box: { size: 6.5 },
      fill: [
        {
          arrangement: 'random-walk',
          count: 30,
          sequence: [
            { type: 1, charge: -1, mass: 2 },
            { type: 2, count: 4 },
          ],
        },
        { arrangement: 'random', count: 30, charge: 1 },
        { arrangement: 'random', count: 640 },
      ],
      potentials: [
        {
          type: 'dpd',
          cutoff: 1,
          repulsion: 25,
          pairs: [{ types: [0, 2], repulsion: 45 }],
          smearing: { width: 0.5, bjerrumLength: 1.1 },
        },
        { type: 'harmonic-bond', k: 100, length: 0.6 },
        { type: 'cosine-angle', k: 2 },
      ],
    },
    engine: { integrator: 'dpd', timestep: 0.01, temperature: 1, friction: 4.5 },
  });

async function adaptiveWater() {
  const example = (name) => join(root, 'examples/adaptive-water', name);
  const structure = fresh('gro');
  await solvate({ size: [4, 1.5, 1.5], output: structure });
  return ofSetup({
    units: 'gromacs',
    system: {
      structure,
      forceField: example('tip3p.xml'),
      nonbonded: { method: 'reaction-field', cutoff: 0.7 },
      adaptiveResolution: {
        shape: 'slab',
        axis: 'x',
        width: 2,
        potential: example('water.table'),
        thermodynamicForce: example('slab-force.table'),
      },
    },
    engine: { integrator: 'baoab', timestep: 0.002, temperature: 300, friction: 20 },
  });
}

function heldBlobs() {
  const random = new Random(1);
  const coarse = { chains: 25, length: 8, side: 23 };
  const shape = { ...coarse, length: 16 };
  const parents = randomBlobs(coarse, middle, random);
  const [held] = finerStages(shape, finest, parents.centers);
  return ofStage(blobParticles(shape), held, positionsOf(split(coarse, parents, random)));
}

function insertedBeads() {
  const random = new Random(1);
  const shape = { chains: 8, length: 100, side: 10 };
  const coarse = { ...shape, length: 4 };
  const blobs = randomBlobs(coarse, finest, random);
  const [first] = pushOff(shape, blobs.centers);
  return ofStage(beadParticles(shape), first, insertBeads(coarse, blobs, 25, random));
}

/** Straight chains side by side, with their beads a little out of place. */
function trueBeads() {
  const random = new Random(1);
  const shape = { chains: 100, length: 10, side: 10.5 };
  const positions = Float64Array.from({ length: 3000 }, (_, k) => {
    const place = Math.floor(k / 3 / 10 ** (k % 3)) % 10;
    return 1.05 * place + 0.03 * random.normal();
  });
  return ofStage(beadParticles(shape), kremerGrest(shape, 100), positions);
}

describe.each([
  ['DPD with chains and charges', surfactants],
  ['adaptive resolution', adaptiveWater],
  ['the blobs of a melt', heldBlobs],
  ['the push-off of a melt', insertedBeads],
  ['the beads of a melt', trueBeads],
])('%s', (_, make) => {
  let model;

  // The core takes no more threads than there are cores.
  test.each([{ threads: 2 }, { threads: 3 }, { platform: 'cuda' }])('on %j', async (hardware) => {
    const { parts, positions } = await (model ??= make());
    // The noise of DPD is keyed by pair, but that of Langevin dynamics depends on the hardware.
    const isDpd = parts.options.integrator === 'dpd';
    const thermostat = isDpd ? {} : { integrator: 'velocity-verlet', friction: undefined };
    const options = { ...parts.options, ...thermostat, stepsPerFrame: STEPS };
    const [one, other] = [{}, hardware].map(
      (own) => new NativeEngine({ ...parts, options, platform: 'cpu', ...own }),
    );
    const start = one.initialSnapshot(new Random(1), positions);
    const [wanted, got] = [one, other].map((engine) => {
      const { path } = engine.propagate(start, { maxFrames: 2, random: new Random(2) });
      const end = path.snapshot(1);
      const moves = [...end.positions].map((x, k) => x - start.positions[k]);
      return { ...engine.energies(start.positions), moves, velocities: end.velocities };
    });
    if (hardware.platform) expect(other.profile()).toBeNull();
    else
      expect(other.profile().threads).toBeGreaterThanOrEqual(Math.min(2, availableParallelism()));

    expectClose(Object.values(got.terms), Object.values(wanted.terms), 1e-5);
    expect(relativeError([...got.forces], [...wanted.forces])).toBeLessThan(1e-5);
    // In water its terms mostly cancel, and their rounding does not.
    expect(relativeError(got.virial, wanted.virial)).toBeLessThan(1e-4);
    expect(relativeError(got.moves, wanted.moves)).toBeLessThan(1e-4);
    // Noise on single beads would give about 20. The mesh of charges gives a little.
    if (isDpd) expectClose(momentum(parts.system, got.velocities), [0, 0, 0], 1e-2);
  });
});
