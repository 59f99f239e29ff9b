// Compiles the C++ core and its bindings to build/Release/rarepath.node.
// RAREPATH_WERROR=1 turns compiler warnings into errors, and RAREPATH_FFTW=1 links FFTW for PME.
// OpenMP, MPI and CUDA are optional: one that is not found, or does not build, is left out with a message.
// RAREPATH_WITH_OPENMP=0, RAREPATH_WITH_MPI=0 and RAREPATH_WITH_CUDA=0 leave them out in any case.
// RAREPATH_CUDA_ARCHITECTURES lists compute capabilities.
import { spawnSync } from 'node:child_process';
import { existsSync, rmSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { availableParallelism } from 'node:os';
import { fileURLToPath } from 'node:url';

// To install from a git URL, npm first installs a clone, packs it without build/, and installs that.
const isCloneToPack =
  process.env._PACOTE_NO_PREPARE_ && !import.meta.url.includes('/node_modules/');
if (isCloneToPack) process.exit();

const inPackage = (path) => fileURLToPath(new URL(`../${path}`, import.meta.url));
const cmakeJs = createRequire(import.meta.url).resolve('cmake-js/bin/cmake-js');

/** As CMake reads a variable. */
const isOn = (name, otherwise) => !/^(0|off|no|n|false)$/i.test(process.env[name] || otherwise);

/** OpenMP is a part of the core. Each of the others is a module of its own. */
const OPENMP = {
  name: 'OpenMP',
  option: 'RAREPATH_WITH_OPENMP',
  loss: 'Each move then has one thread',
  needs: "the compiler's OpenMP library",
};
const PARTS = [
  OPENMP,
  {
    name: 'MPI',
    option: 'RAREPATH_WITH_MPI',
    module: 'rarepath_mpi.node',
    loss: 'A run then stays on one node',
    needs: 'an MPI with its headers (on Debian: libopenmpi-dev)',
  },
  {
    name: 'CUDA',
    option: 'RAREPATH_WITH_CUDA',
    module: 'rarepath_cuda.node',
    loss: 'Runs then use no GPU',
    needs: 'an nvcc of version 12 or later that works with the C++ compiler',
  },
];

const logOf = ({ name }) => inPackage(`build/${name}-failure.log`);

function node(...words) {
  const { status, stdout, stderr, error } = spawnSync(process.execPath, words, {
    cwd: inPackage(''),
    encoding: 'utf8',
    maxBuffer: Infinity,
  });
  return { status, stdout, log: error ? error.message : stdout + stderr };
}

function giveUp({ log }) {
  console.error(
    `${log}\nrarepath: the native core did not build. It needs CMake 3.18 or later and a C++20 compiler ` +
      '(on Debian: apt-get install cmake g++ make; on a cluster, load their modules). ' +
      'If the compiler or the folder has changed, delete build/ first.',
  );
  process.exitCode = 1;
}

/** Builds with just these optional parts. `failedTo` names the stage that failed, if one did. */
function buildWith(parts) {
  const options = [
    '--log-level=warn',
    `--parallel=${Math.min(8, availableParallelism())}`,
    ...Object.entries({
      RAREPATH_WERROR: 'OFF',
      RAREPATH_FFTW: 'OFF',
      RAREPATH_CUDA_ARCHITECTURES: '75,80,90',
    }).map(([name, otherwise]) => `--CD${name}=${process.env[name] || otherwise}`),
    ...PARTS.map((part) => `--CD${part.option}=${parts.includes(part) ? 'ON' : 'OFF'}`),
  ];
  let log = '';
  for (const stage of ['configure', 'build']) {
    const done = node(cmakeJs, stage, ...options);
    log += done.log;
    if (done.status !== 0) return { failedTo: stage, log };
  }
  // A linker lets a module pass whose OpenMP library the loader cannot find.
  const core = "require('./build/Release/rarepath.node')";
  const loaded = node('--input-type=commonjs', '--print', `String(${core}.build().openmp)`);
  if (loaded.status !== 0) return { failedTo: 'load', log: log + loaded.log };
  return { log, hasOpenMp: loaded.stdout.trim() === 'true' };
}

/**
 * After a failed build, finds the parts that are to blame by adding one at a time. That also covers the errors
 * of CMake's own searches, which CMakeLists.txt cannot catch. What is already compiled is not compiled again.
 *
 * @param failures gets the outcome of each part that is left out
 */
function buildWhatWorks(wanted, failures) {
  const kept = [];
  let outcome;
  for (const part of wanted) {
    outcome = buildWith([...kept, part]);
    if (!outcome.failedTo) {
      kept.push(part);
      continue;
    }
    failures.set(part, outcome);
    outcome = buildWith(kept);
    if (outcome.failedTo) break;
  }
  return outcome;
}

function reportMissing(part, failure) {
  if (failure) writeFileSync(logOf(part), failure.log);
  const reason = failure
    ? `since that part failed to ${failure.failedTo} (see ${logOf(part)})`
    : 'since none was found that works';
  console.error(
    `rarepath: built without ${part.name}, ${reason}. ${part.loss}. It needs ${part.needs}.`,
  );
}

function main() {
  console.error('rarepath: building the native core, which may take a few minutes.');
  const wanted = PARTS.filter(({ option }) => isOn(option, 'ON'));
  const failures = new Map();
  for (const part of PARTS) rmSync(logOf(part), { force: true });
  let outcome = buildWith(wanted);
  // Whoever asks for warnings as errors wants to hear of those in an optional part too.
  const isFatal = ({ failedTo }) => failedTo === 'build' && isOn('RAREPATH_WERROR', 'OFF');
  if (outcome.failedTo && !isFatal(outcome) && wanted.length > 0)
    outcome = buildWhatWorks(wanted, failures);
  const fatal = outcome.failedTo ? outcome : [...failures.values()].find(isFatal);
  if (fatal) return giveUp(fatal);

  process.stdout.write(outcome.log);
  for (const part of wanted) {
    const isBuilt =
      part === OPENMP ? outcome.hasOpenMp : existsSync(inPackage(`build/Release/${part.module}`));
    if (!isBuilt) reportMissing(part, failures.get(part));
  }
}

main();
