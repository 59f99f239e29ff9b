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

/** The lines that start a run in the background, and the command that sends it SIGTERM. */
interface RunControl {
  readonly start: string;
  readonly stop: string;
}

const inOneProcess = (command: string): RunControl => ({
  start: command,
  stop: 'kill -TERM $child',
});

/**
 * srun answers SIGTERM by asking Slurm to kill its tasks. Slurm refuses that once it is ending the job, as after
 * a plain scancel, but not after `scancel --full --signal=TERM`, which goes to the process group of the script.
 */
const onRanks = (command: string, workers: number): RunControl => ({
  start: `# srun would answer a signal by killing the ranks, so it gets a process group of its own.
set -m
RAREPATH_MPI=1 srun --cpus-per-task=${workers} --kill-on-bad-exit=0 </dev/null ${command}
set +m`,
  // The ranks of a job that Slurm is ending have had their signal, and scancel would keep trying.
  stop: '[ "$(squeue --noheader --jobs="$job" --format=%T)" = COMPLETING ] || scancel --signal=TERM "$job"',
});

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
  const command = `"\${rarepath[@]}" "\${words[@]}" ${flags.join(' ')} >"$file.json" &`;
  const { start, stop } = ranks > 1 ? onRanks(command, workers) : inOneProcess(command);
  return `#!/bin/bash
${directives.map((directive) => `#SBATCH ${directive}`).join('\n')}
# Written by rarepath submit. Submitted again, it resumes its runs.

rarepath=${listed(program)}
# For one task of an array, SLURM_JOB_ID is the number of the whole array.
job=\${SLURM_ARRAY_JOB_ID:-$SLURM_JOB_ID}\${SLURM_ARRAY_TASK_ID:+_$SLURM_ARRAY_TASK_ID}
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
${start}
child=$!

# USR1 comes before the time limit, and TERM with scancel or preemption. Either way the run makes a checkpoint.
# The run is told only once, since a second signal would end it at once.
out_of_time= is_told=
stop() { [ -n "$is_told" ] || { is_told=yes; ${stop}; }; }
trap 'out_of_time=yes; stop' USR1
trap stop TERM
while kill -0 $child 2>/dev/null; do wait $child; done
wait $child
status=$?

if [ $status != 143 ]; then exit $status; fi
# Preemption with a grace time signals only the ranks, and Slurm may take their end for a failure of the job.
case $(SLURM_TIME_FORMAT=standard squeue --noheader --states=RUNNING --jobs="$job" --Format=PreemptTime 2>/dev/null) in
[0-9]*) exec scontrol requeue "$job" ;;
esac
if [ -z "$out_of_time" ]; then exit $status; fi
if [ "$(steps)" -le "$before" ]; then
  echo 'The run made no step in this job, which is therefore not requeued. Give it more time.' >&2
  exit 1
fi
scontrol requeue "$job"
`;
}
