// The force that makes the density flat across the boundary of an atomistic region, by the iteration of
// Fritsch et al., Phys. Rev. Lett. 108, 170602.
import {
  CrossingCounter,
  type DensityBin,
  DensityProfile,
  edgesAround,
} from '../analysis/density-profile.js';
import { RadialDistribution } from '../analysis/radial-distribution.js';
import type { Snapshot } from '../paths/frames.js';
import { InputError } from '../support/errors.js';
import { sum } from '../support/numbers.js';
import { oxygensOf, Region, watersOf } from '../system/adaptive-resolution.js';
import { Box } from '../system/box.js';
import type { AdaptiveModel, MolecularModel } from '../system/molecular-model.js';
import { resample, type TableRows } from '../system/tables.js';
import { UnitSystem } from '../units/unit-system.js';
import type { DynamicsSetup } from './descriptions.js';
import { thermalEnergyOf } from './survey-setup.js';
import {
  checkPureWater,
  type Fit,
  type RunResources,
  smoothed,
  splineRows,
  WaterRun,
} from './water-run.js';

/** The bin whose density is furthest from the mean. */
interface Flatness {
  /** As a share of the mean density, with no sign. */
  readonly deviation: number;
  readonly error: number | null;
  /** The middle of the bin. */
  readonly distance: number;
}

/** In the setup's units. All but `history` is of the last force that was run. */
export interface Coupling {
  /** Those that are done. */
  readonly iterations: number;
  /** The flatness that each of them found. */
  readonly history: readonly Flatness[];
  /** The distance of the boundary from the centre, and those between which the iterations change the force. */
  readonly boundary: number;
  readonly transition: readonly [number, number];
  readonly profile: readonly DensityBin[];
  readonly flatness: Flatness | null;
  /** Molecules that went from 0.15 nm on one side of the boundary to 0.15 nm on the other. */
  readonly crossings: { readonly inward: number; readonly outward: number };
  /** Of the pairs of oxygens that are both in the atomistic region, and both in its part before the transition. */
  readonly rdf: {
    readonly distances: readonly number[];
    readonly region: readonly number[];
    readonly interior: readonly number[];
  };
}

interface CouplingPlan {
  readonly iterations: number;
  /** Of one iteration. */
  readonly steps: number;
  /** Of the run that measures the last force. */
  readonly checkSteps: number;
  readonly binWidth: number | undefined;
}

const LENGTHS = {
  /** How far the force reaches into the region. The layers of density at the boundary fade over this. */
  depth: '0.75 nm',
  /** How far it reaches into the reservoir, whose beads form weaker layers. */
  span: '0.6 nm',
  /** Between the knots of the force. */
  knots: '0.025 nm',
  /** The range of water's direct correlation function, as that of a Gaussian. */
  correlation: '0.14 nm',
  bin: '0.1 nm',
  rdfBin: '0.01 nm',
  crossing: '0.15 nm',
} as const;
type Lengths = Record<keyof typeof LENGTHS, number>;

/**
 * 1 / S(0) - 1. It is 15 for atomistic water, but less for beads that have its pressure, and the
 * iteration converges only if it is under about twice that of the softer fluid.
 */
const STIFFNESS = 4;
/** The share of a correction that is made. More would mostly add the noise of one iteration to the next. */
const DAMPING = 0.6;
/** The share of the iterations that come before those whose forces are averaged. */
const APPROACH = 0.25;
/** The fewest molecules for which a bin at the centre of a sphere is worth reporting. */
const MIN_MOLECULES = 20;
/** Frames for each sample of g(r), which costs several steps. */
const RDF_EVERY = 4;

interface Measurement {
  readonly profile: DensityProfile;
  /** On the knots of the force. */
  readonly fine: DensityProfile;
  readonly crossings: CrossingCounter;
  /** With the radius that the pairs are within. */
  readonly rdfs: readonly (readonly [number, RadialDistribution])[];
}

function flatnessOf(profile: readonly DensityBin[]): Flatness | null {
  const all = profile.map(({ from, to, density, error }) => ({
    deviation: Math.abs(density - 1),
    error,
    distance: (from + to) / 2,
  }));
  return all.sort((a, b) => b.deviation - a.deviation).at(0) ?? null;
}

