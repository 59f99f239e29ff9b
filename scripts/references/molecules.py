"""Writes the structures, topologies and expected values in test/fixtures/molecules.

Run it with a Python that has OpenMM and ParmEd. Only peptide.xml and water.xml are its input.
"""
import io
import json
import sys
from pathlib import Path

import numpy as np
import openmm as mm
import parmed
from openmm import app, unit
from openmm.app.internal.unitcell import computePeriodicBoxVectors

sys.dont_write_bytecode = True
from building import build, evaluate, write_pdb

FOLDER = Path(__file__).resolve().parents[2] / "test/fixtures/molecules"
PEPTIDE = "NGLY CYX PRO ASN PHE CYX ASP CGLY"
METHODS = {"pme": app.PME, "reaction-field": app.CutoffPeriodic, "no-cutoff": app.NoCutoff}
CONSTRAINTS = {"none": None, "h-bonds": app.HBonds, "all-bonds": app.AllBonds}
# Tight, so that the tests see the parameters and not the error of PME.
PME = {"method": "pme", "cutoff": 0.9, "tolerance": 1e-6}

cases = {}


def cell(lengths, angles):
    return computePeriodicBoxVectors(*lengths, *np.radians(angles))


def force_field(ordering="default"):
    peptide = (FOLDER / "peptide.xml").read_text().replace('"default"', f'"{ordering}"')
    return app.ForceField(io.StringIO(peptide.replace("water.xml", str(FOLDER / "water.xml"))))


def create(make, keys):
    """The System that OpenMM makes for the keys of a setup."""
    nonbonded = keys["nonbonded"]
    system = make(
        nonbondedMethod=app.CutoffNonPeriodic if "box" in keys else METHODS[nonbonded["method"]],
        nonbondedCutoff=nonbonded.get("cutoff", 1) * unit.nanometer,
        constraints=CONSTRAINTS[keys.get("constraints", "none")],
        rigidWater=keys.get("rigidWater", True),
        hydrogenMass=keys["hydrogenMass"] * unit.dalton if "hydrogenMass" in keys else None,
    )
    force = next(f for f in system.getForces() if isinstance(f, mm.NonbondedForce))
    force.setReactionFieldDielectric(nonbonded.get("dielectric", 78.3))
    force.setUseDispersionCorrection(nonbonded.get("dispersionCorrection", True))
    force.setEwaldErrorTolerance(nonbonded.get("tolerance", 5e-4))
    return system


def record(name, keys, system, positions):
    masses = [round(system.getParticleMass(i)._value, 6) for i in range(system.getNumParticles())]
    counts = {"masses": masses, "constraints": system.getNumConstraints()}
    cases[name] = {"system": keys, **counts, **evaluate(system, positions)}


def structure(file, solvent, box, width, seed):
    topology, positions = build(force_field(), [PEPTIDE, solvent], box, width, seed)
    write_pdb(FOLDER / file, topology, positions)
    return file, topology, positions


def from_force_field(name, built, **keys):
    file, topology, positions = built
    system = create(lambda **options: force_field().createSystem(topology, **options), keys)
    record(name, {"structure": file, "forceField": "peptide.xml", **keys}, system, positions)
    return system


def write_amber(topology, positions):
    """A truncated octahedron with velocities, and one pair of types that follows no mixing rule."""
    system = force_field().createSystem(topology, rigidWater=False)
    molecules = parmed.openmm.load_topology(topology, system)
    # As LEaP does, give water a bond between its hydrogens in place of its angle.
    across = parmed.BondType(500, 1.57, list=molecules.bond_types)
    molecules.bond_types.append(across)
    for angle in [a for a in molecules.angles if a.atom2.residue.name == "HOH"]:
        molecules.bonds.append(parmed.Bond(angle.atom1, angle.atom3, across))
        molecules.angles.remove(angle)
    amber = parmed.amber.AmberParm.from_structure(molecules)
    amber.coordinates = 10 * positions
    amber.velocities = np.random.default_rng(4).normal(0, 5, positions.shape)
    amber.box = [27.5, 27.5, 27.5, 109.4712219, 109.4712219, 109.4712219]
    parmed.tools.changeLJPair(amber, ":NA", ":HOH@O", 3.3, 0.2).execute()
    amber.write_parm(str(FOLDER / "octahedron.prmtop"))
    amber.write_rst7(str(FOLDER / "octahedron.rst7"))
    lines = (FOLDER / "octahedron.prmtop").read_text().splitlines()
    text = "\n".join(["%VERSION  VERSION_STAMP = V0001.000", *lines[1:], ""])
    (FOLDER / "octahedron.prmtop").write_text(text)


