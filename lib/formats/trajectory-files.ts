import { extname } from 'node:path';

import { RarepathError } from '../support/errors.js';
import type { Topology } from '../system/topology.js';
import { dcdFrame, dcdHeader, type DcdLayout } from './dcd.js';
import { groLines } from './gro.js';
import { pdbAtoms, pdbBonds, pdbBox } from './pdb-writer.js';
import type { RecordFormat } from './record-file.js';
import { encodeLines } from './text.js';
import type { Configuration } from './unit-cell.js';
import { xyzLines } from './xyz.js';

export interface TrajectoryLayout extends Omit<DcdLayout, 'atoms'> {
  readonly topology: Topology;
  /** Of the positions in GRO. */
  readonly decimals: number;
}

/** The step and the time of a frame. Readers of GRO look for a decimal point in the time. */
function stamp({ interval, timestep }: TrajectoryLayout, frame: number): [number, string] {
  return [frame * interval, (frame * interval * timestep).toFixed(6)];
}

type FormatMaker = (layout: TrajectoryLayout) => RecordFormat<Configuration>;

const dcd: FormatMaker = (layout) => ({
  header: (frames) => dcdHeader({ ...layout, atoms: layout.topology.atomNames.length }, frames),
  record: dcdFrame,
});

const xyz: FormatMaker = (layout) => ({
  record: (configuration, frame) => {
    const [step, time] = stamp(layout, frame);
    return encodeLines(
      xyzLines(layout.topology, configuration, { comment: `step=${step} time=${time}` }),
    );
  },
});

const pdb: FormatMaker = (layout) => ({
  record: (configuration, frame) => {
    const [step, time] = stamp(layout, frame);
    const head = `REMARK    t= ${time} step= ${step}\n${pdbBox(configuration)}`;
    const model = `MODEL ${String(frame + 1).padStart(8)}\n`;
    return encodeLines([head, model], pdbAtoms(layout.topology, configuration), ['ENDMDL\n']);
  },
  trailer: `${pdbBonds(layout.topology)}END\n`,
});

const gro: FormatMaker = (layout) => ({
  record: (configuration, frame) => {
    const [step, time] = stamp(layout, frame);
    const title = `Written by rarepath, t= ${time} step= ${step}`;
    return encodeLines(groLines(layout.topology, configuration, title, layout.decimals));
  },
});

const FORMATS = new Map(
  Object.entries({ '.dcd': dcd, '.xyz': xyz, '.extxyz': xyz, '.pdb': pdb, '.gro': gro }),
);

/** The format that a file's extension stands for. */
export function trajectoryFormatOf(file: string): FormatMaker {
  const format = FORMATS.get(extname(file).toLowerCase());
  if (format) return format;
  throw new RarepathError(`${file}: the name of a trajectory must end in .dcd, .xyz, .pdb or .gro`);
}
