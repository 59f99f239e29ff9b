// Reads the snapshots of an OpenPathSampling file, in the thread that `openOpsFile` starts.
import { statSync } from 'node:fs';

import { messageOf, RarepathError } from '../support/errors.js';
import { type LineEnd, serveLine } from '../support/line.js';
import type { FileFrame, FrameSeries } from './frame-series.js';
import { OpsChoice } from './ops-choice.js';
import { OpsTables, uuidOf } from './ops-tables.js';

/** One call gives frames until they have about this many coordinates. */
const COORDINATES_PER_CALL = 2 ** 12;

interface Place {
  readonly variable: string;
  readonly row: number;
}

interface StoredSnapshot {
  readonly positions: Place;
  readonly velocities?: Place;
  readonly box?: Place;
  /** Of the velocities. */
  readonly sign: number;
}

/** A snapshot and its time reverse are stored once. Their UUIDs differ in the lowest bit. */
const pairOf = (uuid: string): string => `${uuid.slice(0, -1)}${parseInt(uuid.slice(-1), 16) >> 1}`;

/** The snapshots of one kind, by their rows in its store. */
function snapshotsIn(tables: OpsTables, store: string, rows: number[]): StoredSnapshot[] {
  const placeIn = (variable: string, row: number | undefined): Place | undefined =>
    tables.has(variable) && row !== undefined ? { variable, row } : undefined;
  if (tables.has(`${store}_coordinates`)) {
    return rows.map((row) => ({
      positions: { variable: `${store}_coordinates`, row },
      velocities: placeIn(`${store}_velocities`, row),
      box: placeIn(`${store}_box_vectors`, row),
      sign: 1,
    }));
  }
  if (!tables.has(`${store}_statics`)) {
    throw new RarepathError(
      `the snapshots of ${tables.file} hold no coordinates. Those of an external engine, such as GROMACS, only name files: give the TRR files themselves.`,
    );
  }
  // Snapshots of OpenMM share their positions and their velocities, which have stores of their own.
  const [statics, kinetics] = ['statics', 'kinetics'].map((part) => {
    const uuids = tables.textsAt(`${store}_${part}`, rows).map(uuidOf);
    const found = tables.rowsOf(store + part, uuids.filter(Boolean)).values();
    return uuids.map((uuid) => (uuid ? found.next().value : undefined));
  });
  return rows.map((row, i) => ({
    positions: { variable: `${store}statics_coordinates`, row: statics[i] ?? -1 },
    velocities: placeIn(`${store}kinetics_velocities`, kinetics[i]),
    box: placeIn(`${store}statics_box_vectors`, statics[i]),
    sign: kinetics[i] !== undefined && tables.numbers(`${store}_is_reversed`, row)[0] ? -1 : 1,
  }));
}

function locateSnapshots(tables: OpsTables, uuids: readonly string[]): StoredSnapshot[] {
  const pairs = tables.locate('snapshots', uuids, pairOf);
  const kinds = pairs.map(({ row }) => tables.numbers('snapshots_store', row)[0]);
  if (kinds.some((kind) => kind < 0))
    throw new RarepathError(`${tables.file} has only the CVs of these frames, and no coordinates`);
  const snapshots = new Array<StoredSnapshot>(uuids.length);
  for (const kind of new Set(kinds)) {
    const store = `snapshot${kind}`;
    const members = kinds.flatMap((other, i) => (other === kind ? i : []));
    const rowOf = new Map(members.map((i) => [pairs[i].row, -1]));
    for (let row = tables.rows(`${store}_index`) - 1; row >= 0; row--) {
      const [pair] = tables.numbers(`${store}_index`, row);
      if (rowOf.has(pair)) rowOf.set(pair, row);
    }
    const rows = members.map((i) => rowOf.get(pairs[i].row) ?? -1);
    if (rows.includes(-1)) throw tables.damage(`${store} lacks a snapshot`);
    snapshotsIn(tables, store, rows).forEach((snapshot, k) => {
      const i = members[k];
      snapshots[i] = pairs[i].uuid === uuids[i] ? snapshot : { ...snapshot, sign: -snapshot.sign };
    });
  }
  return snapshots;
}

