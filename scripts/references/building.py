"""Builds molecules from the templates of a force field, with OpenMM. Lengths are in nm."""
import io

import numpy as np
import openmm as mm
from openmm import app, unit

REFERENCE = mm.Platform.getPlatformByName("Reference")

# What a PDB file calls the residues that Amber has several templates for.
PDB_NAMES = {"CYX": "CYS", "HID": "HIS", "HIE": "HIS", "HIP": "HIS"}


def pdb_name(template):
    name = template[1:] if len(template) == 4 else template.rstrip("35")
    return PDB_NAMES.get(name, name)


def topology_of(force_field, chains):
    """Each chain is a text of template names. Its CYX residues pair up in their order."""
    topology = app.Topology()
    for names in chains:
        chain, previous, sulfur = topology.addChain(), {}, None
        for name in names.split():
            template = force_field._templates[name]
            residue = topology.addResidue(pdb_name(name), chain)
            atoms = [topology.addAtom(a.name, a.element, residue) for a in template.atoms]
            for i, j in template.bonds:
                topology.addBond(atoms[i], atoms[j])
            ends = {atoms[i].name: atoms[i] for i in template.externalBonds}
            for tail, head in [("C", "N"), ("O3'", "P")]:
                if tail in previous and head in ends:
                    topology.addBond(previous[tail], ends[head])
            if "SG" in ends:
                if sulfur:
                    topology.addBond(sulfur, ends["SG"])
                sulfur = None if sulfur else ends["SG"]
            previous = ends
    return topology


def context_of(system, positions):
    context = mm.Context(system, mm.VerletIntegrator(0.001), REFERENCE)
    context.setPositions(positions)
    return context


def minimised(system, positions, iterations):
    context = context_of(system, positions)
    mm.LocalEnergyMinimizer.minimize(context, 1, iterations)
    return context.getState(getPositions=True).getPositions(True).value_in_unit(unit.nanometer)


def embed(force_field, topology, width, random):
    """Positions with sound bonds and angles and no clashes, within a ball. Chirality is left to chance."""
    count = topology.getNumAtoms()
    system = force_field.createSystem(topology, rigidWater=False, removeCMMotion=False)
    for index in reversed(range(system.getNumForces())):
        if isinstance(system.getForce(index), mm.NonbondedForce):
            system.removeForce(index)
    soft = mm.CustomNonbondedForce("3000 * (0.34 - r)^2")
    soft.setNonbondedMethod(soft.CutoffNonPeriodic)
    soft.setCutoffDistance(0.34)
    wall = mm.CustomExternalForce(f"500 * max(0, sqrt(x^2 + y^2 + z^2) - {width / 2})^2")
    for atom in range(count):
        soft.addParticle([])
        wall.addParticle(atom, [])
    soft.createExclusionsFromBonds([(a.index, b.index) for a, b in topology.bonds()], 2)
    system.addForce(soft)
    system.addForce(wall)

    # Residues start along a random walk. A bond that is caught in a ring stays stretched, and is shaken loose.
    centres = [np.zeros(3)]
    while len(centres) < topology.getNumResidues():
        step = random.normal(0, 1, (20, 3))
        tries = centres[-1] + 0.5 * step / np.linalg.norm(step, axis=1)[:, None]
        room = [min(np.linalg.norm(centres - t, axis=1)) - max(0, np.linalg.norm(t) - width / 2) for t in tries]
        centres.append(tries[np.argmax(room)])
    positions = np.array([centres[a.residue.index] + random.normal(0, 0.1, 3) for a in topology.atoms()])
    bonds = next(f for f in system.getForces() if isinstance(f, mm.HarmonicBondForce))
    terms = [bonds.getBondParameters(n) for n in range(bonds.getNumBonds())]
    for _ in range(30):
        positions = minimised(system, positions, 300)
        strained = [[i, j] for i, j, d, _ in terms if abs(np.linalg.norm(positions[i] - positions[j]) - d._value) > 0.025]
        if not strained:
            return positions
        for pair in strained:
            positions[pair] += random.normal(0, 0.25, 3)
    raise RuntimeError("the molecules stay tangled: try another seed")


def build(force_field, chains, box, width, seed):
    """A topology and positions that are relaxed in the box, then shaken, and rounded as in a PDB file."""
    random = np.random.default_rng(seed)
    topology = topology_of(force_field, chains)
    positions = embed(force_field, topology, width, random)
    topology.setPeriodicBoxVectors(box)
    system = force_field.createSystem(topology, app.CutoffPeriodic, 0.9, rigidWater=False)
    positions = minimised(system, positions, 60)
    return topology, np.round(positions + random.normal(0, 0.003, positions.shape), 4)


def write_pdb(path, topology, positions):
    text = io.StringIO()
    app.PDBFile.writeFile(topology, positions * unit.nanometer, text)
    lines = (line.rstrip() for line in text.getvalue().splitlines() if not line.startswith("REMARK"))
    path.write_text("\n".join(lines) + "\n")


def background(system, context, volume):
    """The energy of the uniform charge that neutralises a box. OpenMM 7.7 leaves it out, so its total depends on alpha."""
    force = next(f for f in system.getForces() if isinstance(f, mm.NonbondedForce))
    if force.getNonbondedMethod() != force.PME:
        return 0
    assert mm.__version__.startswith("7."), "check whether this version has the term already"
    charge = sum(force.getParticleParameters(i)[0]._value for i in range(force.getNumParticles()))
    alpha = force.getPMEParametersInContext(context)[0]
    return -138.935458 * np.pi * charge**2 / (2 * volume * alpha**2)


def evaluate(system, positions):
    """Energies by term and forces, in kJ/mol and nm, with the Ewald sum converged. Positions lie around the origin."""
    system = mm.XmlSerializer.clone(system)
    groups = {"HarmonicBondForce": 0, "HarmonicAngleForce": 1, "PeriodicTorsionForce": 2}
    for force in system.getForces():
        force.setForceGroup(groups.get(type(force).__name__, 3))
        if isinstance(force, mm.NonbondedForce):
            force.setEwaldErrorTolerance(1e-7)
    # In a triclinic box, the reference platform of OpenMM 7.7 misses pairs of atoms that lie around a corner.
    box = np.array([edge._value for edge in system.getDefaultPeriodicBoxVectors()])
    context = context_of(system, np.array(positions) + np.diag(box) / 2)
    terms = {
        name: context.getState(getEnergy=True, groups={group}).getPotentialEnergy()._value
        for group, name in enumerate(["bonds", "angles", "torsions", "nonbonded"])
    }
    terms["nonbonded"] += background(system, context, np.prod(np.diag(box)))
    forces = context.getState(getForces=True).getForces(True)._value
    return {"terms": terms, "forces": np.round(forces, 4).tolist()}
