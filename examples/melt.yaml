# A Lennard-Jones crystal of 4,000 atoms that melts at constant energy: the "melt" of LAMMPS.
units: reduced
system:
  box: { size: 16.79596 } # a density of 0.8442
  fill: [{ arrangement: fcc, cells: 10 }]
  potentials: [{ type: lennard-jones, cutoff: 2.5, parameters: [{ epsilon: 1, sigma: 1 }] }]
engine:
  integrator: velocity-verlet
  timestep: 0.005
  temperature: 3 # of the first velocities
  zeroMomentum: true
  stepsPerFrame: 50
