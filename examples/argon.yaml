# yaml-language-server: $schema=../dist/setup.schema.json
# Liquid argon near its triple point, for "rarepath md". Quantities may carry their own units.
units: gromacs
system:
  box: { size: 28.9 A }
  fill:
    - { arrangement: fcc, count: 500, mass: 39.948 }
  potentials:
    - type: lennard-jones
      parameters:
        - { epsilon: 119.8 kB, sigma: 3.405 A, cutoff: 1 nm }
engine: { integrator: vvvr, timestep: 5 fs, temperature: 94.4 K, friction: 1/ps, stepsPerFrame: 10 }
cvs:
  apart: { type: distance, atoms: [0, 1] }
