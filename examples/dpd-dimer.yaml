# yaml-language-server: $schema=../dist/setup.schema.json
# A dimer with a short and a long state, in the standard fluid of dissipative particle dynamics.
units: reduced
system:
  box: { size: 3 }
  particles:
    - { position: [1, 1, 1], type: 1 }
    - { position: [1.4, 1, 1], type: 1 }
  fill:
    - { arrangement: random, count: 79 }
  potentials:
    - { type: dpd, cutoff: 1, repulsion: 25, pairs: [{ types: [1, 1], repulsion: 0 }] }
    - { type: double-well-wca, height: 8, rzero: 0.4, width: 0.3, types: [[1, 1]] }
# The bond crosses an interface within a few steps, so frames are close.
engine: { integrator: dpd, timestep: 0.01, temperature: 1, friction: 4.5, stepsPerFrame: 2 }
cvs:
  bond: { type: distance, atoms: [0, 1] }
states:
  A: { cv: bond, max: 0.45 }
  B: { cv: bond, min: 0.95 }
sampling:
  method: retis
  interfaces:
    A: { cv: bond, values: [0.45, 0.5, 0.54, 0.58, 0.62] }
