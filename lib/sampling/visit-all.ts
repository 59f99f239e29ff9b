import type { MoveContext } from '../moves/mover.js';
import { allOut } from '../ensembles/algebra.js';
import type { States } from '../networks/states.js';
import type { Snapshot } from '../paths/frames.js';
import type { Path } from '../paths/path.js';
import { RarepathError } from '../support/errors.js';
import { anyOf } from '../volumes/volume.js';
import { BLOW_UP_ADVICE, type Search } from './search.js';

interface Exploration {
  readonly states: States;
  readonly maxFrames: number;
  /** Gets the frames in turn, each once. */
  readonly take: (frames: Path) => void;
  /** Told of the first visit to each state. */
  readonly onVisit?: (state: string) => void;
  /** Asked once all states are visited: what is still wanted, if anything. */
  readonly stillWanted?: () => string | undefined;
}

/** The most frames of one call of the engine, and the most numbers in them. */
const CHUNK = { frames: 10_000, size: 2 ** 20 };

/** Plain dynamics until it has been in every state. It gives up at `maxFrames`. */
export function* visitAll(
  start: Snapshot,
  { states, maxFrames, take, onVisit, stillWanted }: Exploration,
  { engine, random }: MoveContext,
): Search<void> {
  const chunk = Math.min(CHUNK.frames, Math.ceil(CHUNK.size / engine.layout.size));
  const unvisited = new Map(states);
  let stop = allOut(anyOf([...unvisited.values()])).stopForward();
  for (let [frames, last] = [0, start]; frames < maxFrames;) {
    const repeated = frames > 0 ? 1 : 0;
    const { path, ending } = engine.propagate(last, {
      stop: unvisited.size > 0 ? stop : undefined,
      maxFrames: repeated + Math.min(chunk, maxFrames - frames),
      random,
    });
    if (ending === 'blow-up') {
      throw new RarepathError(
        `the dynamics blew up after ${frames + path.length} frames, on its way to all states. ${BLOW_UP_ADVICE}`,
      );
    }
    take(path.slice(repeated));
    [frames, last] = [frames + path.length - repeated, path.snapshot(-1)];
    if (ending === 'stopped') {
      for (const [name, state] of unvisited) {
        if (!state.contains(path, -1)) continue;
        unvisited.delete(name);
        onVisit?.(name);
      }
      stop = allOut(anyOf([...unvisited.values()])).stopForward();
    }
    const wanted = unvisited.size > 0 ? [...unvisited.keys()].join(', ') : stillWanted?.();
    if (wanted === undefined) break;
    yield `${frames} frames, ${states.size - unvisited.size} of ${states.size} states visited, looking for ${wanted}`;
  }
}
