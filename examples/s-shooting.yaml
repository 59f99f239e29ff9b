# The rate of a Brownian walker over a barrier of 4 kT, by S-shooting. The exact slope is 0.0556.
units: reduced
system:
  dimensions: 1
  particles: [{ position: [-1] }]
  potentials: [{ type: double-well, a: 1, b: 2 }]
engine: { integrator: brownian, timestep: 0.001, temperature: 0.25, friction: 0.25 }
cvs:
  x: { type: position, atom: 0, axis: x }
states:
  A: { cv: x, max: -0.4 }
  B: { cv: x, min: 0.4 }
sampling:
  method: s-shooting
  region: { cv: x, min: -0.1, max: 0.1 }
  pathTime: 0.5
  fit: [0.3, 0.5]
  umbrella: { cv: x, range: [-1.6, 1.6], windows: 17 }
