import type { Biases } from '../moves/mover.js';
import type { Sample } from '../moves/sample-set.js';
import type { Network } from '../networks/network.js';
import { stateOf, Visits } from '../networks/states.js';
import type { Transition } from '../networks/transition.js';
import type { Ensemble } from '../ensembles/ensemble.js';
import type { Path } from '../paths/path.js';

/** The numbers that the run file keeps of a sample. docs/run-file.md describes each. */
export class SampleGauge {
  private readonly owners = new Map<Ensemble, Transition>();
  private readonly inStates: Visits;

  constructor(
    private readonly network: Network,
    private readonly biases: Biases,
  ) {
    for (const transition of network.transitions)
      for (const ensemble of [transition.minus, ...transition.plus])
        this.owners.set(ensemble, transition);
    this.inStates = new Visits(network.anyState);
  }

  get isWeighted(): boolean {
    return this.biases.size > 0;
  }

  bias({ ensemble, path }: Sample): number {
    return this.biases.get(ensemble)?.(path) ?? 1;
  }

  extreme({ ensemble, path }: Sample): number {
    const { transitions, outer } = this.network;
    const transition =
      ensemble === outer
        ? transitions.find((one) => one.outer !== undefined && one.state.contains(path, 0))
        : (this.owners.get(ensemble) ?? transitions.at(0));
    return transition?.extremeOf(path) ?? NaN;
  }

  startState({ path }: Sample): number {
    return stateOf(this.network.states, path, 0);
  }

  endState({ path }: Sample): number {
    return stateOf(this.network.states, path, -1);
  }

  /** The frames that the time of a long trajectory is made of: a stay, or a path without its ends. */
  countedFrames({ ensemble, path }: Sample): Path {
    const transition = this.owners.get(ensemble);
    if (ensemble !== transition?.minus) return path.slice(1, -1);
    const { first, last } = transition.stayIn(path);
    return path.slice(first, last + 1);
  }

  dwell({ ensemble, path }: Sample): number {
    if (ensemble === this.network.tps?.ensemble) return this.inStates.in(path).count;
    const transition = this.owners.get(ensemble);
    if (ensemble !== transition?.minus) return 0;
    const { first, last } = transition.stayIn(path);
    return last - first + 1;
  }
}
