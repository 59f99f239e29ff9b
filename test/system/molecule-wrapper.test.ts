import { test } from '@jest/globals';

import { Box } from '../../lib/system/box.js';
import { MoleculeWrapper } from '../../lib/system/molecule-wrapper.js';
import { expectClose } from '../support/helpers.js';

test('a molecule is made whole and moved as one, along periodic edges only', () => {
  const box = new Box(
    {
      vectors: [
        [4, 0, 0],
        [1, 4, 0],
        [0, 0, 4],
      ],
      periodic: [true, true, false],
    },
    3,
  );
  // Atoms 0, 2 and 3 are a chain that lies across a face. Atom 1 is alone.
  const whole = [
    [0.3, 2, 9],
    [4.4, 3.9, -9],
    [0.9, 2, 9],
    [1.5, 2, 9],
  ];
  const images = [
    [5, -3],
    [-1, 7],
    [0, 2],
    [-6, 0],
  ];
  const positions = Float64Array.from(
    whole.flatMap(([x, y, z], i) => [x + 4 * images[i][0] + images[i][1], y + 4 * images[i][1], z]),
  );
  new MoleculeWrapper(box, 4, [3, 2, 0, 2]).wrap(positions);
  expectClose(positions, whole);
});