export class ThermodynamicForce implements Fit<Coupling> {
  readonly totalSteps: number;
  private readonly model: MolecularModel;
  private readonly adaptive: AdaptiveModel;
  private readonly region: Region;
  private readonly waters: number[];
  private readonly lengths: Lengths;
  private readonly transition: [number, number];
  private readonly range: number;
  private readonly history: Flatness[] = [];
  /** What the iterations add to the setup's table, in the middles of the fine bins. */
  private correction: number[];
  private latest: Measurement;
  private water: WaterRun | undefined;

  constructor(
    private readonly setup: DynamicsSetup,
    private readonly plan: CouplingPlan,
  ) {
    const { model, box } = setup.system;
    if (!model?.adaptive || !box)
      throw new InputError(
        ['system'],
        'a thermodynamic force is for a system with "adaptiveResolution"',
      );
    checkPureWater(setup, model);
    [this.model, this.adaptive, this.waters] = [model, model.adaptive, watersOf(model)];
    this.region = new Region(model.adaptive, new Box(box, 3));
    const units = new UnitSystem(setup.units);
    const lengths = Object.entries(LENGTHS).map(([name, text]) => [name, units.parse(text)]);
    this.lengths = Object.fromEntries(lengths) as Lengths;

    const { radius, thermodynamicForce } = model.adaptive;
    const { depth, span, knots } = this.lengths;
    this.transition = [
      Math.max(radius - depth, radius / 4),
      Math.min(radius + span, (radius + this.region.reach) / 2),
    ];
    this.range = Math.max(this.transition[1], thermodynamicForce?.range ?? 0);
    this.correction = new Array<number>(Math.max(4, Math.round(this.range / knots))).fill(0);
    this.latest = this.measurement();
    this.totalSteps = (plan.iterations + 2) * plan.steps + plan.checkSteps;
  }

  get mdSteps(): number {
    return this.water?.mdSteps ?? 0;
  }

  get snapshot(): Snapshot | undefined {
    return this.water?.snapshot;
  }

  async *run(resources: RunResources): AsyncGenerator<undefined, void> {
    const { iterations, steps, checkSteps } = this.plan;
    const water = (this.water = await WaterRun.start(this.setup, resources));
    yield* water.advance(steps);
    // Each correction has the noise of one iteration. The mean of many has much less.
    const late: number[][] = [];
    for (let done = 1; done <= iterations; done++) {
      const measured = this.measurement();
      yield* water.advance(steps, (frame) => this.count(measured, frame));
      this.latest = measured;
      this.history.push(...[flatnessOf(measured.profile.bins()) ?? []].flat());
      this.correct(measured.fine);
      if (done > APPROACH * iterations) late.push(this.correction);
      if (done === iterations)
        this.correction = this.correction.map(
          (_, k) => sum(late.map((one) => one[k])) / late.length,
        );
      const adaptive = { ...this.adaptive, thermodynamicForce: resample(this.table(), this.range) };
      await water.change({
        ...this.setup,
        system: { ...this.setup.system, model: { ...this.model, adaptive } },
      });
    }
    yield* water.advance(steps);
    const check = (this.latest = this.measurement());
    yield* water.advance(checkSteps, (frame, index) =>
      this.count(check, frame, index % RDF_EVERY === 0),
    );
  }

  table(): TableRows {
    const { correction, range } = this;
    const added = splineRows(correction, range);
    const given = this.adaptive.thermodynamicForce;
    if (!given) return added;
    const last = given.energies.length - 1;
    const rows = given.energies.map((energy, k) => [
      (k / last) * given.range,
      energy,
      given.forces[k],
    ]);
    if (given.range < range) rows.push([range, given.energies[last], 0]);
    const { energies, forces } = resample(rows, range, { intervals: correction.length });
    return added.map(([r, energy, force], k) => [r, energy + energies[k], force + forces[k]]);
  }

