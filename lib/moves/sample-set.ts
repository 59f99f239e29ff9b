import type { Ensemble } from '../ensembles/ensemble.js';
import type { Path } from '../paths/path.js';
import { RarepathError } from '../support/errors.js';

/** A path in an ensemble. A replica keeps its number as its path changes and moves between ensembles. */
export interface Sample {
  readonly ensemble: Ensemble;
  readonly path: Path;
  readonly replica: number;
  /** Where a new path grew from: the index of that frame in the replica's old path, and in this one. */
  readonly origin?: { readonly oldIndex: number; readonly newIndex: number };
  /** @internal Of a one-way shot: 1 if it went forward, and -1 if backward. */
  readonly direction?: number;
  /** @internal The frame that spring shooting goes on from. */
  readonly springIndex?: number;
}

/** One sample for each ensemble: the state of the Markov chain. It is immutable. */
export class SampleSet {
  private constructor(
    readonly samples: readonly Sample[],
    private readonly indices: ReadonlyMap<Ensemble, number>,
  ) {}

  /** Checks that each path is in its ensemble. */
  static of(samples: readonly Sample[]): SampleSet {
    for (const { ensemble, path } of samples) {
      const reason = ensemble.explain(path);
      if (reason) throw new RarepathError(reason);
    }
    return SampleSet.unchecked(samples);
  }

  /** @internal For samples that were checked before they were stored, and whose CVs may now be unknown. */
  static unchecked(samples: readonly Sample[]): SampleSet {
    const indices = new Map(samples.map(({ ensemble }, i) => [ensemble, i]));
    if (indices.size < samples.length)
      throw new RarepathError('an ensemble can have only one sample');
    return new SampleSet([...samples], indices);
  }

  get(ensemble: Ensemble): Sample {
    return this.samples[this.indexOf(ensemble)];
  }

  /** A new set, in which each of the samples replaces the one in its ensemble. */
  with(replacements: readonly Sample[]): SampleSet {
    if (replacements.length === 0) return this;
    const samples = this.samples.slice();
    for (const sample of replacements) samples[this.indexOf(sample.ensemble)] = sample;
    return new SampleSet(samples, this.indices);
  }

  /** @internal */
  indexOf(ensemble: Ensemble): number {
    const index = this.indices.get(ensemble);
    if (index === undefined) throw new RarepathError(`there is no sample in ${ensemble.name}`);
    return index;
  }
}
