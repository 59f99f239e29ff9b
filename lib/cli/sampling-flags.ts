// What the commands that sample have in common.
import { type Progress, type ResumeOptions, type RunResult, withRanks } from '../index.js';
import { formatRun } from './format-run.js';
import { interruptible, onNotice, PLATFORM, print, repeated, value } from './parts.js';
import { samplingStatus } from './progress.js';

export const SAMPLING_FLAGS = {
  steps: value('Stop when the run holds this many steps in all'),
  'until-error': value('Stop when every rate has this relative error or less (0.05 or 5%)'),
  'max-time': value('Stop after this wall time (90s, 12h)'),
  workers: value('The cores to use; under MPI, those of each rank [default: all, or one a GPU]'),
  parallel: value('What to use them for: auto, chains, moves or threads [default: auto]'),
  platform: PLATFORM,
  'checkpoint-every': value('The most work that a crash may lose [default: 10s]'),
};
export const SEED = value('Makes a run on one worker repeatable [default: random]');
export const MODULE = repeated('A module with your own code that the setup named');
export const EXTERNAL = value('The setup file that names the external program of the run');

type SamplingFlags = Pick<
  ResumeOptions,
  'steps' | 'untilError' | 'maxTime' | 'workers' | 'platform' | 'checkpointEvery'
> & {
  parallel?: string;
  json?: boolean;
};

export async function sample(
  flags: SamplingFlags,
  job: (options: Omit<ResumeOptions, 'modules' | 'functions' | 'external'>) => Promise<RunResult>,
  format = formatRun,
): Promise<void> {
  const { steps, untilError, maxTime, workers, platform, checkpointEvery } = flags;
  const parallel = flags.parallel as ResumeOptions['parallel'];
  const given = { steps, untilError, maxTime, workers, parallel, platform, checkpointEvery };
  await withRanks(async (ranks) => {
    const result = await interruptible((signal, display) => {
      const onProgress = (progress: Progress): void => display.show(samplingStatus(progress));
      return job({ ...given, ranks, signal, onNotice, onProgress });
    });
    print(result, flags.json, format);
    const command = ['rarepath resume', result.savedAs ?? []].flat().join(' ');
    if (result.stoppedBy === 'aborted' && !('dynamics' in result))
      process.stderr.write(`The run is saved. "${command}" goes on with it.\n`);
  });
}
