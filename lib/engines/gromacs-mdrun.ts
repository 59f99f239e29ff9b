// The command line of mdrun: the user's words, and ours where those leave a choice.
import { linesOf, readText } from '../formats/text.js';
import { RarepathError } from '../support/errors.js';

const REFUSED: [flags: RegExp, reason: string][] = [
  [
    /^(ei|awh|membed|imd.*)$/,
    'its forces may depend on time or on the past, so no path could be reversed',
  ],
  [/^(rerun|cpi|multidir|replex)$/, 'rarepath starts each trajectory from a frame of its own'],
  [/^nsteps$/, 'rarepath ends each trajectory'],
  [/^(deffnm|s|o|e)$/, 'rarepath names the files that it writes and reads'],
];

/** GROMACS takes one dash or two, and a negative number is a value. */
const flagOf = (word: string): string | undefined => /^--?([a-z]\w*)$/i.exec(word)?.[1];

/** The actions of PLUMED that read the time, remember earlier steps, or take others from a file that is not read here. */
const PLUMED_WITH_MEMORY =
  /\b(\w*METAD\w*|OPES_\w+|VES_\w+|MOVINGRESTRAINT|ABMD|EXTENDED_LAGRANGIAN|MAXENT|EDS|DRR|LOGMFD|FISST|TIME|INCLUDE)(?=\s|$)/;

/** A bias that is a function of the positions alone is one more potential, and may stay. */
async function checkPlumed(file: string): Promise<void> {
  for (const [i, line] of linesOf(await readText(file), file).entries()) {
    const action = PLUMED_WITH_MEMORY.exec(line.replace(/#.*|\w+=\S*/g, ''))?.[1];
    if (action)
      throw new RarepathError(
        `${file}:${i + 1}: remove ${action}: its forces may depend on time or on the past, so no path could be reversed.`,
      );
  }
}

export async function checkMdrun(own: readonly string[]): Promise<void> {
  for (const [i, word] of own.entries()) {
    const reason = REFUSED.find(([flags]) => flags.test(flagOf(word) ?? ''))?.[1];
    if (reason) throw new RarepathError(`remove "${word}" from mdrun: ${reason}.`);
    if (flagOf(word) === 'plumed') await checkPlumed(own.at(i + 1) ?? 'plumed.dat');
  }
}

/**
 * The words, and the OpenMP threads of each rank, which mdrun wants to find in OMP_NUM_THREADS too.
 *
 * @param cores those of the worker
 */
export function mdrunOptions(
  own: readonly string[],
  cores: number,
  hasThreadMpi: boolean,
): { words: string[]; threads: number } {
  const flags = own.map(flagOf);
  // With 0, mdrun is to choose.
  const countOf = (flag: string): number | undefined => {
    const count = flags.includes(flag) ? Number(own[flags.indexOf(flag) + 1]) : NaN;
    return Number.isInteger(count) && count > 0 ? count : undefined;
  };
  const [total, ranks, perRank] = ['nt', 'ntmpi', 'ntomp'].map(countOf);
  const threads = perRank ?? (total ? Math.ceil(total / (ranks ?? 1)) : cores);
  const usual = [
    ['-cpt', '-1'],
    ['-noconfout'],
    ...(hasThreadMpi ? [['-ntmpi', String(total ? Math.ceil(total / threads) : 1)]] : []),
    ['-ntomp', String(threads)],
    // Timings must not decide the order of sums, or the cutoff.
    ['-pin', 'off'],
    ['-notunepme'],
    ['-quiet'],
  ];
  // mdrun refuses a flag that comes twice, even if once with "no" before it.
  const stem = (flag = ''): string => flag.replace(/^no/, '');
  const given = new Set(flags.map(stem));
  const left = usual.filter(([word]) => !given.has(stem(flagOf(word))));
  return { words: [...left.flat(), ...own], threads };
}
