import { analysisOf } from '../analysis/analysis.js';
import { hasClosures, interfaceSetsOf, type SamplingSetup } from '../sampling/descriptions.js';
import { PilotService, type PilotStatus } from '../sampling/pilot-service.js';
import type { Limits, PilotPhase } from '../storage/format.js';
import { RarepathError } from '../support/errors.js';
import { timeLimit } from '../support/threads.js';
import { inBackground } from './in-background.js';
import type { CheckedSampling } from './sampling-options.js';

function unfinished({ interfaces }: PilotStatus): RarepathError {
  const known = interfaces.map(({ from, values }) => ` For ${from} it had [${values.join(', ')}].`);
  return new RarepathError(
    `stopped before the pilot had placed the interfaces, so there is no run file.${known.join('')}`,
  );
}

/** Replaces the provisional values of some sets of interfaces, in place. */
export async function placeInterfaces(
  setup: SamplingSetup,
  sets: readonly number[],
  { seed, limits }: { seed: number; limits: Limits },
  { signal, onProgress }: CheckedSampling,
): Promise<PilotPhase> {
  const where = {
    worker: new URL('../sampling/pilot-worker.js', import.meta.url),
    local: hasClosures(setup) && new PilotService(),
    signal,
  };
  let timer: NodeJS.Timeout | undefined;
  return inBackground(
    where,
    async ({ service, cancel, abort, seconds: perCall }): Promise<PilotPhase> => {
      const legend = await service.call('start', setup, sets, cancel);
      const blank = analysisOf(legend).analyse([{ seed, invocations: [], tallies: [] }]);
      const began = performance.now();
      timer = timeLimit(limits.maxTime ?? Infinity, abort);
      for (;;) {
        const status = await service.call('advance', perCall);
        const { stage, mdSteps, interfaces, observed } = status;
        const seconds = (performance.now() - began) / 1000;
        if (Atomics.load(cancel, 0) !== 0) throw unfinished(status);
        if (stage === undefined) {
          const written = interfaceSetsOf(setup.sampling);
          interfaces.forEach(({ values, cap }, i) =>
            Object.assign(written[sets[i]].set, { values }, cap === undefined ? {} : { cap }),
          );
          return { mdSteps, seconds, interfaces, observed };
        }
        const result = { ...blank, interfaces: [], mdSteps };
        onProgress?.({ phase: 'first paths', stage, result, seconds, secondsLeft: undefined });
      }
    },
  ).finally(() => clearTimeout(timer));
}
