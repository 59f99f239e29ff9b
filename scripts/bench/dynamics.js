// Plain dynamics of large systems, beside GROMACS and LAMMPS.
import { writeFileSync } from 'node:fs';
import { availableParallelism } from 'node:os';
import { join } from 'node:path';

import { createEngine, Random } from '../../dist/index.js';
import { resolveDynamics } from '../../dist/setup/resolve.js';
import { openSource } from '../../dist/setup/source.js';
import { gromacsNsPerDay, gromacsSimd, prepareGromacs } from './gromacs.js';
import { example, here, job, medianRound, peer, scratch } from './tools.js';

const ALANINE = example('alanine-dipeptide/setup');
const ofAlanine = (file) => here(`../../examples/alanine-dipeptide/${file}`);

const microseconds = (seconds, { mdSteps }) => (1e6 * seconds) / mdSteps;

function printPhases(result) {
  const phases = Object.entries(result.profile.seconds)
    .filter(([, seconds]) => seconds > 0)
    .map(([phase, seconds]) => `${phase} ${microseconds(seconds, result).toFixed(0)}`);
  console.log(
    `    µs a step (${result.profile.instructionSet}): ${microseconds(result.seconds, result).toFixed(0)} = ${phases.join(', ')}`,
  );
}

export async function alanine() {
  const steps = 10_000;
  const simd = gromacsSimd();
  console.log(`\nAlanine dipeptide in water (median of 5 runs of ${steps} steps)`);
  if (simd)
    prepareGromacs(
      (await resolveDynamics(await openSource(ALANINE))).setup,
      ofAlanine('solvated.pdb'),
    );
  else console.log('  No ratio: set GMX to a GROMACS that is built for this processor.');
  for (const threads of new Set([1, Math.min(2, availableParallelism())])) {
    const { ours, theirs, ratio, range } = medianRound(5, () => {
      const theirs = simd ? gromacsNsPerDay(steps, threads) : 1;
      const ours = job('md', ALANINE, { steps, threads });
      return { ours, theirs, ratio: ours.nsPerDay / theirs };
    });
    const beside = simd
      ? `, ${ratio.toFixed(2)} times GROMACS (${range}), which does ${theirs.toFixed(0)} with ${simd}`
      : '';
    console.log(`  ${threads} thread(s): ${ours.nsPerDay.toFixed(0)} ns/day${beside}`);
    printPhases(ours);
  }
}

/** What a shot costs before its first step, beside the pair lists that it cannot do without. */
export async function shot() {
  const shots = 2000;
  const engine = await createEngine({
    ...(await resolveDynamics(await openSource(ALANINE))).setup,
    engine: { integrator: 'vvvr', timestep: 0.002, temperature: 300, friction: 1 },
  });
  const random = new Random(1);
  const start = engine.initialSnapshot(random);
  const timed = (maxFrames) => {
    const [began, searched] = [performance.now(), engine.profile().seconds.search];
    for (let i = 0; i < shots; i++) {
      engine.reclaim(() => []);
      engine.propagate(engine.perturb(start, random).snapshot, { maxFrames, random });
    }
    const search = (1e6 * (engine.profile().seconds.search - searched)) / shots;
    return { all: (1000 * (performance.now() - began)) / shots, search };
  };
  const { drawn, list, forces, ratio, range } = medianRound(3, () => {
    // Of the two force evaluations in a shot of one step, the first belongs to the start.
    const [drawn, one, two] = [timed(1).all, timed(2), timed(3)];
    const step = two.all - one.all;
    const forces = one.all - drawn - one.search - step;
    return { drawn, list: one.search, forces, ratio: (drawn + one.search) / one.search };
  });
  console.log(`\nStarting a shot of alanine dipeptide (median of 3 rounds of ${shots})`);
  console.log(
    `  ${ratio.toFixed(2)} list builds (${range}): lists ${list.toFixed(0)} µs, new velocities and the first frame ${drawn.toFixed(0)} µs. The first forces take ${forces.toFixed(0)} µs.`,
  );
}

/** The time of LAMMPS for the melt, or undefined if there is none. */
function lammpsSeconds(steps) {
  const commands = [
    'units lj',
    'lattice fcc 0.8442',
    'region cell block 0 10 0 10 0 10',
    'create_box 1 cell',
    'create_atoms 1 box',
    'mass 1 1',
    'velocity all create 3 1',
    'pair_style lj/cut 2.5',
    'pair_coeff 1 1 1 1',
    'neighbor 0.3 bin',
    'neigh_modify every 20 delay 0 check no',
    'fix dynamics all nve',
    `run ${steps}\n`,
  ];
  writeFileSync(join(scratch, 'melt.in'), commands.join('\n'));
  try {
    return Number(/Loop time of (\S+)/.exec(peer(process.env.LMP ?? 'lmp', '-in', 'melt.in'))[1]);
  } catch {
    return undefined;
  }
}

export function melt() {
  const steps = 3000;
  console.log(`\nThe Lennard-Jones melt on one thread (median of 5 runs of ${steps} steps)`);
  const { ours, theirs, ratio, range } = medianRound(5, () => {
    const theirs = lammpsSeconds(steps);
    const ours = job('md', example('melt'), { steps });
    return { ours, theirs, ratio: (theirs ?? 1) / ours.seconds };
  });
  const beside = theirs
    ? `${ratio.toFixed(2)} times LAMMPS (${range})`
    : 'no ratio: set LMP to a LAMMPS';
  console.log(`  ${(steps / ours.seconds).toFixed(0)} steps a second, ${beside}`);
  printPhases(ours);
}

/** Water in a box of this side, in nm. */
function solvated(side) {
  const structure = join(scratch, `${side}.gro`);
  const { atoms } = job('solvate', { output: structure, size: side });
  const system = { structure, forceField: ofAlanine('force-field.xml'), constraints: 'h-bonds' };
  const engine = {
    integrator: 'vvvr',
    timestep: 0.002,
    temperature: 300,
    friction: 1,
    stepsPerFrame: 10,
  };
  return { atoms, setup: { units: 'gromacs', system, engine } };
}

export async function size() {
  const atoms = (await resolveDynamics(await openSource(ALANINE))).setup.system.model.masses.length;
  const large = solvated(10.05);
  console.log(`\nFrom ${atoms} atoms to ${large.atoms} of water, on one thread (median of 3)`);
  const perAtom = (result, count) => (1000 * microseconds(result.seconds, result)) / count;
  const { few, many, ratio, range } = medianRound(3, () => {
    const few = job('md', ALANINE, { steps: 10_000 });
    const many = job('md', large.setup, { steps: 400 });
    return { few, many, ratio: perAtom(many, large.atoms) / perAtom(few, atoms) };
  });
  console.log(
    `  ${perAtom(few, atoms).toFixed(0)} and ${perAtom(many, large.atoms).toFixed(0)} ns an atom and step: ${ratio.toFixed(2)} times as much (${range})`,
  );
  printPhases(many);
  const bytes = ((many.megabytes - few.megabytes) * 2 ** 20) / (large.atoms - atoms);
  console.log(
    `  The process peaks at ${few.megabytes.toFixed(0)} and ${many.megabytes.toFixed(0)} MB: ${bytes.toFixed(0)} bytes for each further atom`,
  );
  const bare = Number(peer(process.execPath, '-p', 'process.resourceUsage().maxRSS')) / 1024;
  const overBare = ((many.megabytes - bare) * 2 ** 20) / large.atoms;
  console.log(
    `  ${overBare.toFixed(0)} bytes an atom over the ${bare.toFixed(0)} MB of a bare node`,
  );
}
