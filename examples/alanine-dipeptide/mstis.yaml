# The rates between four conformers of alanine dipeptide in water, by multiple-state TIS. The states and
# interfaces are those of Du, Marino and Bolhuis, J. Chem. Phys. 135, 145102.
#
# For the two rare conformers E and F, remove the "#" from the six lines that name them. They take longer
# to visit, and their paths add ten ensembles.
units: gromacs
system:
  structure: solvated.pdb
  forceField: [force-field.xml]
  nonbonded: { method: pme, cutoff: 1.0 nm, tolerance: 0.0005 }
  constraints: h-bonds
  rigidWater: true
engine:
  integrator: vvvr
  timestep: 2 fs
  temperature: 300 K
  friction: 1 / ps
  stepsPerFrame: 10
  maxFrames: 5000
engines:
  hot: { temperature: 1000 K }
cvs:
  phi: { type: dihedral, atoms: [ACE1:C, ALA2:N, ALA2:CA, ALA2:C] }
  psi: { type: dihedral, atoms: [ALA2:N, ALA2:CA, ALA2:C, NME3:N] }
  # The distance from the centre of each state in the plane of phi and psi, in degrees.
  toA:
    {
      type: expression,
      formula: 'hypot(wrap(degrees(phi) + 150, 360), wrap(degrees(psi) - 150, 360))',
    }
  toB:
    {
      type: expression,
      formula: 'hypot(wrap(degrees(phi) + 70, 360), wrap(degrees(psi) - 135, 360))',
    }
  toC:
    {
      type: expression,
      formula: 'hypot(wrap(degrees(phi) + 150, 360), wrap(degrees(psi) + 65, 360))',
    }
  toD:
    {
      type: expression,
      formula: 'hypot(wrap(degrees(phi) + 70, 360), wrap(degrees(psi) + 50, 360))',
    }
  # toE: { type: expression, formula: 'hypot(wrap(degrees(phi) - 50, 360), wrap(degrees(psi) + 100, 360))' }
  # toF: { type: expression, formula: 'hypot(wrap(degrees(phi) - 40, 360), wrap(degrees(psi) - 65, 360))' }
states:
  A: { cv: toA, max: 10 }
  B: { cv: toB, max: 10 }
  C: { cv: toC, max: 10 }
  D: { cv: toD, max: 10 }
  # E: { cv: toE, max: 10 }
  # F: { cv: toF, max: 10 }
sampling:
  method: mstis
  initial: { method: visit-all, engine: hot }
  interfaces:
    A: { cv: toA, values: [20, 45, 65, 80], outer: 84 }
    B: { cv: toB, values: [20, 45, 65, 75], outer: 79 }
    C: { cv: toC, values: [20, 45, 60], outer: 64 }
    D: { cv: toD, values: [20, 45, 60], outer: 64 }
    # E: { cv: toE, values: [20, 45, 65, 80], outer: 84 }
    # F: { cv: toF, values: [20, 45, 65, 80], outer: 84 }
