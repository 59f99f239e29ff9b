// The text of a Slurm job. Whatever comes from a user is quoted, and so stays text.

export interface JobRun {
  readonly output: string;
  readonly seed: number;
  /** Each as `KEY=VALUE`. */
  readonly set: readonly string[];
}

interface JobPlan {
  /** The words that start rarepath. The first is Node. */
  readonly program: readonly string[];
  readonly setup: string;
  readonly runs: readonly JobRun[];
  readonly modules: readonly string[];
  /** Whether the setup names a program, and so must be named again to resume. */
  readonly isExternal?: boolean;
  /** For `run` alone. A resumed run knows its limits. */
  readonly limits: readonly string[];
  /** Of each rank. */
  readonly workers: number;
  readonly ranks: number;
  readonly parallel: string | undefined;
  readonly platform?: string;
  /** Of each rank. */
  readonly gpus?: number;
  readonly minutes: number;
  /** Further options of sbatch, each on one line. */
  readonly directives: readonly string[];
}

/** In seconds before the limit. Slurm may signal up to a minute earlier still. */
const MARGIN = { share: 0.05, least: 30, most: 300 };

const quoted = (word: string): string =>
  /^[\w./=:+,-]+$/.test(word) ? word : `'${word.replaceAll("'", "'\\''")}'`;

const listed = (words: readonly string[]): string => `(${words.map(quoted).join(' ')})`;

export function slurmScript(plan: JobPlan): string {
  const { program, setup, runs, modules, limits, workers, ranks, parallel, minutes } = plan;
  const { platform, gpus = 0 } = plan;
  const margin = Math.min(
    MARGIN.most,
    Math.max(MARGIN.least, Math.round(MARGIN.share * 60 * minutes)),
  );
  const directives = [
    '--job-name=rarepath',
    `--time=${minutes}`,
    `--ntasks=${ranks}`,
    `--cpus-per-task=${workers}`,
    // Every Slurm knows --gres, but that counts by node, and ranks may lie on any.
    ...(gpus > 0 ? [ranks > 1 ? `--gpus-per-task=${gpus}` : `--gres=gpu:${gpus}`] : []),
    ...(runs.length > 1 ? [`--array=0-${runs.length - 1}`] : []),
    `--signal=B:USR1@${margin}`,
    '--requeue',
    '--open-mode=append',
    ...plan.directives,
  ];
  const cases = runs.map(({ output, seed, set }, i) => {
    const own = [`--seed=${seed}`, ...set.map((change) => `--set=${change}`)];
    return `${i}) file=${quoted(output)} own=${listed(own)} ;;`;
  });
  const flags = [
    `--workers=${workers}`,
    ...(parallel ? [`--parallel=${parallel}`] : []),
    ...(platform ? [`--platform=${platform}`] : []),
    '--json',
  ];
  const code = modules.map((module) => `--module=${module}`);
  if (plan.isExternal) code.push(`--external=${setup}`);
  // srun would answer a signal by killing its tasks, so scancel takes it to them.
  const [launcher, stop] =
    ranks > 1
      ? [
          `RAREPATH_MPI=1 srun --cpus-per-task=${workers} --kill-on-bad-exit=0 `,
          'scancel --signal=TERM $SLURM_JOB_ID',
        ]
      : ['', 'kill -TERM $child'];
  return `#!/bin/bash
${directives.map((directive) => `#SBATCH ${directive}`).join('\n')}
# Written by rarepath submit. Submitted again, it resumes its runs.

rarepath=${listed(program)}
case \${SLURM_ARRAY_TASK_ID:-0} in
${cases.join('\n')}
*) echo 'This job has no run of that number.' >&2 && exit 1 ;;
esac
if [ -e "$file" ]; then
  words=(resume "$file" ${code.map(quoted).join(' ')})
else
  words=(run ${quoted(setup)} "--output=$file" "\${own[@]}" ${limits.map(quoted).join(' ')})
fi

steps() { "\${rarepath[0]}" -p 'JSON.parse(fs.readFileSync(0)).steps' 2>/dev/null <"$file.json" || echo 0; }
before=$(steps)
${launcher}"\${rarepath[@]}" "\${words[@]}" ${flags.join(' ')} >"$file.json" &
child=$!

# USR1 comes before the time limit, and TERM with scancel or preemption. Either way the run makes a checkpoint.
out_of_time=
trap 'out_of_time=yes; ${stop}' USR1
trap '${stop}' TERM
while kill -0 $child 2>/dev/null; do wait $child; done
wait $child
status=$?

if [ -z "$out_of_time" ] || [ $status != 143 ]; then exit $status; fi
if [ "$(steps)" -le "$before" ]; then
  echo 'The run made no step in this job, which is therefore not requeued. Give it more time.' >&2
  exit 1
fi
scontrol requeue "\${SLURM_ARRAY_JOB_ID:-$SLURM_JOB_ID}\${SLURM_ARRAY_TASK_ID:+_$SLURM_ARRAY_TASK_ID}"
`;
}
