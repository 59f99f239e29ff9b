// Compiles the C++ core and its bindings to build/Release/rarepath.node.
// RAREPATH_WERROR=1 turns compiler warnings into errors, and RAREPATH_FFTW=1 links FFTW for PME.
// RAREPATH_WITH_MPI=0 and RAREPATH_WITH_CUDA=0 leave out modules that are otherwise built where they
// can be. RAREPATH_CUDA_ARCHITECTURES lists compute capabilities.
import { spawnSync } from 'node:child_process';
import { createRequire } from 'node:module';
import { availableParallelism } from 'node:os';

// To install from a git URL, npm first installs a clone, packs it without build/, and installs that.
const isCloneToPack =
  process.env._PACOTE_NO_PREPARE_ && !import.meta.url.includes('/node_modules/');
if (isCloneToPack) process.exit();

const cmakeJs = createRequire(import.meta.url).resolve('cmake-js/bin/cmake-js');
const options = [
  '--log-level=warn',
  `--parallel=${Math.min(8, availableParallelism())}`,
  ...Object.entries({
    RAREPATH_WERROR: 'OFF',
    RAREPATH_FFTW: 'OFF',
    RAREPATH_WITH_MPI: 'ON',
    RAREPATH_WITH_CUDA: 'ON',
    RAREPATH_CUDA_ARCHITECTURES: '75,80,90',
  }).map(([name, otherwise]) => `--CD${name}=${process.env[name] || otherwise}`),
];

for (const command of ['configure', 'build']) {
  const { status } = spawnSync(process.execPath, [cmakeJs, command, ...options], {
    cwd: new URL('..', import.meta.url),
    stdio: 'inherit',
  });
  if (status !== 0) {
    console.error(
      'rarepath: the native core did not build. It needs CMake 3.18 or later and a C++20 compiler ' +
        '(on Debian: apt-get install cmake g++ make; on a cluster, load their modules). ' +
        'If the compiler or the folder has changed, delete build/ first. RAREPATH_WITH_CUDA=0 builds without CUDA.',
    );
    process.exit(1);
  }
}
