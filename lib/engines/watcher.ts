import { NO_LETTER } from '../ensembles/alphabet.js';
import type { StopCondition } from '../ensembles/ensemble.js';
import type { Slice } from '../paths/frame-block.js';
import type { FrameLayout } from '../paths/frames.js';
import { Path } from '../paths/path.js';
import { Ending } from './addon.js';

/** Reads a stop table in TypeScript, for frames whose CVs the native core cannot evaluate. */
export class Watcher {
  private state: number;

  constructor(
    private readonly stop: StopCondition,
    private readonly layout: FrameLayout,
  ) {
    this.state = stop.state;
  }

  /** Reads frames in the order of their making. If the trajectory ends, says how and after how many. */
  read(batch: Slice): { ending: number; frames: number } | undefined {
    const { alphabet, automaton, backward } = this.stop.table;
    const made = new Path(this.layout, [batch]);
    const word = alphabet.spell(backward ? made.reversed() : made);
    let frames = 0;
    for (let i = 0; i < word.length; i += 2) {
      const run = backward ? word.length - 2 - i : i;
      if (word[run] === NO_LETTER) return { ending: Ending.blewUp, frames };
      for (let count = word[run + 1]; count > 0; count--) {
        this.state = automaton.step(this.state, word[run]);
        frames++;
        if (!automaton.open[this.state]) return { ending: Ending.stopped, frames };
      }
    }
    return undefined;
  }
}
