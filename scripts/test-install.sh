#!/usr/bin/env bash
# Installs the package elsewhere, from `npm pack` and from a git URL, and runs its main job there.
# With the argument `tarball`, it leaves out the second. Build first. These installs are without CUDA.
set -euo pipefail
repository=$(cd "$(dirname "$0")/.." && pwd)
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT

export RAREPATH_WITH_CUDA=0
tarball=$(cd "$repository" && npm pack --silent --ignore-scripts --pack-destination "$scratch" | tail -n 1)

sources=("$scratch/$tarball")
[ "${1-}" = tarball ] || sources+=("git+file://$repository")

for source in "${sources[@]}"; do
  echo "Installing from $source"
  cd "$(mktemp -d -p "$scratch")"
  echo '{ "private": true, "type": "module" }' >package.json
  npm install --loglevel=error "$source"
  npx --no rarepath info
  npx --no rarepath run node_modules/rarepath/examples/double-well.yaml -o run.h5 --seed 1 --until-error 0.15
  node --input-type=module --eval '
    import assert from "node:assert";
    import { existsSync } from "node:fs";
    import { analyze } from "rarepath";
    const [{ value, error }] = (await analyze("run.h5")).rates;
    assert(Math.abs(Math.log(value / 2.573e-7)) < (4.5 * error) / value, `the rate is ${value}`);
    for (const file of ["index.d.ts", "setup.schema.json"]) assert(existsSync(`node_modules/rarepath/dist/${file}`));'
done

[ ! -e node_modules/rarepath/build/Release/rarepath_cuda.node ]
npx --no rarepath selftest | tail -n 2
