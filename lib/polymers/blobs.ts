// Chains of soft blobs whose radii fluctuate (Vettorel, Besold and Kremer, Soft Matter 6, 2282).
import { compilePotential, type Term } from '../system/potentials.js';
import type { System } from '../system/system.js';
import {
  type Chains,
  copies,
  harmonicBonds,
  holdCenters,
  particlesIn,
  runsOf,
  type Stage,
  STRIDE,
  surroundingsOf,
} from './stage.js';

export interface BlobModel {
  /** The beads that a blob stands for. */
  readonly size: number;
  /** Of the bond potential, 3 d^2 / (2 b^2). */
  readonly b: number;
  /** The strength of the Gaussian repulsion. */
  readonly epsilon: number;
  /** Of the potential on a radius s: a1 size^3 / s^6 + a2 s^2 / size + a3 / s^3. */
  readonly self: { readonly a1: number; readonly a2: number; readonly a3: number };
  /** Two blobs of the usual radius repel by less than 0.001 kT here. */
  readonly cutoff: number;
}

/**
 * From coarse to fine, for flexible Kremer-Grest chains at a density of 0.85. All but the cutoffs are from
 * Zhang, Moreira, Stuehn, Daoulas and Kremer, ACS Macro Lett. 3, 198, as the examples of ESPResSo++ give them.
 */
export const BLOB_MODELS: readonly BlobModel[] = [
  {
    size: 100,
    b: 10.76,
    epsilon: 1243,
    self: { a1: 4.6e-4, a2: 9.384, a3: 159.5 },
    cutoff: 18.5,
  },
  {
    size: 50,
    b: 7.45,
    epsilon: 754,
    self: { a1: 4.78e-4, a2: 9.48, a3: 63.8 },
    cutoff: 13,
  },
  {
    size: 25,
    b: 5.21,
    epsilon: 566,
    self: { a1: 5.19e-4, a2: 9.752, a3: 32.2 },
    cutoff: 9,
  },
];

/**
 * Along an ideal chain, the mean product of two bonds between centres of mass is b^2 / 4 if they are successive,
 * and 0 otherwise. A bending of successive bonds cannot give both: that of Zhang et al. gives 0.18 b^2 and then
 * 0.04 b^2, which leaves blobs that are two to four apart 4 to 5% too close in mean square.
 *
 * So in each run of four blobs, a bond at either end is also drawn toward the next bond, and as much away from the
 * sum of the other two. A torsion would do that too, but it kicks blobs that come into line, and springs over several
 * bonds would need a wide box. With no repulsion, a `near` of 0.92 gives 0.25, 0.02 and -0.01 at any size of blob.
 * It is a little less, since the repulsion would then swell long chains beyond R^2(n) / n = 1.8.
 */
const BENDING = { near: 0.88, far: 0.19 };

/** Against 1 for a centre. A radius sits in a narrower well, and should not limit the timestep. */
const RADIUS_MASS = 4;
/** On the centre of mass of two halves. In kT per squared bond, so it strays by under a tenth of one. */
const HOLD_STIFFNESS = 400;
const HELD_STEPS = 600;
const FREE_STEPS = 900;
/**
 * So many of a level's free steps, its last, have half the timestep. The force of bending grows without bound as a
 * bond shrinks, so now and then it throws two blobs farther apart than beads could span. The chance of that in a
 * step falls as the cube of the timestep.
 */
const CALM_STEPS = 500;
/** The first level runs for so many steps times the square of the blobs in a chain: several Rouse times. */
const ROUSE_STEPS = 20;
const LEAST_STEPS = 2000;

/** The centres, and then the particles whose x coordinates are the radii. */
export function blobParticles({ chains, length, side }: Chains): System {
  const count = chains * length;
  return particlesIn(side, [...copies(count, 1), ...copies(count, RADIUS_MASS)]);
}

function bending(shape: Chains): Term {
  const { near, far } = BENDING;
  const atoms = runsOf(shape, 3);
  const k = copies(atoms.length / 3, near);
  const runs = runsOf(shape, 4);
  for (let run = 0; run < runs.length; run += 4) {
    const [a, b, c, d] = runs.slice(run, run + 4);
    atoms.push(a, b, c, a, b, d, d, c, b, d, c, a);
    k.push(far, -far, far, -far);
  }
  return { type: 'cosine-angles', atoms, k };
}

function blobTerms(shape: Chains, model: BlobModel): Term[] {
  const { size, b, epsilon, self, cutoff } = model;
  const count = shape.chains * shape.length;
  const onRadii = compilePotential(
    {
      type: 'expression',
      formula: 'a1 * size^3 / x^6 + a2 * x^2 / size + a3 / x^3',
      parameters: { ...self, size },
      atoms: Array.from({ length: count }, (_, blob) => count + blob),
    },
    surroundingsOf(shape.side, 2 * count),
  );
  return [
    { type: 'blobs', cutoff, epsilon },
    harmonicBonds(shape, 3 / b ** 2, 0),
    bending(shape),
    onRadii,
  ];
}

/** Times scale with the bond, since masses and kT are 1. */
function blobStage({ b }: BlobModel, terms: Term[], steps: number): Stage {
  return { terms, timestep: 0.02 * b, friction: 0.5 / b, steps };
}

function freeStages(model: BlobModel, terms: Term[], steps: number): Stage[] {
  const stage = blobStage(model, terms, steps - CALM_STEPS);
  return [stage, { ...stage, timestep: stage.timestep / 2, steps: CALM_STEPS }];
}

export function firstSteps(blobsInChain: number): number {
  return Math.max(LEAST_STEPS, STRIDE * Math.ceil((ROUSE_STEPS * blobsInChain ** 2) / STRIDE));
}

export const FINER_STEPS = HELD_STEPS + FREE_STEPS;

/** Blobs pass through each other, so whole chains relax. */
export function firstStages(shape: Chains, model: BlobModel): Stage[] {
  return freeStages(model, blobTerms(shape, model), firstSteps(shape.length));
}

/** Each two blobs relax about the centre of the one that they came from, and are then let go. */
export function finerStages(shape: Chains, model: BlobModel, parents: Float64Array): Stage[] {
  const terms = blobTerms(shape, model);
  const hold = holdCenters(parents, 2, HOLD_STIFFNESS / model.b ** 2);
  return [blobStage(model, [...terms, hold], HELD_STEPS), ...freeStages(model, terms, FREE_STEPS)];
}
