import type { Path } from '../paths/path.js';
import type { Volume } from '../volumes/volume.js';
import type { CompiledEnsemble } from './compiled-ensemble.js';
import { Ensemble } from './ensemble.js';

/** An ensemble whose paths all start in one volume. */
export interface Branch {
  readonly start: Volume;
  readonly ensemble: Ensemble;
}

/**
 * A union over many starting states. One table for it would need a letter for every combination of
 * their volumes. So membership is asked of the branch that a path starts in, and trajectories stop by the
 * table of an `envelope`: a simpler ensemble that holds every member, and ends it on the same frames.
 */
export class WideUnion extends Ensemble {
  constructor(
    private readonly branches: readonly Branch[],
    private readonly envelope: Ensemble,
    label?: string,
  ) {
    super({ type: 'union', parts: branches.map(({ ensemble }) => ensemble.rule) }, label);
  }

  override get compiled(): CompiledEnsemble {
    return this.envelope.compiled;
  }

  override named(name: string): Ensemble {
    return new WideUnion(this.branches, this.envelope, name);
  }

  override contains(path: Path): boolean {
    return this.branchOf(path)?.contains(path) ?? false;
  }

  override canAppend(path: Path): boolean {
    return this.branches.some(({ ensemble }) => ensemble.canAppend(path));
  }

  override canPrepend(path: Path): boolean {
    return this.branches.some(({ ensemble }) => ensemble.canPrepend(path));
  }

  override split(path: Path): Path[] {
    return this.membersWithin(path, (piece) => this.contains(piece));
  }

  override explain(path: Path): string | undefined {
    if (this.contains(path)) return undefined;
    const starts = this.branches.map(({ start }) => start.toString()).join('; ');
    return (
      this.branchOf(path)?.named(this.name).explain(path) ??
      `the path is not in ${this.name}: its first frame meets none of ${starts}`
    );
  }

  private branchOf(path: Path): Ensemble | undefined {
    if (path.length === 0) return undefined;
    return this.branches.find(({ start }) => start.contains(path, 0))?.ensemble;
  }
}
