// Tests by finite differences the forces that an input of LAMMPS gives as formulas.
import { Random } from '../random/random.js';
import { RarepathError } from '../support/errors.js';
import { distance, norm, sum } from '../support/numbers.js';
import type { AtomOrder } from './lammps-dump.js';
import type { ForceReview } from './lammps-forces.js';
import type { LammpsInfo } from './lammps-input.js';
import type { Lammps } from './lammps-process.js';
import { ProgramFailure } from './program.js';

interface Evaluation {
  readonly energy: number;
  readonly forces: Float64Array;
}

type Field = (positions: Float64Array) => Evaluation;

/** The step of a difference, as a share of the box. */
const STEP = 1e-7;
/** Relative. A field that varies over a thousandth of the box has a hundredth of that as its error of differences. */
const TOLERANCE = { energy: 1e-3, curl: 1e-2 };
/** Relative: what rounding leaves of a sum over atoms, with room to spare. */
const ROUNDING = 1e-12;
/** The places are spread from the start to all over the box, since a wall is flat near the start. */
const SPREADS = [0.01, 0.1, 0.3, 1, 1, 1, 1, 1, 1, 1];
/** A prime, so that no period divides it. */
const LATER_STEP = 100_003;

const dot = (a: Float64Array, b: Float64Array): number => sum(a.map((value, k) => value * b[k]));
const plus = (a: Float64Array, b: Float64Array, sign = 1): Float64Array =>
  a.map((value, k) => value + sign * b[k]);

/**
 * Over small steps u and v from x, a gradient has u.(F(x + v) - F(x)) = v.(F(x + u) - F(x)), and its energy falls
 * by the work u.F. A value that is not finite proves nothing.
 */
function faultsAt(
  field: Field,
  x: Float64Array,
  steps: Float64Array[],
): { curl: boolean; energy: boolean } {
  const ends = steps.map((step) => plus(x, step));
  // The steps as rounding has left them.
  const [u, v] = ends.map((end) => plus(end, x, -1));
  const [here, alongU, alongV] = [x, ...ends].map(field);
  const [byU, byV] = [alongU, alongV].map(({ forces }) => plus(forces, here.forces, -1));
  // The size of one component of a step, and so of a sum of products with random signs.
  const step = norm(u) / Math.sqrt(u.length);
  const force = norm(here.forces);
  const work = (dot(u, here.forces) + dot(u, alongU.forces)) / 2;
  return {
    curl:
      Math.abs(dot(u, byV) - dot(v, byU)) >
      step * (TOLERANCE.curl * (norm(byU) + norm(byV)) + ROUNDING * force),
    energy:
      Math.abs(alongU.energy - here.energy + work) >
      TOLERANCE.energy * step * (force + norm(byU)) + ROUNDING * Math.abs(here.energy),
  };
}

/** Atoms may then overlap, and be anywhere. */
function leaveOnly(lammps: Lammps, ids: readonly string[], { fixes, styles }: LammpsInfo): void {
  lammps.send(
    ...fixes
      .filter(
        ({ id, style }) =>
          !ids.includes(id) && !/^(property\/atom|enforce2d|shake|rattle)$/.test(style),
      )
      .map(({ id }) => `unfix ${id}`),
    ...styles.map((kind) => `${kind}_style none`),
  );
}

/**
 * Refuses formulas whose force has no potential. Gives the reason if their energy is not that potential.
 *
 * @param lammps a prepared process, which is of no use afterwards
 */
export function checkGradient(
  lammps: Lammps,
  { fields, withoutEnergy }: ForceReview,
  { info, order, positions }: { info: LammpsInfo; order: AtomOrder; positions: Float64Array },
): { withoutEnergy?: string; notice?: string } {
  const { dimensions } = info;
  const labels = fields.map(({ label }) => label).join(' with ');
  const random = new Random(1);
  const rest = new Float64Array(positions.length);
  const evaluate = (at: Float64Array, velocities: Float64Array, step: number): Evaluation => {
    lammps.load(order, info, { positions: at, velocities });
    lammps.send(`reset_timestep ${step}`);
    return lammps.evaluate(order, dimensions);
  };
  const field: Field = (at) => evaluate(at, rest, 0);

  const bounds = ['xlo', 'ylo', 'zlo', 'lx', 'ly', 'lz'].map((name) => lammps.ask(name)());
  const [low, size] = [bounds.slice(0, dimensions), bounds.slice(3, 3 + dimensions)];
  const reach = Math.max(...size, ...low.map(Math.abs));
  const drawStep = (): Float64Array => rest.map(() => STEP * reach * (2 * random.uniform() - 1));
  leaveOnly(
    lammps,
    fields.map(({ id }) => id),
    info,
  );
  let isEnergyWrong = false;
  let notice: string | undefined;
  try {
    for (const spread of SPREADS) {
      const x = positions.map((start, i) => {
        const anywhere =
          low[i % dimensions] + size[i % dimensions] * (0.001 + 0.998 * random.uniform());
        return start + spread * (anywhere - start);
      });
      // This finds what an unknown variable hides from the text of the input.
      const { forces } = field(x);
      const later = evaluate(
        x,
        rest.map(() => random.normal()),
        LATER_STEP,
      );
      if (distance(forces, later.forces) > Math.sqrt(ROUNDING) * norm(forces))
        throw new RarepathError(
          `${labels} is not supported: its force depends on time, on velocities or on noise, so no path could be reversed.`,
        );

      const steps = [drawStep(), drawStep()];
      const ahead = faultsAt(field, x, steps);
      if (!ahead.curl && (!ahead.energy || isEnergyWrong || withoutEnergy)) continue;
      // A step may have crossed a jump in the field, but not in both directions.
      const behind = faultsAt(
        field,
        x,
        steps.map((step) => step.map((value) => -value)),
      );
      if (ahead.curl && behind.curl)
        throw new RarepathError(
          `${labels} is not supported: its force is not the gradient of any potential, so it drives the system out of equilibrium.`,
        );
      isEnergyWrong ||= ahead.energy && behind.energy;
    }
  } catch (error) {
    // A formula may be undefined far from where the atoms go, or need the forces that were taken out.
    const complaint = error instanceof ProgramFailure && /^ERROR.*/m.exec(error.log)?.[0];
    if (!complaint) throw error;
    notice = `${labels} could not be tested all over the box, since LAMMPS said "${complaint}". See to it that its force is the gradient of its energy.`;
  }
  return {
    notice,
    ...(isEnergyWrong && {
      withoutEnergy: `${labels} gets from LAMMPS an energy whose gradient is not its force`,
    }),
  };
}
