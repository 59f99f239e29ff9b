// A one-site potential for water by iterative Boltzmann inversion (Reith et al., J. Comput. Chem. 24, 1624),
// with a linear ramp that restores the pressure (Wang et al., Eur. Phys. J. E 28, 221).
import { RadialDistribution } from '../analysis/radial-distribution.js';
import { blockMean, FEW_BLOCKS } from '../statistics/block-mean.js';
import { BlockSums } from '../statistics/block-sums.js';
import { type Estimate, estimateOf, NOT_OBSERVED } from '../statistics/estimate.js';
import { InputError, RarepathError } from '../support/errors.js';
import { sum } from '../support/numbers.js';
import { oxygensOf, watersOf } from '../system/adaptive-resolution.js';
import { Box } from '../system/box.js';
import type { MolecularModel } from '../system/molecular-model.js';
import type { TableRows } from '../system/tables.js';
import { UnitSystem } from '../units/unit-system.js';
import type { DynamicsSetup } from './descriptions.js';
import { thermalEnergyOf } from './survey-setup.js';
import { Gauge } from './md-measurements.js';
import { checkPureWater, type Fit, type RunResources, splineRows, WaterRun } from './water-run.js';

/** In the setup's units. What is measured on beads is of the last potential that was run. */
export interface Inversion {
  /** Those that are done. */
  readonly iterations: number;
  /** Between oxygens, and between beads. */
  readonly rdf: {
    readonly distances: readonly number[];
    readonly atomistic: readonly number[];
    readonly coarseGrained: readonly number[];
  };
  /** Without a dispersion correction, as in adaptive resolution. */
  readonly pressure: { readonly atomistic: Estimate; readonly coarseGrained: Estimate };
}

const BIN = '0.01 nm';
/** Beads have no fast motions, and little friction lets them forget their places soonest. */
const BEAD_DYNAMICS = { timestep: '5 fs', friction: '1 / ps' };
/** Shares of the atomistic steps: those that come before them, and those of one iteration. */
const SETTLING = 0.2;
const ITERATION = 0.1;
/** The response of g(r) goes as S(k)^2, which is up to 2 in water, so a whole step would oscillate. */
const DAMPING = 0.6;
/** The last iterations correct only the pressure, which each correction of g(r) disturbs. */
const PRESSURE_ONLY = 0.2;
/** Below this, g(r) is too noisy for its logarithm. */
const LEAST_G = 0.02;
/** Frames for each sample of g(r), which costs more than a step. */
const RDF_EVERY = 2;

class Measurement {
  readonly rdf: RadialDistribution;
  private readonly pressures = new BlockSums(1, FEW_BLOCKS);

  constructor(box: Box, cutoff: number, bins: number) {
    this.rdf = new RadialDistribution(box, cutoff, bins);
  }

  get pressure(): Estimate {
    if (this.pressures.length === 0) return NOT_OBSERVED;
    const { value, error } = blockMean(this.pressures);
    return estimateOf(value, error ?? NaN);
  }

  *take(run: WaterRun, setup: DynamicsSetup, sites: number[], steps: number): Generator<undefined> {
    const gauge = new Gauge(run.engine, setup);
    yield* run.advance(SETTLING * steps);
    yield* run.advance(steps, (frame, index) => {
      this.pressures.add(Float64Array.of(gauge.read(frame).pressure ?? NaN));
      if (index % RDF_EVERY === 0) this.rdf.add(frame.positions, sites);
    });
  }
}

export class BoltzmannInversion implements Fit<Inversion> {
  readonly totalSteps: number;
  private iterations = 0;
  private readonly runs: WaterRun[] = [];
  private readonly model: MolecularModel;
  private readonly box: Box;
  private readonly cutoff: number;
  private readonly oxygens: number[];
  private readonly kT: number;
  private readonly reference: Measurement;
  private latest: Measurement;
  /** In the middles of the bins of g(r). */
  private potential: number[] | undefined;

  constructor(
    private readonly setup: DynamicsSetup,
    private readonly plan: { steps: number; iterations: number },
  ) {
    const { model, box } = setup.system;
    if (!model || !box)
      throw new InputError(
        ['system'],
        'a potential is made from a periodic box of water molecules',
      );
    if (model.adaptive)
      throw new InputError(
        ['system', 'adaptiveResolution'],
        'a potential is made from fully atomistic water. Remove this.',
      );
    checkPureWater(setup, model);
    this.model = { ...model, nonbonded: { ...model.nonbonded, dispersionCorrection: false } };
    this.box = new Box(box, 3);
    this.cutoff = model.nonbonded.cutoff ?? this.box.safeRadius;
    this.oxygens = oxygensOf(watersOf(model));
    this.kT = thermalEnergyOf(setup);
    [this.reference, this.latest] = [this.measurement(), this.measurement()];
    const { steps, iterations } = plan;
    this.totalSteps = (1 + SETTLING) * steps * (2 + ITERATION * iterations);
  }

