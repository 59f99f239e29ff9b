// Usage: npm run bench [PART...]. Run it while the machine does nothing else.
import { rmSync } from 'node:fs';
import { availableParallelism, cpus } from 'node:os';

import { adress, adressSpeed } from './adress.js';
import { coverage } from './coverage.js';
import { alanine, melt, shot, size } from './dynamics.js';
import { dpd, dpdRate } from './dpd.js';
import { external } from './external.js';
import { imported } from './imported.js';
import { manyFiles, manyStates } from './large-reports.js';
import { moves } from './moves.js';
import { network, report } from './networks.js';
import { chains100, chains1000 } from './polymers.js';
import { reading } from './reading.js';
import { scaling, speed } from './sampling.js';
import { scratch } from './tools.js';
import { coupled, simulated } from './workers.js';

const parts = {
  alanine,
  melt,
  shot,
  size,
  speed,
  scaling,
  moves,
  coverage,
  network,
  report,
  manyFiles,
  manyStates,
  coupled,
  simulated,
  reading,
  imported,
  external,
  dpd,
  dpdRate,
  adress,
  adressSpeed,
  chains100,
  chains1000,
};
const chosen = process.argv.length > 2 ? process.argv.slice(2) : Object.keys(parts);
try {
  if (!chosen.every((name) => Object.hasOwn(parts, name)))
    throw new Error(`the parts are: ${Object.keys(parts).join(', ')}`);
  console.log(`${cpus()[0].model}, ${availableParallelism()} cores, Node ${process.versions.node}`);
  for (const name of chosen) await parts[name]();
} finally {
  rmSync(scratch, { recursive: true, force: true });
}
