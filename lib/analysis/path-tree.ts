import type { StepRecords } from '../storage/format.js';
import type { Legend } from '../storage/legend.js';
import { Descent, type Growth } from './descent.js';

const BRANCHES_KEPT = 36;

/** An accepted path. Its frames are placed so that it shares its shooting point with the one before. */
interface Branch {
  readonly step: number;
  readonly ensemble: number;
  readonly growth: Growth;
  readonly first: number;
  readonly last: number;
  readonly shootingPoint: number;
  readonly isDecorrelated: boolean;
}

/** The latest paths of one replica. */
export class PathTree {
  /** All the new paths that it has had. */
  paths = 0;
  private readonly latest: Branch[] = [];
  private readonly descent: Descent;
  /** Where the first frame of the current path lies. After a reversal its frames run leftward. */
  private origin = 0;
  private direction = 1;

  constructor(
    legend: Legend,
    readonly replica: number,
  ) {
    this.descent = new Descent(legend);
  }

  get decorrelated(): number {
    return this.descent.generations[this.replica];
  }

  get branches(): Branch[] {
    return this.latest.slice(-BRANCHES_KEPT);
  }

  addSample(records: StepRecords, row: number, mover: number, step: number): void {
    const { samples } = records;
    if (samples.replica[row] !== this.replica) return;
    const before = this.decorrelated;
    const growth = this.descent.follow(records, row, mover);
    const span = samples.length[row] - 1;
    if (growth === 'reversal') {
      this.origin += this.direction * span;
      this.direction *= -1;
    }
    if (growth === 'reversal' || growth === 'unchanged') return;
    const shootingPoint = this.origin + this.direction * samples.oldIndex[row];
    this.origin = shootingPoint - this.direction * samples.newIndex[row];
    if (step > 0) this.paths++;
    if (this.latest.length === 2 * BRANCHES_KEPT) this.latest.splice(0, BRANCHES_KEPT);
    this.latest.push({
      step,
      ensemble: samples.ensemble[row],
      growth,
      first: this.origin,
      last: this.origin + this.direction * span,
      shootingPoint,
      isDecorrelated: this.decorrelated > before,
    });
  }
}
