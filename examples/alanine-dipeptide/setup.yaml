# Alanine dipeptide in water: the rate from the extended conformers (psi near 150 degrees) to the
# right-handed helix (psi near -50). docs/preparing.md shows how solvated.pdb is made.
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
  maxFrames: 2000
cvs:
  phi: { type: dihedral, atoms: [ACE1:C, ALA2:N, ALA2:CA, ALA2:C] }
  psi: { type: dihedral, atoms: [ALA2:N, ALA2:CA, ALA2:C, NME3:N] }
  # How many degrees psi has turned, either way, from the middle of the extended state.
  turn: { type: expression, formula: 'abs(wrap(degrees(psi) - 150, 360))' }
states:
  extended: { cv: turn, max: 25 }
  helix:
    and: [{ cv: phi, min: -180 deg, max: 0 deg }, { cv: psi, min: -70 deg, max: -30 deg }]
sampling:
  method: retis
  interfaces:
    extended: { cv: turn, values: [25, 45, 60, 75, 90] }
# One set of paths takes some 50 MB.
storage: { paths: 1000 }
