import type { CoreEngine } from '../engines/core-engine.js';
import { CloseContacts } from '../forcefields/close-contacts.js';
import { RarepathError } from '../support/errors.js';
import { dot } from '../system/geometry.js';
import { atomLabel } from '../system/topology.js';

/** The steps whose changes of force estimate the curvature. */
const MEMORY = 8;
/** By how much the bound on a step shrinks after a failure, and grows after a success. */
const SHRINK = 0.3;
const GROW = 1.5;
/** Once the bound has shrunk to this share of its start, the forces are mere rounding. */
const LEAST_BOUND = 1e-9;
/** Opposite charges within so many of the longest steps are pushed apart. For molecules that is 0.1 nm. */
const CONTACT_STEPS = 5;
/** Once the largest force has fallen by this factor in one step, the curvature behind it says nothing. */
const STEEPEST_FALL = 1e6;

interface Point {
  readonly positions: Float64Array;
  readonly energy: number;
  /** Without what the constraints bear. */
  readonly forces: Float64Array;
}

/** One step, and by how much the forces fell over it. */
interface Secant {
  readonly step: Float64Array;
  readonly fall: Float64Array;
  readonly curvature: number;
}

function addScaled(target: Float64Array, factor: number, values: Float64Array): Float64Array {
  for (let k = 0; k < target.length; k++) target[k] += factor * values[k];
  return target;
}

const difference = (a: Float64Array, b: Float64Array): Float64Array => addScaled(a.slice(), -1, b);

/**
 * L-BFGS (Nocedal, Math. Comp. 35, 773) on the surface of the constraints, in mass-weighted coordinates.
 * A step is judged by the work of the forces along it, since energies are noisy in mixed precision and
 * jump at a cutoff. No atom moves further than a bound, which keeps bad contacts from throwing it.
 */
export class Minimizer {
  /** The trial steps so far. Each costs one evaluation of forces. */
  iterations = 0;
  private point: Point;
  private bound: number;
  private secants: Secant[] = [];
  /** By coordinate. */
  private readonly masses: Float64Array;
  private readonly contacts: CloseContacts;

  /** @param maxStep the furthest that an atom moves at once */
  constructor(
    private readonly engine: CoreEngine,
    private readonly maxStep: number,
  ) {
    const { positions, masses, dimensions } = engine.system;
    this.masses = positions.map((_, k) => masses[Math.floor(k / dimensions)]);
    this.bound = maxStep;
    this.contacts = new CloseContacts(engine.system, CONTACT_STEPS * maxStep);
    const start = positions.slice();
    engine.constrainPositions(start);
    this.point = this.evaluate(start);
    if (!this.isFinite(this.point)) throw new RarepathError(this.explainFailure(start));
  }

  get positions(): Float64Array {
    return this.point.positions;
  }

  get energy(): number {
    return this.point.energy;
  }

  /** The largest force on an atom, without what the constraints bear. */
  get maxForce(): number {
    return this.longest(this.point.forces);
  }

  get isStuck(): boolean {
    return this.bound < LEAST_BOUND * this.maxStep;
  }

  step(): void {
    const { point } = this;
    this.iterations++;
    const direction = this.direction();
    const length = this.longest(direction);
    // Without a secant, the direction has no length of its own.
    const taken = this.secants.length > 0 ? Math.min(length, this.bound) : this.bound;
    const next = this.tryAt(addScaled(point.positions.slice(), taken / length, direction));
    if (next) {
      const step = difference(next.positions, point.positions);
      const [before, after] = [dot(point.forces, step), dot(next.forces, step)];
      if (before > 0 && before + after > 0) {
        const secant = {
          step,
          fall: difference(point.forces, next.forces),
          curvature: before - after,
        };
        const hasLeftCore = this.longest(point.forces) > STEEPEST_FALL * this.longest(next.forces);
        this.secants =
          after < before && !hasLeftCore ? [...this.secants.slice(1 - MEMORY), secant] : [];
        this.bound = Math.min(this.maxStep, GROW * this.bound);
        this.point = next;
        return;
      }
    }
    this.bound = SHRINK * taken;
  }

  /** The two-loop recursion, or steepest descent where that does not lead downhill. */
  private direction(): Float64Array {
    const { positions, forces } = this.point;
    const newest = this.secants.at(-1);
    if (!newest) return this.perMass(forces);
    const rest = forces.slice();
    const shares = this.secants.toReversed().map(({ step, fall, curvature }) => {
      const share = dot(step, rest) / curvature;
      addScaled(rest, -share, fall);
      return share;
    });
    const direction = this.perMass(
      rest,
      newest.curvature / dot(newest.fall, this.perMass(newest.fall)),
    );
    this.secants.forEach(({ step, fall, curvature }, i) => {
      addScaled(direction, shares[shares.length - 1 - i] - dot(fall, direction) / curvature, step);
    });
    this.engine.constrainVelocities(positions, direction);
    if (dot(direction, forces) > 0) return direction;
    this.secants = [];
    return this.perMass(forces);
  }

  private tryAt(positions: Float64Array): Point | undefined {
    try {
      this.engine.constrainPositions(positions);
    } catch (error) {
      if (error instanceof RarepathError) return undefined;
      throw error;
    }
    const point = this.evaluate(positions);
    return this.isFinite(point) ? point : undefined;
  }

  private evaluate(positions: Float64Array): Point {
    const { total, forces } = this.engine.energies(positions);
    this.contacts.repel(positions, forces);
    const free = this.perMass(forces);
    this.engine.constrainVelocities(positions, free);
    for (let k = 0; k < free.length; k++) free[k] *= this.masses[k];
    return { positions, energy: total, forces: free };
  }

  private isFinite({ energy, forces }: Point): boolean {
    return Number.isFinite(energy + this.longest(forces));
  }

  private perMass(forces: Float64Array, factor = 1): Float64Array {
    const result = new Float64Array(forces.length);
    for (let k = 0; k < forces.length; k++) result[k] = (factor * forces[k]) / this.masses[k];
    return result;
  }

  /** The length of the longest of the atoms' vectors. */
  private longest(vectors: Float64Array): number {
    const { dimensions } = this.engine.system;
    let most = 0;
    for (let first = 0; first < vectors.length; first += dimensions) {
      let squared = 0;
      for (let k = first; k < first + dimensions; k++) squared += vectors[k] ** 2;
      most = Math.max(most, squared);
    }
    return Math.sqrt(most);
  }

  private explainFailure(positions: Float64Array): string {
    const { topology, dimensions, masses } = this.engine.system;
    const { forces } = this.engine.energies(positions);
    const names = [...masses.keys()]
      .filter((i) => !forces.subarray(i * dimensions, (i + 1) * dimensions).every(Number.isFinite))
      .slice(0, 4)
      .map((i) => (topology ? atomLabel(topology, i) : String(i)));
    const what = names.length > 0 ? `the force on atom ${names.join(' and ')}` : 'the energy';
    return `cannot minimise: ${what} is not finite. Do atoms coincide, or is a formula undefined there?`;
  }
}
