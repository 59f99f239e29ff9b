import { RarepathError } from '../support/errors.js';
import { philox } from './philox.js';

/** What the program draws numbers for. Each has streams of its own; 0 is left to users. */
export const Purpose = {
  fill: 1,
  firstPaths: 2,
  moves: 3,
  flux: 4,
  md: 5,
  traces: 6,
  pilot: 7,
  orders: 8,
  givenFrames: 9,
} as const;

/** Tells the streams of one seed apart. Each part is a whole number, 0 unless given. */
interface RandomKey {
  purpose?: number;
  chain?: number;
  step?: number;
}

const WORD = 2 ** 32;

const rotate = (word: number, bits: number): number => (word << bits) | (word >>> (32 - bits));

/**
 * A stream of random numbers that depends on nothing but its seed and key. Philox turns those into the
 * state of xoshiro128** (Blackman and Vigna, ACM Trans. Math. Softw. 47, 36), which is faster.
 */
export class Random {
  private readonly state = new Int32Array(4);

  constructor(seed: number, { purpose = 0, chain = 0, step = 0 }: RandomKey = {}) {
    if (!Number.isSafeInteger(seed) || seed < 0) {
      throw new RarepathError(`a seed is a whole number of 0 or more, but got ${seed}`);
    }
    const counter = [step >>> 0, (step / WORD) >>> 0, chain >>> 0, purpose >>> 0] as const;
    const words = philox(counter, seed >>> 0, (seed / WORD) >>> 0);
    for (let i = 0; i < 4; i++) this.state[i] = words[i];
  }

  /** 32 random bits. */
  uint32(): number {
    const s = this.state;
    const result = Math.imul(rotate(Math.imul(s[1], 5), 7), 9);
    const shifted = s[1] << 9;
    s[2] ^= s[0];
    s[3] ^= s[1];
    s[1] ^= s[2];
    s[0] ^= s[3];
    s[2] ^= shifted;
    s[3] = rotate(s[3], 11);
    return result >>> 0;
  }

  /** In [0, 1), with 53 random bits. */
  uniform(): number {
    return ((this.uint32() >>> 5) * 2 ** 26 + (this.uint32() >>> 6)) / 2 ** 53;
  }

  /** One of 0, 1, ... `count` - 1. */
  integer(count: number): number {
    return Math.floor(this.uniform() * count);
  }

  /** @internal For a stream of its own. */
  seed(): number {
    return this.integer(2 ** 53);
  }

  /** Mean 0 and variance 1, by the Box-Muller transform. */
  normal(): number {
    return Math.sqrt(-2 * Math.log(1 - this.uniform())) * Math.cos(2 * Math.PI * this.uniform());
  }
}
