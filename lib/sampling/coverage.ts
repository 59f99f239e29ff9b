import type { Ensemble } from '../ensembles/ensemble.js';
import type { Network } from '../networks/network.js';
import { Visits } from '../networks/states.js';
import type { Transition } from '../networks/transition.js';
import type { Path } from '../paths/path.js';
import { brief } from '../support/numbers.js';

/** Where some trajectories get to, which explains why they hold no path for an ensemble. */
export class Coverage {
  private readonly unvisited: Map<string, Visits>;
  /** The furthest value of its CV on any way out of the state. */
  private readonly furthest = new Map<Transition, number>();
  private readonly tooLong = new Map<Ensemble, number>();

  constructor(
    private readonly network: Network,
    private readonly maxFrames: number,
  ) {
    this.unvisited = new Map([...network.states].map(([name, state]) => [name, new Visits(state)]));
  }

  add(path: Path): void {
    for (const [name, visits] of this.unvisited)
      if (visits.in(path).count > 0) this.unvisited.delete(name);
    for (const transition of this.network.transitions) {
      const further = transition.interfaces.rising ? Math.max : Math.min;
      for (const excursion of transition.excursions.split(path)) {
        const extreme = transition.extremeOf(excursion);
        this.furthest.set(transition, further(extreme, this.furthest.get(transition) ?? extreme));
      }
    }
  }

  noteTooLong(ensemble: Ensemble, length: number): void {
    this.tooLong.set(ensemble, Math.min(length, this.tooLong.get(ensemble) ?? length));
  }

  whyNone(ensemble: Ensemble): string {
    const { transitions, outer, tps } = this.network;
    const shortest = this.tooLong.get(ensemble);
    if (shortest !== undefined) {
      const limit = Math.min(this.maxFrames, ensemble.compiled.maxLength);
      return `the shortest piece that would do has ${shortest} frames, and a path may have ${limit}`;
    }
    if (ensemble === tps?.ensemble) {
      const ends = new Set(tps.channels.flat());
      const never = [...this.unvisited.keys()].filter((name) => ends.has(name));
      return never.length > 0
        ? `no frame is in ${never.join(' or ')}`
        : 'no piece goes straight from one of its states to another';
    }
    const reasons = transitions.flatMap((transition) => {
      const { minus, plus, positions } = transition;
      if (ensemble === outer && transition.outer)
        return this.whyNoCrossing(transition, transition.outer.position);
      const rank = ensemble === minus ? 0 : plus.indexOf(ensemble);
      return rank < 0 ? [] : this.whyNoCrossing(transition, positions[rank]);
    });
    return reasons.length > 0 ? reasons.join('; ') : 'no piece is a member';
  }

  private whyNoCrossing(transition: Transition, position: number | null): string {
    const { from, state, interfaces } = transition;
    if (this.unvisited.has(from)) return `no frame is in ${from} (${state.toString()})`;
    const furthest = this.furthest.get(transition);
    if (furthest === undefined) return `no piece goes from ${from} to a state`;
    if (position === null || (interfaces.rising ? furthest >= position : furthest < position))
      return 'the strategies that were chosen find no member';
    return `no piece from ${from} crosses ${interfaces.cv} = ${brief(position, 6)}: the furthest gets to ${brief(furthest)}`;
  }
}
