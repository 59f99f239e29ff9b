"""Prints, as JSON, what MDTraj and MDAnalysis read from trajectories: nm, ps and degrees.

Each argument is a stem, for which there is a .dcd, .xyz, .pdb and .gro file.
"""
import json
import sys
import warnings

warnings.simplefilter("ignore")
import MDAnalysis
import mdtraj

LAST_ATOMS = slice(-3, None)


def by_mdtraj(path, topology):
    read = mdtraj.load(path, **({} if path.endswith((".pdb", ".gro")) else {"top": topology}))
    has_box = read.unitcell_lengths is not None
    return {
        "atoms": read.n_atoms,
        "residues": read.n_residues,
        "positions": read.xyz[:, LAST_ATOMS].reshape(len(read), -1).tolist(),
        "cell": read.unitcell_lengths[-1].tolist() + read.unitcell_angles[-1].tolist() if has_box else None,
        "times": read.time.tolist(),
    }


def by_mdanalysis(path, topology):
    universe = MDAnalysis.Universe(*([path] if path.endswith((".pdb", ".gro")) else [topology, path]))
    found = {"atoms": len(universe.atoms), "residues": len(universe.residues), "positions": [], "times": []}
    for frame in universe.trajectory:
        found["positions"].append((frame.positions[LAST_ATOMS] / 10).ravel().tolist())
        found["times"].append(float(frame.time))
        cell = frame.dimensions
        found["cell"] = None if cell is None else (cell[:3] / 10).tolist() + cell[3:].tolist()
    return found


print(json.dumps({
    stem: {
        f"{reader.__name__[3:]} {ending}": reader(f"{stem}.{ending}", f"{stem}.gro")
        for reader in (by_mdtraj, by_mdanalysis)
        for ending in ("dcd", "xyz", "pdb", "gro")
    }
    for stem in sys.argv[1:]
}))
