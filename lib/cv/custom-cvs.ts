import type { FrameLayout, Snapshot } from '../paths/frames.js';
import { messageOf, RarepathError } from '../support/errors.js';
import type { CvFunction } from './descriptions.js';

/** Calls the CVs that are written in TypeScript, and fills their columns of a batch of frames. */
export class CustomCvs {
  private readonly full: Snapshot;
  /** What a CV gets that did not declare `dependsOnVelocity`: its reversed value would be wrong. */
  private readonly positionsOnly: Snapshot;

  constructor(
    private readonly layout: FrameLayout,
    private readonly functions: ReadonlyMap<string, CvFunction>,
  ) {
    const positions = new Float64Array(layout.coordinates);
    this.full = { positions, velocities: new Float64Array(layout.coordinates) };
    this.positionsOnly = {
      positions,
      get velocities(): never {
        throw new RarepathError('it reads velocities, so it needs "dependsOnVelocity: true"');
      },
    };
  }

  fill(data: Float64Array, offset: number, frames: number): void {
    const { size } = this.layout;
    for (const [name, evaluate] of this.functions) {
      const { forward, reversed } = this.layout.slotsOf(name);
      const snapshot = forward === reversed ? this.positionsOnly : this.full;
      const valueAt = (row: number, sign: number): number => {
        this.load(data, row, sign);
        const value: unknown = evaluate(snapshot);
        if (typeof value === 'number') return value;
        throw new RarepathError(`it must return a number, but returned ${String(value)}`);
      };
      try {
        for (let row = offset; row < offset + frames * size; row += size) {
          data[row + forward] = valueAt(row, 1);
          if (reversed !== forward) data[row + reversed] = valueAt(row, -1);
        }
      } catch (cause) {
        throw new RarepathError(`the CV "${name}" failed: ${messageOf(cause)}`, { cause });
      }
    }
  }

  private load(data: Float64Array, row: number, sign: number): void {
    const { positions, velocities } = this.full;
    for (let k = 0; k < positions.length; k++) {
      positions[k] = data[row + k];
      velocities[k] = sign * data[row + positions.length + k];
    }
  }
}
