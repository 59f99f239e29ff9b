import type { CoreEngine } from '../engines/core-engine.js';
import { csvRow } from '../formats/csv.js';
import { RecordFile } from '../formats/record-file.js';
import { encodeStructure, writeStructure } from '../formats/structure-files.js';
import { trajectoryFormatOf } from '../formats/trajectory-files.js';
import type { Configuration } from '../formats/unit-cell.js';
import type { Snapshot } from '../paths/frames.js';
import { rounded } from '../support/numbers.js';
import type { DynamicsSetup } from './descriptions.js';
import { FileView } from './file-view.js';
import { type Chunk, framesOf, type Gauge, viewOf } from './md-measurements.js';

/** The files of plain dynamics, with their intervals in frames. */
export interface OutputPlan {
  readonly thermo?: string;
  readonly thermoFrames: number;
  readonly trajectories: readonly string[];
  readonly trajectoryFrames: number;
  readonly finalStructure?: string;
  readonly wrap: boolean;
  readonly force: boolean;
}

const STATE_COLUMNS = [
  'potentialEnergy',
  'kineticEnergy',
  'totalEnergy',
  'temperature',
  'pressure',
] as const;

/** A CV that has the name of another column gets a prefix. */
function columnNames(cvs: readonly string[]): string[] {
  const fixed = ['step', 'time', ...STATE_COLUMNS];
  const free = (name: string): string =>
    fixed.includes(name) || cvs.includes(name) ? free(`cvs.${name}`) : name;
  return [...fixed, ...cvs.map((cv) => (fixed.includes(cv) ? free(cv) : cv))];
}

export class MdOutput {
  private readonly cvs: string[];
  private readonly thermo: RecordFile<(number | null)[]> | undefined;
  private readonly trajectories: RecordFile<Configuration>[] = [];
  private readonly view: FileView | undefined;

  constructor(
    private readonly plan: OutputPlan,
    private readonly setup: DynamicsSetup,
    { system, layout }: CoreEngine,
    private readonly gauge: Gauge,
  ) {
    this.cvs = Object.keys(setup.cvs).filter((cv) => layout.cvs.has(cv));
    if (plan.thermo !== undefined) {
      const header = Buffer.from(csvRow(columnNames(this.cvs)));
      this.thermo = new RecordFile(
        plan.thermo,
        { header: () => header, record: (row) => [Buffer.from(csvRow(row))] },
        plan.force,
      );
    }
    if (plan.trajectories.length === 0 && plan.finalStructure === undefined) return;

    this.view = new FileView(system, setup, plan.wrap);
    const { timestep, stepsPerFrame } = setup.engine;
    const frames = this.view.layoutFor(timestep, plan.trajectoryFrames * stepsPerFrame);
    this.trajectories = plan.trajectories.map(
      (file) => new RecordFile(file, trajectoryFormatOf(file)(frames), plan.force),
    );
  }

  /** Writes the frame that the run starts from. If any format cannot hold it, no file is touched. */
  begin(start: Chunk): void {
    const { finalStructure } = this.plan;
    if (finalStructure !== undefined && this.view)
      encodeStructure(finalStructure, this.view.of(viewOf(start.path, 0)));
    this.add(start);
    this.flush();
  }

  add(chunk: Chunk): void {
    const { path, offset } = chunk;
    const { thermo, trajectories, view, plan } = this;
    const { stepsPerFrame, timestep } = this.setup.engine;
    if (thermo) {
      for (const i of framesOf(chunk, plan.thermoFrames)) {
        const step = (offset + i) * stepsPerFrame;
        const state = this.gauge.read(viewOf(path, i));
        thermo.append([
          step,
          rounded(step * timestep, 15),
          ...STATE_COLUMNS.map((key) => state[key]),
          ...this.cvs.map((cv) => path.value(cv, i)),
        ]);
      }
    }
    if (view && trajectories.length > 0) {
      for (const i of framesOf(chunk, plan.trajectoryFrames)) {
        const configuration = view.of(viewOf(path, i));
        for (const file of trajectories) file.append(configuration);
      }
    }
  }

  flush(): void {
    this.forEachFile((file) => file.flush());
  }

  async saveFinal(snapshot: Snapshot): Promise<void> {
    const { finalStructure } = this.plan;
    if (finalStructure !== undefined && this.view)
      await writeStructure(finalStructure, this.view.of(snapshot));
  }

  close(): void {
    this.forEachFile((file) => file.close());
  }

  /** One file's failure does not keep the others from their turn. */
  private forEachFile(action: (file: RecordFile<never>) => void): void {
    const errors: unknown[] = [];
    for (const file of [this.thermo ?? [], this.trajectories].flat()) {
      try {
        action(file);
      } catch (error) {
        errors.push(error);
      }
    }
    if (errors.length > 0) throw errors[0];
  }
}
