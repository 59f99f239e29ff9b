"""amber.py STRUCTURE.pdb FILES...: what OpenMM makes of a structure with its own force fields.

Each FILES is a list with commas. It prints JSON: for each, the paths, the serialised System and its energies.
"""
import json
import sys
from pathlib import Path

import openmm as mm
from openmm import app

sys.dont_write_bytecode = True
from building import evaluate

DATA = Path(app.__file__).parent / "data"

pdb = app.PDBFile(sys.argv[1])
positions = pdb.getPositions(True)._value
results = {}
for files in sys.argv[2:]:
    paths = [str(DATA / name) for name in files.split(",")]
    system = app.ForceField(*paths).createSystem(pdb.topology, app.CutoffPeriodic, 1, app.HBonds)
    results[files] = {"paths": paths, "xml": mm.XmlSerializer.serialize(system), **evaluate(system, positions)}
json.dump(results, sys.stdout)
