import type { Snapshot } from '../paths/frames.js';
import type { UserCode } from '../setup/stored-setup.js';
import type { Key } from '../store/lookup.js';
import type { LineEnd } from '../support/line.js';
import type { NewFileOptions } from './new-run-file.js';
import { withStore } from './open-store.js';
import { refuseSame } from './outputs.js';
import { Sequel } from './sequel.js';
import { storedDynamics, storedFrame } from './stored-setups.js';

/** What `md` does beyond a setup. */
export interface MdExtras {
  /** Files that no output may replace. */
  readonly files: string[];
  readonly frame?: Snapshot;
  /** Called once all else is checked. Gives the line to the file that takes the frames. */
  readonly openOutput?: () => Promise<LineEnd | undefined>;
  readonly onSteps?: (mdSteps: number) => void;
}

export function withStoredDynamics<T>(
  file: string,
  options: UserCode &
    Partial<NewFileOptions> & { engine?: Key; initFrame?: Key; signal?: AbortSignal },
  integrate: (setup: unknown, extras: MdExtras) => Promise<T>,
): Promise<T> {
  const { output, modules, functions, initFrame } = options;
  if (output !== undefined) refuseSame('output', output, file);
  return withStore(file, { modules, functions }, async (store) => {
    const setup = storedDynamics(store, options);
    const { engine } = setup.restored;
    const frame = await storedFrame(store, options);
    let sequel: Sequel | undefined;
    try {
      return await integrate(setup, {
        files: [file, output, typeof initFrame === 'string' ? initFrame : undefined].flatMap(
          (path) => path ?? [],
        ),
        frame,
        openOutput: async () => {
          sequel =
            output === undefined
              ? undefined
              : await Sequel.of(store, { ...options, output }, engine);
          return sequel?.connect();
        },
        onSteps: (mdSteps) => sequel?.grownTo(1 + mdSteps / engine.stepsPerFrame),
      });
    } finally {
      await sequel?.close();
    }
  });
}
