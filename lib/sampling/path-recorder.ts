import type { Sample, SampleSet } from '../moves/sample-set.js';
import { isCyclic } from '../networks/descriptions.js';
import { type PackedFrames, packFrames } from '../paths/packed-frames.js';
import { PATH_TABLES, type StoredPaths } from '../storage/format.js';
import type { FrameShelf } from '../storage/frame-shelf.js';
import { byteSize, joinTables, TableBuilder } from '../storage/table-builder.js';
import type { PathStorage } from './descriptions.js';
import { hasLargeFrames } from './frame-heap.js';
import type { Lineage } from './lineage.js';
import type { Simulation } from './simulation.js';
import { keepsCurrentPaths, type Thinning, thinningFor } from './thinning.js';

/** Stores the paths that `storage.paths` asks for. One that lies within a stored path takes no new frames. */
export class PathRecorder {
  /** Of the frames that wait in memory. Large ones go to the file at once. */
  bytes = 0;
  private readonly paths = new TableBuilder(PATH_TABLES.paths);
  private readonly directions = new TableBuilder(PATH_TABLES.directions);
  private readonly newFrames: PackedFrames[] = [];
  private readonly storage: PathStorage;
  private readonly thinning: Thinning;
  private readonly hasDirections: boolean;
  /** The file has each CV for one direction of time only. */
  private readonly mayReverse: boolean;

  constructor(
    { setup, engine, network, ensembles }: Simulation,
    private readonly lineage: Lineage,
    private readonly shelf: FrameShelf,
    private storedFrames: number,
  ) {
    const { layout } = engine;
    this.storage = setup.storage.paths;
    this.hasDirections = !isCyclic(network.method);
    this.mayReverse =
      this.hasDirections && [...layout.cvs.values()].every((cv) => cv.forward === cv.reversed);
    this.thinning = thinningFor(this.hasDirections ? ensembles.length : 1, hasLargeFrames(layout));
  }

  afterAcceptance(sample: Sample, ensemble: number, step: number): void {
    if (this.storage === 'all') this.add(sample, ensemble, step);
    else this.lineage.follow(sample);
  }

  afterStep({ samples }: SampleSet, step: number): void {
    if (keepsCurrentPaths(this.storage, this.thinning, step))
      samples.forEach((sample, ensemble) => this.add(sample, ensemble, step));
  }

  /** The rows since the last call. */
  take(): StoredPaths {
    this.bytes = 0;
    return {
      paths: this.paths.take(),
      directions: this.directions.take(),
      frames: joinTables(PATH_TABLES.frames, this.newFrames.splice(0)),
    };
  }

  private add(sample: Sample, ensemble: number, step: number): void {
    const { path } = sample;
    const note = this.lineage.follow(sample);
    if (note.firstFrame < 0 || (note.direction < 0 && !this.mayReverse)) {
      [note.firstFrame, note.direction] = [this.storedFrames, 1];
      if (hasLargeFrames(path.layout)) {
        this.shelf.write(this.storedFrames, path, { withCvs: true });
      } else {
        const frames = packFrames(path.layout, [path]);
        this.newFrames.push(frames);
        this.bytes += byteSize({ frames });
      }
      this.storedFrames += path.length;
    }
    const row = this.paths.addRow();
    const paths = this.paths.columns;
    paths.step[row] = step;
    paths.ensemble[row] = ensemble;
    paths.firstFrame[row] = note.firstFrame;
    paths.length[row] = path.length;
    if (!this.hasDirections) return;
    this.directions.addRow();
    this.directions.columns.direction[row] = note.direction;
  }
}