function describe(
  tables: OpsTables,
  { positions: { variable } }: StoredSnapshot,
): Pick<FrameSeries, 'atoms' | 'bareDimensions'> {
  const [, atoms, dimensions = 1] = tables.shape(variable);
  const unit = tables.unit(variable);
  if (unit === undefined) return { atoms, bareDimensions: dimensions };
  if (unit === 'nm' && dimensions === 3) return { atoms };
  throw new RarepathError(
    `${tables.file} has ${dimensions} coordinates in "${unit}", where OpenPathSampling writes 3 in nanometres`,
  );
}

/** Other programs that keep frames in HDF5, by a name at the root of their files. */
const WRITERS = [
  ['h5md', ' in the format H5MD'],
  ['cell_spatial', " in Amber's netCDF format"],
  ['spatial', " in Amber's netCDF format"],
  ['replica', ' of OpenMMTools or YANK'],
  ['iterations', ' of WESTPA'],
  ['coordinates', " in MDTraj's format"],
];

function writerOf(tables: OpsTables): string {
  return WRITERS.find(([name]) => tables.has(name))?.[1] ?? '';
}

export class OpsService {
  private tables!: OpsTables;
  private trajectories: StoredSnapshot[][] = [];
  private file = '';

  connect(end: LineEnd): void {
    serveLine(this, end);
  }

  open(
    file: string,
    key: string | number | undefined,
  ): { trajectories: Omit<FrameSeries, 'frame'>[]; notices: string[] } {
    this.file = file;
    return this.guarded(() => {
      const tables = (this.tables = new OpsTables(file, statSync(file).size));
      if (!tables.has('trajectories_snapshots') || !tables.has('snapshots_uuid')) {
        throw new RarepathError(
          `${file} is an HDF5 file${writerOf(tables)}, but neither a run file nor one of OpenPathSampling. Convert it to DCD, XTC or TRR.`,
        );
      }
      const choice = new OpsChoice(tables);
      const [what, all] = key === undefined ? choice.byDefault() : ['', choice.named(key)];
      const chosen = all.filter(({ snapshots }) => snapshots.length > 0);
      if (chosen.length === 0) throw new RarepathError(`what is chosen of ${file} has no frames`);
      const located = locateSnapshots(
        tables,
        chosen.flatMap(({ snapshots }) => snapshots),
      );
      let end = 0;
      this.trajectories = chosen.map(({ snapshots }) =>
        located.slice(end, (end += snapshots.length)),
      );
      return {
        trajectories: this.trajectories.map((frames, i) => ({
          label: chosen[i].label,
          length: frames.length,
          ...describe(tables, frames[0]),
        })),
        notices: what ? [`${file}: taking ${what}, with ${chosen.length} path(s)`] : [],
      };
    });
  }

  /** One frame or more, from `start` on. */
  frames(trajectory: number, start: number): FileFrame[] {
    const snapshots = this.trajectories[trajectory];
    const read = ({ variable, row }: Place): Float64Array => this.tables.numbers(variable, row);
    return this.guarded(() => {
      const frames: FileFrame[] = [];
      for (let i = start, size = 0; i < snapshots.length && size < COORDINATES_PER_CALL; i++) {
        const { sign, ...places } = snapshots[i];
        const positions = read(places.positions);
        const edges = places.box && read(places.box);
        const hasBox = edges?.length === 9 && edges.some((value) => value !== 0);
        frames.push({
          positions,
          velocities: places.velocities && read(places.velocities).map((v) => sign * v),
          box: hasBox ? [0, 3, 6].map((first) => [...edges.subarray(first, first + 3)]) : undefined,
        });
        size += positions.length;
      }
      return frames;
    });
  }

  /** Any error ends the job, so the library is not used after one. */
  private guarded<T>(read: () => T): T {
    try {
      return read();
    } catch (error) {
      if (error instanceof RarepathError) throw error;
      // The last entry of HDF5's stack of errors is the most telling.
      const message = messageOf(error);
      const cause = [...message.matchAll(/\(\): (.*)/g)].at(-1)?.[1] ?? message.split('\n')[0];
      throw new RarepathError(
        `cannot read ${this.file}, which is damaged or still open in another program: ${cause}`,
      );
    }
  }
}
