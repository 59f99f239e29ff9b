// HDF5 keeps texts in its global heap, the one structure that has no checksum in any version of its format.
// It walks the objects of a heap by their sizes, and a wrong one can keep it in that loop for ever.

const SIGNATURE = Buffer.from('GCOL\x01', 'latin1');
/** Of a collection, and of each object in it (HDF5 file format, section III.E). */
const HEAD = 16;

export function startsGlobalHeap(bytes: Uint8Array): boolean {
  return SIGNATURE.equals(bytes.subarray(0, SIGNATURE.length));
}

/** Whether the objects of the collection at `start` follow each other up to its end. */
export function isSoundGlobalHeap(
  file: { readonly size: number; read(target: Uint8Array, position: number): number },
  start: number,
): boolean {
  const head = Buffer.alloc(HEAD);
  const sizeAt = (position: number): number =>
    file.read(head, position) === HEAD ? Number(head.readBigUInt64LE(8)) : Infinity;
  const end = start + sizeAt(start);
  if (end > file.size || end < start + HEAD) return false;
  let position = start + HEAD;
  while (position + HEAD <= end) {
    const size = sizeAt(position);
    // Object 0 is the free space, which comes last and counts its own head.
    if (head.readUInt16LE(0) === 0) return position + size === end;
    position += HEAD + 8 * Math.ceil(size / 8);
  }
  return position <= end;
}
