type Words = readonly [number, number, number, number];

/** The upper 32 bits of the product of two unsigned 32-bit integers. */
function multiplyHigh(a: number, b: number): number {
  const carry = Math.floor(((a & 0xffff) * b) / 0x10000);
  return Math.floor(((a >>> 16) * b + carry) / 0x10000);
}

/** Philox4x32-10 (Salmon, Moraes, Dror and Shaw, SC11): a keyed bijection of 128-bit counters. */
export function philox(counter: Words, key0: number, key1: number): Words {
  let [a, b, c, d] = counter;
  for (let round = 0; round < 10; round++) {
    const nextA = (multiplyHigh(0xcd9e8d57, c) ^ b ^ key0) >>> 0;
    const nextC = (multiplyHigh(0xd2511f53, a) ^ d ^ key1) >>> 0;
    b = Math.imul(0xcd9e8d57, c) >>> 0;
    d = Math.imul(0xd2511f53, a) >>> 0;
    a = nextA;
    c = nextC;
    key0 = (key0 + 0x9e3779b9) | 0;
    key1 = (key1 + 0xbb67ae85) | 0;
  }
  return [a, b, c, d];
}
