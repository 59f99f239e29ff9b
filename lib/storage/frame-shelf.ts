import type { FrameSource } from '../paths/frame-block.js';
import type { Snapshot } from '../paths/frames.js';
import { packFrames, piecesOf } from '../paths/packed-frames.js';
import type { Path } from '../paths/path.js';
import type { Line } from '../support/line.js';
import { giveAway } from '../support/threads.js';
import type { FileService } from './file-service.js';
import { answered } from './format.js';

/** The tables of frames in a file. */
export const FrameTable = {
  saved: 'saved/frames',
  stored: (chain: number): string => `chains/${chain}/frames`,
  current: (chain: number): string => `chains/${chain}/current/frames`,
};

/** One table of frames, for a thread that waits while they are read or written. */
export class FrameShelf implements FrameSource {
  /** @param stamp if given, reading fails once the file's own no longer starts with it */
  constructor(
    private readonly line: Line<FileService>,
    readonly table: string,
    private readonly stamp = '',
  ) {}

  read(firstFrame: number, frames: number): Snapshot {
    return answered(this.line.call('readFrames', this.table, firstFrame, frames, this.stamp));
  }

  /** The frames are durable only after the next checkpoint. */
  write(firstFrame: number, path: Path, { withCvs = false } = {}): void {
    let row = firstFrame;
    for (const piece of piecesOf(path)) {
      const { cvs, ...coordinates } = packFrames(path.layout, [piece]);
      const columns = withCvs ? { cvs, ...coordinates } : coordinates;
      this.line.call('writeFrames', this.table, row, giveAway(columns, Object.values(columns)));
      row += piece.length;
    }
  }
}
