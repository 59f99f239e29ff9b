#!/usr/bin/env bash
# Checks all C++ with clang-format and clang-tidy, or with --format rewrites it.
set -euo pipefail
cd "$(dirname "$0")/.."

format() {
  find native bindings scripts \( -name '*.[ch]pp' -o -name '*.cu' -o -name '*.h' \) -exec clang-format "$@" {} +
}
if [ "${1-}" = --format ]; then
  format -i
  exit
fi
format --dry-run --Werror

# clang-tidy spends most of its time in the standard headers, so it gets a few files that include the sources.
# The static analyzer follows included sources only from a file whose name has "UnifiedSource".
mkdir -p build/lint
sources() { find "$@" \( -name '*.cpp' -o -name '*.cu' \) | sort; }
unify() {
  local file=build/lint/UnifiedSource-$1.cpp
  shift
  printf '%s\n' "$@" | sed "s|.*|#include \"$PWD/&\"  // NOLINT(bugprone-suspicious-include)|" >"$file"
  echo "$file $flags"
}

flags='-- -std=c++20 -Inative -Wall -Wextra -Wpedantic -Wshadow -Wno-unknown-pragmas'
flags+=' -Xclang -analyzer-config -Xclang max-nodes=4000'
fftw=$(echo '#include <fftw3.h>' | c++ -E -x c++ - >/dev/null 2>&1 && echo -DRAREPATH_FFTW || true)
napi='-DNAPI_VERSION=8 -DNAPI_CPP_EXCEPTIONS'
napi+=' -isystem node_modules/node-addon-api -isystem node_modules/node-api-headers/include'
kernels=native/simd/kernels.cpp
avx2='' avx512='' mpi_sources=''
if [ "$(uname -m)" = x86_64 ]; then
  avx2='-DRAREPATH_AVX2 -march=haswell' avx512='-DRAREPATH_AVX512 -march=skylake-avx512'
fi
if mpi=$(pkg-config --cflags-only-I mpi-c 2>/dev/null); then
  mpi_sources=$(sources native/mpi bindings/mpi_addon.cpp)
fi

# No file can hold two addons, or the kernels twice. So each addon goes with one instruction set.
{
  echo "$(unify tests $(sources native/cuda native/test/executor) $(sources native/test -maxdepth 1)) -Inative/test/executor -DRAREPATH_CUFFT"
  echo "$(unify core $(sources native ! -path '*/test/*' ! -path '*/mpi/*' ! -path '*/cuda/*' ! -name kernels.cpp)) $fftw -DRAREPATH_X86_KERNELS"
  echo "$(unify bindings $kernels $(sources bindings ! -name '*_addon.cpp')) $napi"
  echo "$(unify cuda-addon $kernels bindings/cuda_addon.cpp) $napi $avx2 -DRAREPATH_CUDA_ARCHITECTURES='\"\"'"
  echo "$(unify mpi $kernels $mpi_sources) $napi $avx512 ${mpi//-I/-isystem} -DOMPI_SKIP_MPICXX"
  echo "scripts/bench/plain_loops.cpp $flags"
} | xargs -L 1 -P "$(getconf _NPROCESSORS_ONLN)" clang-tidy --quiet
