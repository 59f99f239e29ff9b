// The same molecular system in GROMACS, with its default accuracy and its Langevin integrator.
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';

import { peer, scratch } from './tools.js';

const gmx = process.env.GMX ?? 'gmx';

/** Its instruction set, or undefined if there is no GROMACS that is built for a modern processor. */
export function gromacsSimd() {
  try {
    const [, simd] = /SIMD instructions:\s+(\S+)/.exec(peer(gmx, '--version'));
    return /SSE|NONE/i.test(simd) ? undefined : simd;
  } catch {
    return undefined;
  }
}

/** For a model in nm and kJ/mol whose solute comes first, and whose water is rigid TIP3P. */
function topologyOf({ topology, masses, bonds, angles, torsions, nonbonded, constraints }) {
  const { charges, types, sigma, epsilon, exceptions } = nonbonded;
  const solute = topology.residueOf.indexOf(topology.residueNames.indexOf('HOH'));
  const typeCount = Math.sqrt(sigma.length);
  const degrees = (angle) => (angle * 180) / Math.PI;
  const atoms = (first, count) =>
    masses.slice(first, first + count).map((mass, i) => {
      const atom = first + i;
      return `${i + 1} T${types[atom]} 1 RES ${topology.atomNames[atom]} 1 ${charges[atom]} ${mass}`;
    });
  /** A line for each term of the solute. */
  const lines = (term, size, parameters) =>
    Array.from({ length: term.atoms.length / size }, (_, i) => {
      const members = term.atoms.slice(size * i, size * (i + 1));
      const rest = members[0] < solute ? parameters(i) : undefined;
      return rest ? [...members.map((atom) => atom + 1), ...rest].join(' ') : [];
    }).flat();
  return [
    '[defaults]\n1 2 no\n[atomtypes]',
    Array.from(
      { length: typeCount },
      (_, t) => `T${t} 1 0 A ${sigma[t * (typeCount + 1)]} ${epsilon[t * (typeCount + 1)]}`,
    ),
    '[moleculetype]\nSolute 3\n[atoms]',
    atoms(0, solute),
    '[bonds]',
    lines(bonds, 2, (i) => [1, bonds.length[i], bonds.k[i]]),
    '[constraints]',
    lines(constraints, 2, (i) => [1, constraints.length[i]]),
    '[pairs]',
    lines(
      exceptions,
      2,
      (i) =>
        exceptions.chargeProduct[i] && [
          2,
          1,
          exceptions.chargeProduct[i],
          1,
          exceptions.sigma[i],
          exceptions.epsilon[i],
        ],
    ),
    '[angles]',
    lines(angles, 3, (i) => [1, degrees(angles.angle[i]), angles.k[i]]),
    '[dihedrals]',
    lines(torsions, 4, (i) => [
      1,
      degrees(torsions.phase[i]),
      torsions.k[i],
      torsions.periodicity[i],
    ]),
    '[moleculetype]\nSOL 2\n[atoms]',
    atoms(solute, 3),
    '[settles]\n1 1 0.09572 0.15139\n[exclusions]\n1 2 3\n2 3',
    `[system]\nbenchmark\n[molecules]\nSolute 1\nSOL ${(masses.length - solute) / 3}\n`,
  ]
    .flat()
    .join('\n');
}

export function prepareGromacs({ system, engine }, structure) {
  const { cutoff } = system.model.nonbonded;
  const settings = {
    integrator: 'sd',
    dt: engine.timestep,
    nstcalcenergy: 1000,
    nstenergy: 0,
    nstlog: 0,
    nstcomm: 1000,
    coulombtype: 'PME',
    rcoulomb: cutoff,
    rvdw: cutoff,
    dispcorr: 'ener',
    'tc-grps': 'System',
    'tau-t': 1 / engine.friction,
    'ref-t': engine.temperature,
    'gen-vel': 'yes',
    'gen-temp': engine.temperature,
  };
  const mdp = Object.entries(settings).map(([key, value]) => `${key} = ${value}\n`);
  writeFileSync(join(scratch, 'grompp.mdp'), mdp.join(''));
  writeFileSync(join(scratch, 'topol.top'), topologyOf(system.model));
  peer(gmx, 'grompp', '-c', structure, '-nobackup');
}

export function gromacsNsPerDay(steps, threads) {
  peer(gmx, 'mdrun', '-ntmpi', 1, '-ntomp', threads, '-nsteps', steps, '-noconfout', '-nobackup');
  return Number(/^Performance:\s+(\S+)/m.exec(readFileSync(join(scratch, 'md.log'), 'utf8'))[1]);
}
