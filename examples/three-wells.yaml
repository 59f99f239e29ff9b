# One particle in three wells on a plane: all six rates by multiple-state TIS.
# Counted in plain dynamics, they are 1.73e-3 between A and B, 2.25e-3 into C and 1.56e-3 out of it.
units: reduced
system:
  dimensions: 2
  particles: [{ position: [-0.5, -0.5] }]
  potentials:
    - { type: outer-walls, sigma: [1, 1], center: [0, 0] }
    - { type: gaussian, height: -0.7, alpha: [12, 12], center: [-0.5, -0.5] }
    - { type: gaussian, height: -0.7, alpha: [12, 12], center: [0.5, -0.5] }
    - { type: gaussian, height: -0.7, alpha: [12, 12], center: [0, 0.4] }
engine: { integrator: baoab, timestep: 0.02, temperature: 0.1, friction: 2.5, maxFrames: 20000 }
cvs:
  x: { type: position, atom: 0, axis: x }
  y: { type: position, atom: 0, axis: y }
  toA: { type: expression, formula: 'hypot(x + 0.5, y + 0.5)' }
  toB: { type: expression, formula: 'hypot(x - 0.5, y + 0.5)' }
  toC: { type: expression, formula: 'hypot(x, y - 0.4)' }
states:
  A: { cv: toA, max: 0.2 }
  B: { cv: toB, max: 0.2 }
  C: { cv: toC, max: 0.2 }
sampling:
  method: mstis
  interfaces:
    A: { cv: toA, values: [0.2, 0.3, 0.4], outer: 0.5 }
    B: { cv: toB, values: [0.2, 0.3, 0.4], outer: 0.5 }
    C: { cv: toC, values: [0.2, 0.3, 0.4], outer: 0.5 }

# `run` needs neither of these. They are for going step by step, as docs/workflow.md does.
engines:
  hot: { temperature: 0.3 }
schemes:
  shooting: { moves: shooting }
