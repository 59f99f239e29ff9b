import { RarepathError } from '../support/errors.js';
import type { System } from '../system/system.js';
import { atomLabel } from '../system/topology.js';
import { addon, type NativeConstraintProjector, virialRows } from './addon.js';

/** Projects onto the constraints of a system, in place and in the mass-weighted metric. */
export class ConstraintProjector {
  private readonly native: NativeConstraintProjector | undefined;

  constructor(private readonly system: System) {
    const { dimensions, masses, box, constraints } = system;
    if (constraints.length.length === 0) return;
    const lattice = box?.lattice ?? [];
    const description = { dimensions, masses: [...masses], lattice, terms: [], constraints };
    this.native = new (addon().ConstraintProjector)(description);
  }

  positions(positions: Float64Array): void {
    const atom = this.native?.positions(positions) ?? -1;
    if (atom < 0) return;
    const { topology } = this.system;
    const name = topology ? ` (${atomLabel(topology, atom)})` : '';
    throw new RarepathError(
      `the constraints around atom ${atom}${name} cannot be met. Are its neighbours far out of place, or in a line?`,
    );
  }

  velocities(positions: Float64Array, velocities: Float64Array): void {
    this.native?.velocities(positions, velocities);
  }

  virial(positions: Float64Array, velocities: Float64Array, forces: Float64Array): number[][] {
    const entries = new Float64Array(9);
    this.native?.virial(positions, velocities, forces, entries);
    return virialRows(entries, this.system.dimensions);
  }
}
