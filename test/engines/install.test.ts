// The real build script and CMake files, on sources of a few lines that compile in a moment.
import { chmodSync, cpSync, existsSync, mkdirSync, readFileSync, realpathSync } from 'node:fs';
import { symlinkSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';

import { expect, test } from '@jest/globals';

import { execute, fresh, root } from '../support/helpers.js';

/** An addon whose `build()` gives `{ openmp }`. */
const CORE = `#include <node_api.h>
bool hasOpenMp();
static napi_value build(napi_env env, napi_callback_info) {
  napi_value object, flag;
  napi_create_object(env, &object);
  napi_get_boolean(env, hasOpenMp(), &flag);
  napi_set_named_property(env, object, "openmp", flag);
  return object;
}
NAPI_MODULE_INIT() {
  napi_value function;
  napi_create_function(env, "build", NAPI_AUTO_LENGTH, build, nullptr, &function);
  napi_set_named_property(env, exports, "build", function);
  return exports;
}`;

const threads = (withOpenMp) =>
  `#ifdef _OPENMP\n${withOpenMp}\n#else\nbool hasOpenMp() { return false; }\n#endif`;

/** The wrapper of an Open MPI in its own folder. Debian's openmpi-bin has it, but not the headers that it names. */
const MPICXX = `#!/bin/sh
home=\${0%/bin/*}
case $1 in
-showme:compile) echo "-I$home/include" ;;
-showme:link) echo "-L$home/lib -lm" ;;
-showme:incdirs) echo "$home/include" ;;
-showme:libdirs) echo "$home/lib" ;;
*) exit 1 ;;
esac`;

const home = fresh('package');

function write(files: Record<string, string>) {
  for (const [name, text] of Object.entries(files)) {
    mkdirSync(dirname(join(home, name)), { recursive: true });
    writeFileSync(join(home, name), `${text}\n`);
  }
}

const bindings = [
  'cv_descriptions',
  'descriptions',
  'molecular_terms',
  'propagation',
  'soft_terms',
];
write({
  ...Object.fromEntries(bindings.map((name) => [`bindings/${name}.cpp`, ''])),
  'bindings/addon.cpp': CORE,
  'bindings/mpi_addon.cpp': '',
  'native/mpi/mailbox.cpp': '',
  'native/simd/kernels.cpp': '',
  'native/threads.cpp': threads('bool hasOpenMp() { return true; }'),
  'mpi/bin/mpicxx': MPICXX,
  'mpi/bin/mpiexec': '',
});
for (const name of ['mpicxx', 'mpiexec']) chmodSync(join(home, 'mpi/bin', name), 0o755);
for (const file of [
  'CMakeLists.txt',
  'native/cuda/cuda.cmake',
  'package.json',
  'scripts/build-addon.js',
])
  cpSync(join(root, file), join(home, file));
symlinkSync(realpathSync(join(root, 'node_modules')), join(home, 'node_modules'));

const install = (env = {}) =>
  execute(process.execPath, [join(home, 'scripts/build-addon.js')], {
    env: {
      ...process.env,
      RAREPATH_WERROR: '',
      RAREPATH_FFTW: '',
      RAREPATH_WITH_CUDA: '0',
      RAREPATH_WITH_MPI: '',
      CMAKE_CXX_COMPILER_LAUNCHER: '',
      ...env,
    },
  });
const isBuilt = (name) => existsSync(join(home, `build/Release/${name}.node`));
const logOf = (name) => readFileSync(join(home, `build/${name}-failure.log`), 'utf8');

// The tests share one build folder, as the builds of a user would.
test('an MPI without its headers is left out, and the rest is built', async () => {
  const { status, stderr } = await install({ MPI_HOME: join(home, 'mpi') });
  expect([status, stderr]).toEqual([
    0,
    expect.stringMatching(/built without MPI, .*libopenmpi-dev/),
  ]);
  expect(logOf('MPI')).toContain('non-existent path');
  expect(stderr).not.toMatch(/CMake Error|without OpenMP/);
  expect([isBuilt('rarepath'), isBuilt('rarepath_mpi')]).toEqual([true, false]);
  expect(readFileSync(join(home, 'build/CMakeCache.txt'), 'utf8')).not.toContain('mpicxx');
});

test('modules that do not compile are left out, where MPI and nvcc are there to try', async () => {
  const broken = '#error not for this compiler';
  write({
    'native/mpi/mailbox.cpp': broken,
    'native/cuda/pair_list.cu': broken,
    'bindings/cuda_addon.cpp': '',
  });
  const env = { RAREPATH_WITH_CUDA: '1', RAREPATH_CUDA_ARCHITECTURES: '80' };
  const { status, stderr } = await install(env);
  expect([status, stderr]).toEqual([0, expect.stringMatching(/without MPI, .*\n.*without CUDA, /)]);
  expect(['rarepath', 'rarepath_mpi', 'rarepath_cuda'].map(isBuilt)).toEqual([true, false, false]);
});

test('an OpenMP that does not load is left out', async () => {
  write({
    'native/threads.cpp': threads(
      'extern bool inLostLibrary;\nbool hasOpenMp() { return inLostLibrary; }',
    ),
  });
  const { status, stderr } = await install({ RAREPATH_WITH_MPI: '0' });
  expect([status, stderr]).toEqual([0, expect.stringMatching(/without OpenMP, .* failed to load/)]);
  expect(logOf('OpenMP')).toContain('inLostLibrary');
});

test('a part that does not compile is left out, unless warnings are errors', async () => {
  write({ 'native/threads.cpp': threads('#error no omp.h') });
  const { status, stderr } = await install({ RAREPATH_WITH_MPI: '0' });
  expect([status, stderr]).toEqual([
    0,
    expect.stringMatching(/without OpenMP, .* failed to build/),
  ]);
  expect(await install({ RAREPATH_WITH_MPI: '0', RAREPATH_WERROR: '1' })).toMatchObject({
    status: 1,
    stderr: expect.stringContaining('no omp.h'),
  });
});

test('a core that does not compile fails the install, and blames no optional part', async () => {
  write({ 'native/threads.cpp': '#error no C++20' });
  const { status, stderr } = await install({ RAREPATH_WITH_MPI: '0' });
  expect([status, stderr]).toEqual([1, expect.stringMatching(/no C\+\+20[^]*core did not build/)]);
  expect(stderr).not.toContain('built without');
});