  get mdSteps(): number {
    return sum(this.runs.map(({ mdSteps }) => mdSteps));
  }

  async *run(resources: RunResources): AsyncGenerator<undefined, void> {
    const { steps, iterations } = this.plan;
    const atomistic = { ...this.setup, system: { ...this.setup.system, model: this.model } };
    const water = await WaterRun.start(atomistic, resources);
    this.runs.push(water);
    yield* this.reference.take(water, atomistic, this.oxygens, steps);

    const { positions } = water.snapshot;
    const beads = await WaterRun.start(this.beadsAt(positions), resources);
    this.runs.push(beads);
    for (; ; this.iterations++) {
      const isLast = this.iterations === iterations;
      const setup = this.beadsAt(positions);
      await beads.change(setup);
      const measured = this.measurement();
      yield* measured.take(
        beads,
        setup,
        [...this.oxygens.keys()],
        isLast ? steps : ITERATION * steps,
      );
      this.latest = measured;
      if (isLast) return;
      if (this.iterations < (1 - PRESSURE_ONLY) * iterations) this.correctStructure();
      this.correctPressure();
    }
  }

  /** Until the first iteration, it is the potential of mean force of the frames so far. */
  table(): TableRows | undefined {
    const potential = this.current();
    // The first row would make the top of the core flat.
    return potential && splineRows(potential, this.cutoff).slice(1);
  }

  result(): Inversion {
    const { reference, latest, iterations } = this;
    const { distances } = reference.rdf;
    return {
      iterations,
      rdf: { distances, atomistic: reference.rdf.values(), coarseGrained: latest.rdf.values() },
      pressure: { atomistic: reference.pressure, coarseGrained: latest.pressure },
    };
  }

  private measurement(): Measurement {
    const bins = Math.round(this.cutoff / new UnitSystem(this.setup.units).parse(BIN));
    return new Measurement(this.box, this.cutoff, bins);
  }

  private current(): number[] | undefined {
    if (this.potential) return this.potential;
    const target = this.reference.rdf.values();
    if (target.every((g) => g < LEAST_G)) return undefined;
    return this.withCore(target.map((g) => -this.kT * Math.log(Math.max(g, LEAST_G))));
  }

  /** Where molecules never come, the potential goes on as a parabola. */
  private withCore(potential: number[]): number[] {
    const edge = this.reference.rdf.values().findIndex((g) => g >= LEAST_G);
    const rise = Math.max(this.kT, potential[edge] - (potential.at(edge + 1) ?? 0));
    return potential.map((value, k) =>
      k < edge ? potential[edge] + rise * (edge - k) * (1 + (edge - k + 1) / 4) : value,
    );
  }

  private correctStructure(): void {
    const [target, measured] = [this.reference, this.latest].map(({ rdf }) => rdf.values());
    const excess = (k: number): number => Math.log((measured[k] + LEAST_G) / (target[k] + LEAST_G));
    this.potential = this.withCore(
      (this.current() ?? []).map((value, k) => value + DAMPING * this.kT * excess(k)),
    );
  }

  /** A force f between all pairs adds (2 pi / 3) rho^2 f times the integral of r^3 g(r) to the pressure. */
  private correctPressure(): void {
    const { cutoff, reference, latest } = this;
    const { distances } = latest.rdf;
    const integral =
      (sum(latest.rdf.values().map((g, k) => g * distances[k] ** 3)) * cutoff) / distances.length;
    const perForce = ((2 * Math.PI) / 3) * (this.oxygens.length / this.box.volume) ** 2 * integral;
    const force = ((reference.pressure.value ?? 0) - (latest.pressure.value ?? 0)) / perForce;
    this.potential = this.current()?.map((value, k) => value + force * (cutoff - distances[k]));
  }

  /** A setup with a bead on each oxygen. */
  private beadsAt(positions: Float64Array): DynamicsSetup {
    const { setup, oxygens } = this;
    const rows = this.table();
    if (!rows) throw new RarepathError('no two waters came within the cutoff of each other');
    const units = new UnitSystem(setup.units);
    const mass = sum(this.model.masses) / oxygens.length;
    const particles = oxygens.map((atom) => ({
      position: [...positions.subarray(3 * atom, 3 * atom + 3)],
      mass,
      type: 0,
    }));
    const [timestep, friction] = Object.values(BEAD_DYNAMICS).map((text) => units.parse(text));
    return {
      ...setup,
      system: {
        dimensions: 3,
        box: setup.system.box,
        particles,
        potentials: [{ type: 'table', cutoff: this.cutoff, shift: true, rows, pairs: [] }],
      },
      engine: { ...setup.engine, timestep, friction, minimize: false },
    };
  }
}