def from_amber(name, **keys):
    restart = app.AmberInpcrdFile(str(FOLDER / "octahedron.rst7"))
    system = create(app.AmberPrmtopFile(str(FOLDER / "octahedron.prmtop")).createSystem, keys)
    system.setDefaultPeriodicBoxVectors(*restart.boxVectors)
    files = {"structure": "octahedron.rst7", "prmtop": "octahedron.prmtop"}
    record(name, {**files, **keys}, system, restart.positions.value_in_unit(unit.nanometer))
    cases[name]["lastVelocity"] = list(restart.velocities[-1].value_in_unit(unit.nanometer / unit.picosecond))


def write_protein():
    """Only names and bonds come from OpenMM's files."""
    chains = [
        "NMET ALA ARG ASN ASP CYX GLN GLU GLY HID ILE CYX LEU LYS PHE PRO SER THR TRP TYR CVAL",
        "ACE HIE CYS HIP NME",
        "NPRO CASP",
        "DA5 DC DG DT3",
        "NA NA NA CL K" + " HOH" * 12,
    ]
    amber = app.ForceField("amber14-all.xml", "amber14/tip3p.xml")
    write_pdb(FOLDER / "protein.pdb", *build(amber, chains, cell([4.2] * 3, [90] * 3), 3.4, 5))


small = structure("small.pdb", "NA NA CL" + " HOH" * 12, cell([2.3, 2.4, 2.5], [90] * 3), 1.7, 1)
# One ion short, so that the system has a net charge.
large = structure("triclinic.pdb", "NA CL" + " HOH" * 90, cell([2.5, 2.6, 2.7], [80, 105, 70]), 1.9, 2)
field = {"method": "reaction-field", "cutoff": 1.0}

from_force_field("no cutoff, all flexible", small, nonbonded={"method": "no-cutoff"}, rigidWater=False)
from_force_field("reaction field", small, nonbonded={**field, "dielectric": 40}, constraints="h-bonds")
from_force_field("reaction field without a box", small, nonbonded=field, box={"size": 3, "periodic": False})
from_force_field("all bonds and heavy hydrogens", small, nonbonded=PME, constraints="all-bonds", hydrogenMass=3)
from_force_field(
    "heavy flexible water", small, nonbonded={**PME, "dispersionCorrection": False}, rigidWater=False, hydrogenMass=2
)
from_force_field("triclinic PME", large, nonbonded=PME, constraints="h-bonds")
from_force_field("triclinic reaction field", large, nonbonded=field)

keys = {"nonbonded": PME, "constraints": "h-bonds", "hydrogenMass": 4}
system = create(lambda **options: force_field().createSystem(small[1], **options), keys)
(FOLDER / "system.xml").write_text(mm.XmlSerializer.serialize(system).replace("\t", ""))
record("serialised System", {"structure": "small.pdb", "openmmSystem": "system.xml"}, system, small[2])

octahedron = cell([2.75] * 3, [109.4712219] * 3)
write_amber(*build(force_field(), [PEPTIDE, "NA NA CL" + " HOH" * 60], octahedron, 1.9, 3))
from_amber("prmtop", nonbonded=PME, constraints="h-bonds", hydrogenMass=3)
from_amber("prmtop, all flexible", nonbonded=field, rigidWater=False)

orderings = {
    name: evaluate(force_field(name).createSystem(small[1]), small[2])["terms"]["torsions"]
    for name in ["default", "amber", "charmm", "smirnoff"]
}
rows = ",\n".join(f"{json.dumps(name)}:{json.dumps(case, separators=(',', ':'))}" for name, case in cases.items())
(FOLDER / "expected.json").write_text(f'{{"orderings":{json.dumps(orderings)},"cases":{{\n{rows}\n}}}}\n')
write_protein()
