# yaml-language-server: $schema=../dist/setup.schema.json
# One Langevin particle in V = x^4 - 2 x^2, behind a barrier of 14 kT. Its rate is 2.573e-7.
units: reduced
system:
  dimensions: 1
  particles:
    - { position: [-1], mass: 1 }
  potentials:
    - { type: double-well, a: 1, b: 2 }
engine: { integrator: baoab, timestep: 0.002, temperature: 0.07, friction: 0.3 }
cvs:
  x: { type: position, atom: 0, axis: x }
states:
  A: { cv: x, max: -0.9 }
  B: { cv: x, min: 1.0 }
sampling:
  method: retis
  interfaces:
    A: { cv: x, values: [-0.9, -0.8, -0.7, -0.6, -0.5, -0.4, -0.3] }
