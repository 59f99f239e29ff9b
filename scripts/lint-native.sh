#!/usr/bin/env bash
# Checks all C++ with clang-format and clang-tidy, or with --format rewrites it. It needs a build.
set -euo pipefail
cd "$(dirname "$0")/.."

if [ "${1-}" = --format ]; then
  find native bindings scripts -name '*.[ch]pp' -exec clang-format -i {} +
  exit
fi
find native bindings scripts -name '*.[ch]pp' -exec clang-format --dry-run --Werror {} +
find native bindings -name '*.cpp' -print0 | xargs -0 -n 1 -P "$(getconf _NPROCESSORS_ONLN)" clang-tidy --quiet -p build
clang-tidy --quiet scripts/bench/plain_loops.cpp -- -std=c++17 -Wall -Wextra -Werror
