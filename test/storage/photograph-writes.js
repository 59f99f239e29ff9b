// Preloaded into a run, this copies the run file and its journal after every change to the disk, and in
// the middle of every longer write: each copy is what a kill at that instant would leave.
import fs from 'node:fs';
import { syncBuiltinESMExports } from 'node:module';

const { RUN_FILE: file, COPIES: folder } = process.env;
let taken = 0;

function photograph() {
  const copy = `${folder}/${String(taken++).padStart(4, '0')}.h5`;
  fs.copyFileSync(file, copy);
  if (fs.existsSync(`${file}-journal`)) fs.copyFileSync(`${file}-journal`, `${copy}-journal`);
}

const { writeSync } = fs;
const torn = (descriptor, bytes, offset, length, position) =>
  writeSync(descriptor, bytes, offset, length > 512 ? Math.ceil(length / 2) : length, position);

for (const name of ['writeSync', 'ftruncateSync', 'rmSync']) {
  const original = fs[name];
  let calls = 0;
  fs[name] = (target, ...rest) => {
    if (target === 1 || target === 2) return original(target, ...rest);
    // The entries of a journal follow its digest of 32 bytes.
    const tears =
      name === 'writeSync' && rest.length === 4 && (calls++ % 7 === 0 || rest[3] === 32);
    const result = (tears ? torn : original)(target, ...rest);
    photograph();
    return result;
  };
}
syncBuiltinESMExports();