  result(): Coupling {
    const { history, transition, latest } = this;
    const profile = latest.profile.bins();
    const [region, interior] = latest.rdfs.map(([, rdf]) => rdf.values());
    const { inward, outward } = latest.crossings;
    return {
      iterations: history.length,
      history: [...history],
      boundary: this.adaptive.radius,
      transition,
      profile,
      flatness: flatnessOf(profile),
      crossings: { inward, outward },
      rdf: { distances: latest.rdfs[0][1].distances, region, interior },
    };
  }

  private measurement(): Measurement {
    const { region, lengths, range, correction } = this;
    const { radius } = this.adaptive;
    const molecules = this.waters.length / 3;
    const minVolume = region.isSlab ? 0 : (MIN_MOLECULES * region.box.volume) / molecules;
    const edges = edgesAround(region, radius, this.plan.binWidth ?? lengths.bin, minVolume);
    const knots = [...correction.keys(), correction.length].map(
      (k) => (k * range) / correction.length,
    );
    const cutoff = this.model.nonbonded.cutoff ?? radius;
    const rdfWithin = (limit: number): RadialDistribution =>
      new RadialDistribution(region.box, cutoff, Math.round(cutoff / lengths.rdfBin), {
        volume: region.volumeWithin(limit),
        overlap: (r) => region.overlap(limit, r),
      });
    return {
      profile: new DensityProfile(region, edges, molecules),
      fine: new DensityProfile(region, [...knots, region.reach], molecules),
      crossings: new CrossingCounter(radius, Math.min(lengths.crossing, radius / 2), molecules),
      rdfs: [radius, this.transition[0]].map((limit) => [limit, rdfWithin(limit)]),
    };
  }

  private count(measured: Measurement, { positions, velocities }: Snapshot, withRdf = false): void {
    const { waters, model } = this;
    const oxygens = oxygensOf(waters);
    const distances = oxygens.map((atom) => this.region.distanceOf(positions, atom));
    // A rigid water has six degrees of freedom.
    const perDegree = (this.setup.engine.temperature ?? 0) / thermalEnergyOf(this.setup) / 6;
    const temperatures = oxygens.map(() => 0);
    waters.forEach((atom, n) => {
      const [x, y, z] = [velocities[3 * atom], velocities[3 * atom + 1], velocities[3 * atom + 2]];
      temperatures[Math.floor(n / 3)] += perDegree * model.masses[atom] * (x * x + y * y + z * z);
    });
    measured.profile.add(distances, temperatures);
    measured.fine.add(distances);
    measured.crossings.add(distances);
    for (const [limit, rdf] of withRdf ? measured.rdfs : [])
      rdf.add(
        positions,
        oxygens.filter((_, i) => distances[i] < limit),
      );
  }

  /**
   * Fritsch et al. add the excess density over rho^2 kappa to the potential. That is the inverse of the
   * fluid's response kT / (rho S(k)) at k = 0, and far too much for the layers at an abrupt boundary. So
   * only the smooth part of the excess gets it, and the rest that of an ideal gas.
   */
  private correct(fine: DensityProfile): void {
    const { correction, lengths, range } = this;
    const bins = fine.bins();
    const [inner, outer] = this.transition;
    const sides = bins.map(({ from, to }) => (from < inner ? -1 : to > outer * (1 - 1e-9) ? 1 : 0));
    // No force may act in the interior or in the reservoir, so each counts as one bin.
    const levelled = (values: number[]): number[] =>
      values.map((value, k) => {
        if (sides[k] === 0) return value;
        const weights = fine.expected.map((molecules, j) =>
          sides[j] === sides[k] ? molecules : 0,
        );
        return sum(weights.map((weight, j) => weight * values[j])) / sum(weights);
      });
    const excess = levelled(bins.map(({ density }) => density - 1));
    const local = smoothed(excess, 0.6);
    const broad = smoothed(excess, (lengths.correlation * correction.length) / range);
    const change = levelled(local.map((value, k) => value + STIFFNESS * broad[k]));
    const kT = thermalEnergyOf(this.setup);
    this.correction = correction.map((value, k) => value + DAMPING * kT * change[k]);
  }
}
