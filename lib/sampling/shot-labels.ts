// From the CVs of a shot of S-shooting to what its estimator reads.
import { Alphabet } from '../ensembles/alphabet.js';
import type { Path } from '../paths/path.js';
import { RarepathError } from '../support/errors.js';
import type { Volume } from '../volumes/volume.js';
import { Label } from './shot-windows.js';

/** The bias that the points were drawn under. Weights are relative to the `lowest` among them. */
interface PointBias {
  readonly cv: string;
  readonly kT: number;
  readonly lowest: number;
}

/** By frame: its `Label`, and its weight. That is written only for frames in S, and only under a bias. */
export interface LabelledFrames {
  readonly labels: Uint8Array;
  readonly weights: Float64Array;
}

export class ShotLabeller {
  private readonly alphabet: Alphabet;
  /** By letter. */
  private readonly labelOf: number[];

  /** @param volumes the two states and the region */
  constructor(
    volumes: readonly Volume[],
    readonly bias: PointBias | undefined,
  ) {
    this.alphabet = new Alphabet(volumes.map(({ condition }) => condition));
    this.labelOf = this.alphabet.letters.map(
      ([a, b, s]) => (a ? Label.a : 0) | (b ? Label.b : 0) | (s ? Label.s : 0),
    );
  }

  /** Labels frames in the order that they were made: from the index `at` on, forward or (`way` = -1) backward. */
  label(made: Path, at: number, way: number, { labels, weights }: LabelledFrames): void {
    const { bias } = this;
    const piece = way > 0 ? made : made.reversed();
    const start = way > 0 ? at : at - made.length + 1;
    const word = this.alphabet.spell(piece);
    const energies = bias && piece.values(bias.cv);
    for (let run = 0, frame = 0; run < word.length; frame += word[run + 1], run += 2) {
      if (word[run] < 0)
        throw new RarepathError('a CV of the states or the region is not a number on a shot');
      const [label, end] = [this.labelOf[word[run]], frame + word[run + 1]];
      if (label & Label.a && label & Label.b)
        throw new RarepathError('the two states overlap: a frame of a shot is in both');
      labels.fill(label, start + frame, start + end);
      if (!energies || !(label & Label.s)) continue;
      for (let i = frame; i < end; i++)
        weights[start + i] = Math.exp((bias.lowest - energies[i]) / bias.kT);
    }
  }
}
