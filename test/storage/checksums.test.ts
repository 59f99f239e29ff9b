// The columns under their checksums, against plain arrays.
import { statSync } from 'node:fs';

import { expect, test } from '@jest/globals';
import fc from 'fast-check';

import { changesSince } from '../../lib/storage/changes.js';
import { CheckedFile } from '../../lib/storage/checked-file.js';
import { Hdf5 } from '../../lib/storage/hdf5.js';
import { JournaledFile } from '../../lib/storage/journaled-file.js';
import { fresh } from '../support/helpers.js';

function withNewFile(use) {
  const bytes = new JournaledFile(fresh(), 'create');
  const file = new CheckedFile(new Hdf5(bytes, 'w'), false);
  try {
    file.addChecksums();
    use(file, bytes);
  } finally {
    file.hdf5.discard();
    bytes.close();
  }
}

/** As `CheckedFile.write`. Rows that are skipped hold zeros. */
function writtenInto(old, values, mode, perRow) {
  const kept = mode === 'replace' ? new Float64Array(0) : old;
  if (values.length === 0) return kept;
  const start = typeof mode === 'number' ? mode * perRow : kept.length;
  const all = new Float64Array(Math.max(kept.length, start + values.length));
  all.set(kept);
  all.set(values, start);
  return all;
}

const same = (a, b) => a.length === b.length && a.every((value, i) => value === b[i]);

// Blocks have 256 rows in the first, and 8 in the second.
test.each([
  ['count', [], 600],
  ['f64', [341, 3], 20],
])('any writes to a column of %s keep its checksums, and a backup catches up', (type, shape, n) => {
  const perRow = shape.reduce((a, b) => a * b, 1);
  const block = shape.length > 0 ? 8 : 256;
  const rows = fc.oneof(fc.nat(n), fc.constantFrom(block, 2 * block));
  const write = fc.tuple(fc.oneof(fc.constantFrom('append', 'replace'), rows), rows);
  withNewFile((file) => {
    let [columns, counter] = [0, 0];
    const holds = (writes) => {
      const path = `chains/0/current/column${columns++}`;
      const view = Object.assign(Object.create(file), { columns: () => [path] });
      let [model, copy, copied] = [new Float64Array(0), new Float64Array(0), new Map()];
      const copyOneBlock = () => {
        const changes = changesSince(view, copied, 1);
        for (const { start, values } of changes.pieces)
          copy = writtenInto(copy, values, start, perRow);
        ({ copied } = changes);
        return changes.isWhole;
      };
      file.createColumn(path, type, shape);
      for (const [mode, count] of writes) {
        const values = Float64Array.from({ length: count * perRow }, () => ++counter);
        file.write(path, values, mode);
        model = writtenInto(model, values, mode, perRow);
        file.checkAge(path);
        const start = Math.floor(file.rows(path) / 3);
        if (!same(file.read(path, start), model.subarray(start * perRow))) return false;
        copyOneBlock();
      }
      while (!copyOneBlock());
      return same(file.read(path), model) && same(copy, model);
    };
    fc.assert(fc.property(fc.array(write, { minLength: 1, maxLength: 6 }), holds), { numRuns: 60 });
  });
});

test('a write into a block does not give its damage a checksum', () => {
  withNewFile((file) => {
    file.createColumn('column', 'f64', []);
    file.write('column', new Float64Array(600), 'append');
    file.hdf5.write('column', Float64Array.of(1), 300);
    expect(() => file.write('column', Float64Array.of(2), 301)).toThrow('rows 256 to 511');
  });
});

test('a block and its checksum from a later checkpoint are noticed', () => {
  withNewFile((file) => {
    file.createColumn('column', 'f64', []);
    file.write('column', new Float64Array(600), 'append');
    file.flush();
    file.write('column', Float64Array.of(1), 300);
    expect(() => new CheckedFile(file.hdf5, true).checkAge('column')).toThrow(
      'the checksums of /column are not those of the last checkpoint',
    );
  });
});

test('a checkpoint moves no more bytes in a large file than in a small one', () => {
  withNewFile((file, bytes) => {
    file.createColumn('column', 'f64', []);
    let moved = 0;
    for (const method of ['read', 'write']) {
      const original = bytes[method].bind(bytes);
      bytes[method] = (data, position) => ((moved += data.length), original(data, position));
    }
    const costOf = (rows) => {
      moved = 0;
      file.write('column', new Float64Array(rows).fill(1), 'append');
      file.flush();
      bytes.commit();
      return moved;
    };
    const [, small, , large] = [2 ** 14 + 1, 1000, 2 ** 22, 1000].map(costOf);
    expect(statSync(bytes.handle.realPath).size).toBeGreaterThan(2 ** 25);
    expect(large).toBeLessThan(1.1 * small);
  });
});
