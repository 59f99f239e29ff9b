// The files that paths and frames are taken from, when a file is named in place of a tag.
import { existsSync } from 'node:fs';

import { readFrames } from '../formats/frame-files.js';
import { ANGSTROMS_PER_NM } from '../formats/unit-cell.js';
import { ConstraintProjector } from '../engines/constraint-projector.js';
import { FrameLayout } from '../paths/frames.js';
import { Path } from '../paths/path.js';
import { joinPaths } from '../paths/shelved-paths.js';
import type { StaticSetup } from '../sampling/descriptions.js';
import { isRunFile } from '../storage/journaled-file.js';
import { Catalog } from '../store/catalog.js';
import { checkSameSystem } from '../store/copying.js';
import type { Store } from '../store/store.js';
import { RarepathError } from '../support/errors.js';
import { System } from '../system/system.js';
import { UnitSystem } from '../units/unit-system.js';
import { openStore } from './open-store.js';
import { refuseSame } from './outputs.js';

/** A path without CVs. Velocities are zero unless the file has them. */
async function readPath(file: string, setup: StaticSetup): Promise<Path> {
  const system = new System(setup.system);
  const {
    dimensions,
    masses,
    positions: { length: coordinates },
  } = system;
  const units = setup.units === 'reduced' ? undefined : new UnitSystem(setup.units);
  // In the files of a system in reduced units, the units count as an angstrom and a picosecond.
  const [nm, ps] = [units?.parse('1 nm') ?? ANGSTROMS_PER_NM, units?.parse('1 ps') ?? 1];
  const layout = new FrameLayout(coordinates, 2 * coordinates, new Map());
  const constraints = new ConstraintProjector(system);
  const frames: Path[] = [];
  for await (const { positions, velocities } of readFrames(file)) {
    if (positions.length !== 3 * masses.length) {
      throw new RarepathError(
        `frame ${frames.length + 1} of ${file} has ${positions.length / 3} atoms, but the system has ${masses.length}`,
      );
    }
    const row = new Float64Array(layout.size);
    for (let k = 0; k < coordinates; k++) {
      const from = 3 * Math.floor(k / dimensions) + (k % dimensions);
      row[k] = nm * positions[from];
      row[coordinates + k] = (nm / ps) * (velocities?.[from] ?? 0);
    }
    // Files round their numbers, which strains every constraint.
    const [x, v] = [row.subarray(0, coordinates), row.subarray(coordinates)];
    constraints.positions(x);
    constraints.velocities(x, v);
    frames.push(Path.ofRows(layout, row));
  }
  return joinPaths(layout, frames);
}

/** Run files stay open until the job ends, since their paths load frames lazily. */
export class Sources {
  private readonly stores: Store[] = [];

  constructor(
    private readonly setup: StaticSetup,
    private readonly output: string | undefined,
  ) {}

  readonly read = async (file: string): Promise<Store | Path> => {
    if (this.output !== undefined) refuseSame('output', this.output, file);
    if (!isRunFile(file)) {
      if (/\.(pdb|ent|gro|xyz|extxyz)$/i.test(file)) return readPath(file, this.setup);
      if (!existsSync(file)) throw new RarepathError(`there is no file ${file}`);
      throw new RarepathError(
        `frames are read from run files and from PDB, GRO and XYZ, and ${file} is none of these`,
      );
    }
    const store = await openStore(file);
    this.stores.push(store);
    checkSameSystem(store.file.catalog, new Catalog('the setup', this.setup));
    return store;
  };

  async close(): Promise<void> {
    await Promise.all(this.stores.map((store) => store.close()));
  }
}

export async function withSources<T>(
  setup: StaticSetup,
  output: string | undefined,
  use: (sources: Sources) => Promise<T>,
): Promise<T> {
  const sources = new Sources(setup, output);
  try {
    return await use(sources);
  } finally {
    await sources.close();
  }
}
