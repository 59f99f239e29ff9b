# Three wells in a row, whose rates scripts/references/wells_in_a_row.cpp counts. Shooting cannot turn a
# path from B to A into one from B to C, and hardly any path goes straight from A to C.
units: reduced
system:
  dimensions: 2
  particles: [{ position: [-1, 0] }]
  potentials:
    - {
        type: expression,
        formula: '-0.7*exp(-12*((x+1)^2+y^2))-0.7*exp(-12*(x^2+y^2))-0.7*exp(-12*((x-1)^2+y^2))+(x/1.4)^6+2*y^2',
      }
engine: { integrator: baoab, timestep: 0.05, temperature: 0.12, friction: 2.5 }
cvs:
  x: { type: position, atom: 0, axis: x }
  y: { type: position, atom: 0, axis: y }
  toA: { type: expression, formula: 'hypot(x + 1, y)' }
  toB: { type: expression, formula: 'hypot(x, y)' }
  toC: { type: expression, formula: 'hypot(x - 1, y)' }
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
