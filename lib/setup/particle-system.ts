// The keys of `system` that describe particles, and the way from them to a system that needs no file.
import { resolve } from 'node:path';

import type { Structure } from '../formats/structure.js';
import { ANGSTROMS_PER_NM } from '../formats/unit-cell.js';
import { InputError, within } from '../support/errors.js';
import { brief, rounded, sum } from '../support/numbers.js';
import { checkBonds, hasTypes } from '../system/bonded.js';
import { Box, type BoxDescription } from '../system/box.js';
import { type Fill, fillBox } from '../system/fill.js';
import { Lattice } from '../system/lattice.js';
import { moleculesOf } from '../system/molecule-wrapper.js';
import { type Particle, System, type SystemDescription } from '../system/system.js';
import { type UnitsDescription, UnitSystem } from '../units/unit-system.js';
import { readingAt } from './given-potentials.js';

type GivenParticles = SystemDescription & { fill: Fill[]; structure?: string };

/** The setup's units in a nanometre and a picosecond. In files, reduced units count as an angstrom and a picosecond. */
function scalesOf(description: UnitsDescription): { nm: number; ps: number } {
  if (description === 'reduced') return { nm: ANGSTROMS_PER_NM, ps: 1 };
  const units = new UnitSystem(description);
  return { nm: units.parse('1 nm'), ps: units.parse('1 ps') };
}

/** The last bits are noise from the detour through nanometres. */
const tidy = (value: number): number => rounded(value, 15);

function boxOf({ box }: Structure, dimensions: number, nm: number): BoxDescription | undefined {
  const vectors = box
    ?.slice(0, dimensions)
    .map((edge) => edge.slice(0, dimensions).map((x) => tidy(x * nm)));
  if (!vectors) return undefined;
  const isRectangular = vectors.every((edge, i) => edge.every((x, k) => k === i || x === 0));
  return isRectangular
    ? { size: vectors.map((edge, i) => edge[i]), periodic: true }
    : { vectors, periodic: true };
}

/** The particles at the positions of a structure, with each molecule whole around its first particle. */
function placedAs(
  { positions, velocities }: Structure,
  { dimensions, box, particles, bonds = [] }: SystemDescription,
  { nm, ps }: { nm: number; ps: number },
): Particle[] {
  if (positions.length !== 3 * particles.length) {
    throw new InputError(
      ['structure'],
      `it has ${positions.length / 3} atoms, but "particles" and "fill" make ${particles.length}`,
    );
  }
  const moving = velocities ? particles.findIndex(({ velocity }) => velocity) : -1;
  if (moving >= 0)
    throw new InputError(['particles', moving, 'velocity'], '"structure" gives the velocities');
  const lifted = positions.findIndex((x, i) => i % 3 >= dimensions && x !== positions[i % 3]);
  if (lifted >= 0) {
    throw new InputError(
      ['structure'],
      `its atoms differ in ${'xyz'[lifted % 3]}, but "dimensions" is ${dimensions}`,
    );
  }
  const row = (values: Float64Array, i: number, scale: number): number[] =>
    Array.from({ length: dimensions }, (_, k) => tidy(scale * values[3 * i + k]));
  const placed = particles.map((particle, i) => ({
    ...particle,
    position: row(positions, i, nm),
    ...(velocities && { velocity: row(velocities, i, nm / ps) }),
  }));
  const lattice = new Lattice(box ? within(['box'], () => new Box(box, dimensions)).lattice : []);
  const { order, parent } = moleculesOf(placed.length, bonds.flat());
  for (const i of order)
    if (parent[i] >= 0)
      placed[i].position = lattice.imageNear(placed[i].position, placed[parent[i]].position);
  return placed;
}

/** A bond that nothing holds would let its chain fall apart in silence, and one of FENE has a longest length. */
function checkBondsHold({
  dimensions,
  box,
  particles,
  bonds = [],
  potentials,
}: SystemDescription): void {
  const types = particles.map(({ type }) => type);
  const lattice = new Lattice(box ? within(['box'], () => new Box(box, dimensions)).lattice : []);
  const holding = potentials.filter(
    (potential) =>
      potential.type === 'harmonic-bond' ||
      potential.type === 'fene' ||
      potential.type === 'double-well-wca',
  );
  for (const [a, b] of bonds) {
    const acting = holding.filter((potential) => hasTypes([a, b], potential.types, types));
    if (acting.length === 0) {
      throw new InputError(
        ['potentials'],
        `nothing acts on the bonds between the types ${types[a]} and ${types[b]}. Add harmonic-bond or fene.`,
      );
    }
    for (const potential of acting) {
      if (potential.type !== 'fene') continue;
      const from = particles[a].position;
      const to = lattice.imageNear(particles[b].position, from);
      const length = Math.hypot(...to.map((x, k) => x - from[k]));
      if (length < potential.maxLength) continue;
      throw new InputError(
        ['potentials', potentials.indexOf(potential), 'maxLength'],
        `the bond between the particles ${a} and ${b} starts beyond it, at a length of ${brief(length)}`,
      );
    }
  }
}

function noticesOnCharges({ particles, potentials }: SystemDescription): string[] {
  const charges = particles.map(({ charge = 0 }) => charge);
  const scale = sum(charges.map(Math.abs));
  if (
    scale > 0 &&
    !potentials.some((potential) => potential.type === 'dpd' && potential.smearing)
  ) {
    throw new InputError(
      ['potentials'],
      'particles have charges, but nothing acts on them. Add a dpd potential with "smearing".',
    );
  }
  const net = sum(charges);
  return Math.abs(net) > 1e-9 * scale
    ? [`The net charge is ${brief(net)}. A uniform background neutralises it.`]
    : [];
}

/** The system with particles in place of its fills and its structure. Mistakes have their place under `system`. */
export async function resolveParticles(
  { fill, structure: file, ...listed }: GivenParticles,
  units: UnitsDescription,
  folder: string,
): Promise<{ system: SystemDescription; notices: string[] }> {
  const scales = scalesOf(units);
  const structure =
    file === undefined
      ? undefined
      : await readingAt(['structure'], async () => {
          const { readStructure } = await import('../formats/structure-files.js');
          return readStructure(resolve(folder, file));
        });
  const box = listed.box ?? (structure && boxOf(structure, listed.dimensions, scales.nm));
  const boxed = { ...listed, ...(box && { box }) };
  if (listed.particles.length > 0 && (fill.length > 0 || listed.bonds))
    new System({ ...boxed, bonds: undefined, potentials: [] });

  const filled = fillBox(boxed, fill, structure !== undefined);
  const { particles } = filled;
  const bonds = [...(listed.bonds ?? []), ...filled.bonds];
  const system = { ...boxed, particles, ...(bonds.length > 0 && { bonds }) };
  within(['bonds'], () => {
    const known = new Set(listed.bonds && filled.bonds.map(([first]) => first));
    checkBonds(listed.bonds ?? [], particles.length);
    const again =
      listed.bonds?.findIndex(([a, b]) => Math.abs(a - b) === 1 && known.has(Math.min(a, b))) ?? -1;
    if (again >= 0) throw new InputError([again], 'a chain of "fill" has this bond already');
  });
  if (structure) system.particles = placedAs(structure, system, scales);
  checkBondsHold(system);
  return { system, notices: [...(structure?.notices ?? []), ...noticesOnCharges(system)] };
}
