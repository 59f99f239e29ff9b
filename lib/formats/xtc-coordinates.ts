// The compression of XTC. Positions are rounded to a grid. An atom is stored in full, as one number in a mixed
// radix, and may be followed by a run of atoms that are each a short step from the one before.

/** The radix of a step, by the bits that its three digits take together. Near 2^(bits / 3), and fixed by the format. */
const STEP_RADIX = [
  0, 0, 0, 0, 0, 0, 0, 0, 0, 8, 10, 12, 16, 20, 25, 32, 40, 50, 64, 80, 101, 128, 161, 203, 256,
  322, 406, 512, 645, 812, 1024, 1290, 1625, 2048, 2580, 3250, 4096, 5060, 6501, 8192, 10321, 13003,
  16384, 20642, 26007, 32768, 41285, 52015, 65536, 82570, 104031, 131072, 165140, 208063, 262144,
  330280, 416127, 524287, 660561, 832255, 1048576, 1321122, 1664510, 2097152, 2642245, 3329021,
  4194304, 5284491, 6658042, 8388607, 10568983, 13316085, 16777216,
];
/** If the grid is wider than this, each axis is stored apart. */
const MAX_RADIX = 0xffffff;
const EXACT_BITS = 52;

interface Grid {
  /** Points per nm. */
  readonly precision: number;
  readonly lowest: readonly number[];
  readonly highest: readonly number[];
  /** Of the first step. */
  readonly stepBits: number;
}

const bitsIn = (value: number | bigint): number => value.toString(2).length;

/** Past the end it gives zeros. */
class Bits {
  private position = 0;

  constructor(private readonly bytes: Uint8Array) {}

  /** Whether what was read ends in the last byte. */
  get isUsedUp(): boolean {
    return Math.ceil(this.position / 8) === this.bytes.length;
  }

  /** The highest bit comes first. */
  take(count: number): number {
    let value = 0;
    for (let left = count; left > 0;) {
      const unread = 8 - (this.position % 8);
      const taken = Math.min(left, unread);
      const byte = this.bytes[Math.floor(this.position / 8)];
      value = value * (1 << taken) + ((byte >> (unread - taken)) & ((1 << taken) - 1));
      this.position += taken;
      left -= taken;
    }
    return value;
  }

  /** The three digits of a number whose lowest byte comes first. */
  digits(count: number, radixY: number, radixZ: number, into: Float64Array): void {
    if (count > EXACT_BITS) {
      let value = 0n;
      for (let done = 0; done < count; done += 8)
        value |= BigInt(this.take(Math.min(8, count - done))) << BigInt(done);
      const [y, z] = [BigInt(radixY), BigInt(radixZ)];
      into.set([value / z / y, (value / z) % y, value % z].map(Number));
      return;
    }
    let value = 0;
    for (let done = 0, weight = 1; done < count; done += 8, weight *= 256)
      value += weight * this.take(Math.min(8, count - done));
    const rest = Math.floor(value / radixZ);
    into[0] = Math.floor(rest / radixY);
    into[1] = rest - into[0] * radixY;
    into[2] = value - rest * radixZ;
  }
}

/** In nm, or nothing if the bytes are not such positions. */
export function unpackPositions(
  bytes: Uint8Array,
  atoms: number,
  grid: Grid,
): Float64Array | undefined {
  const { precision, lowest, highest } = grid;
  const widths = highest.map((high, k) => high - lowest[k] + 1);
  if (!(precision > 0 && precision < Infinity) || widths.some((width) => width < 1))
    return undefined;
  const axisBits = widths.some((width) => width > MAX_RADIX) ? widths.map(bitsIn) : undefined;
  const fullBits = bitsIn(widths.reduce((product, width) => product * BigInt(width), 1n));

  const bits = new Bits(bytes);
  const points = new Float64Array(3 * atoms);
  const [last, step] = [new Float64Array(3), new Float64Array(3)];
  let { stepBits } = grid;
  for (let atom = 0, run = 0; atom < atoms; atom += 1 + run) {
    if (axisBits) for (let k = 0; k < 3; k++) last[k] = bits.take(axisBits[k]);
    else bits.digits(fullBits, widths[1], widths[2], last);
    // One code gives the length of this run and of those to come, and whether later steps get longer or shorter.
    let change = 0;
    if (bits.take(1) === 1) {
      const code = bits.take(5);
      run = Math.floor(code / 3);
      change = (code % 3) - 1;
    }
    const radix = STEP_RADIX[stepBits];
    if (atom + run >= atoms || (run > 0 && !radix)) return undefined;
    // A run has its first two atoms swapped, which puts a water's oxygen between its hydrogens.
    const place = run > 0 ? atom + 1 : atom;
    for (let k = 0; k < 3; k++) points[3 * place + k] = last[k] += lowest[k];
    for (let i = 0; i < run; i++) {
      bits.digits(stepBits, radix, radix, step);
      const next = i === 0 ? atom : atom + 1 + i;
      for (let k = 0; k < 3; k++) points[3 * next + k] = last[k] += step[k] - (radix >> 1);
    }
    stepBits += change;
  }
  for (let i = 0; i < points.length; i++) {
    if (points[i] < lowest[i % 3] || points[i] > highest[i % 3]) return undefined;
    points[i] /= precision;
  }
  return bits.isUsedUp ? points : undefined;
}
