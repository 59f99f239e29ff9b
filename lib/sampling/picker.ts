import type { Ensemble } from '../ensembles/ensemble.js';
import type { MoveContext } from '../moves/mover.js';
import type { Network } from '../networks/network.js';
import type { Path } from '../paths/path.js';
import { RarepathError } from '../support/errors.js';
import { Coverage } from './coverage.js';
import { extend, type Route, routesTo, STRATEGIES, type Strategy } from './extension.js';
import type { Search } from './search.js';

/** Which ensembles got a first path and how, and which got none and why. */
export interface FirstPathsReport {
  readonly found: readonly { ensemble: string; strategy: Strategy; length: number }[];
  readonly missing: readonly { ensemble: string; reason: string }[];
}

interface PickerOptions {
  readonly maxFrames: number;
  /** In the order in which they are tried. */
  readonly strategies?: readonly Strategy[];
}

interface Candidate {
  readonly path: Path;
  /** The same for a piece and its reversed copy. */
  readonly key: string;
}

type Source = Route & { readonly candidates: Candidate[] };

/** For each route, so that ensembles need not share a path. */
const CANDIDATES_KEPT = 3;
const ATTEMPTS = 3;

/** A path of two frames cannot be shot from, so it comes last. */
const costOf = ({ length }: Path): number => (length < 3 ? Number.MAX_SAFE_INTEGER : length);

function keyOf(path: Path): string {
  const cvs = [...path.layout.cvs.keys()];
  const ends = [0, -1].map((frame) => cvs.map((cv) => Math.abs(path.value(cv, frame))).join());
  return `${path.length} ${ends.sort().join(' ')}`;
}

export function lackOf({ missing }: FirstPathsReport): RarepathError {
  const lines = missing.map(({ ensemble, reason }) => `\n  ${ensemble}: ${reason}`);
  return new RarepathError(`no first path for ${missing.length} ensemble(s):${lines.join('')}`);
}

/** Takes first paths from trajectories and their reversed copies, the shortest first. */
export class Picker {
  private readonly sources: ReadonlyMap<Ensemble, readonly Source[]>;
  private readonly coverage: Coverage;

  constructor(
    network: Network,
    ensembles: readonly Ensemble[],
    private readonly options: PickerOptions,
  ) {
    const { strategies = STRATEGIES } = options;
    const sourcesFor = (ensemble: Ensemble): Source[] => {
      const routes = routesTo(ensemble, network);
      return strategies
        .flatMap((strategy) => routes.filter((route) => route.strategy === strategy))
        .map((route) => ({ ...route, candidates: [] }));
    };
    this.sources = new Map(ensembles.map((ensemble) => [ensemble, sourcesFor(ensemble)]));
    this.coverage = new Coverage(network, options.maxFrames);
  }

  /** The ensembles with neither a member nor a piece to extend. */
  get lacking(): Ensemble[] {
    return [...this.sources.keys()].filter((ensemble) => this.choicesFor(ensemble).length === 0);
  }

  /** For those that are `lacking`. */
  get report(): FirstPathsReport {
    const reasonFor = (ensemble: Ensemble): FirstPathsReport['missing'][number] => ({
      ensemble: ensemble.name,
      reason: this.coverage.whyNone(ensemble),
    });
    return { found: [], missing: this.lacking.map(reasonFor) };
  }

  /** All that `pick` may use, each piece once. */
  get pieces(): Path[] {
    const all = [...this.sources.keys()].flatMap((ensemble) => this.choicesFor(ensemble));
    return [...new Map(all.map(([, { key, path }]) => [key, path])).values()];
  }

  offer(trajectory: Path): void {
    for (const path of [trajectory, trajectory.reversed()]) {
      if (this.lacking.length > 0) this.coverage.add(path);
      for (const [ensemble, sources] of this.sources) {
        for (const source of sources) {
          const { strategy, seeds, stages, candidates } = source;
          const pieces =
            strategy === 'get' ? [path].filter((p) => seeds.contains(p)) : seeds.split(path);
          this.admit(pieces, ensemble, candidates);
          if (stages.length === 0 && candidates.length >= CANDIDATES_KEPT) break;
        }
      }
    }
  }

  /**
   * The ensembles that are hardest to fill choose first.
   * @param shelve takes the coordinates of a chosen path out of memory
   */
  *pick(
    context: MoveContext,
    shelve = (path: Path): Path => path,
  ): Search<{ paths: Map<Ensemble, Path>; report: FirstPathsReport }> {
    const paths = new Map<Ensemble, Path>();
    const used = new Set<string>();
    const found: FirstPathsReport['found'][number][] = [];
    const missing: FirstPathsReport['missing'][number][] = [];
    for (const ensemble of [...this.sources.keys()].reverse()) {
      const { name } = ensemble;
      const isSpent = ([{ stages }, { key }]: [Source, Candidate]): number =>
        stages.length > 0 ? 2 : Number(used.has(key));
      const choices = this.choicesFor(ensemble).sort((a, b) => isSpent(a) - isSpent(b));
      let [failure, attempts] = ['', 0];
      for (const [{ strategy, stages }, { path, key }] of choices) {
        for (let i = 0; i < ATTEMPTS && !paths.has(ensemble); i++, attempts++) {
          if (stages.length > 0) yield `extending a path for ${name}`;
          const member = extend(path, stages, context);
          if (typeof member === 'string') {
            failure = member;
            continue;
          }
          paths.set(ensemble, shelve(member));
          used.add(key);
          found.unshift({ ensemble: name, strategy, length: member.length });
        }
      }
      if (paths.has(ensemble)) continue;
      const reason =
        attempts > 0
          ? `${attempts} attempts to extend a piece failed. In the last, ${failure}`
          : this.coverage.whyNone(ensemble);
      missing.unshift({ ensemble: name, reason });
    }
    return { paths, report: { found, missing } };
  }

  /** With a member at hand, nothing that comes later needs extending. */
  private choicesFor(ensemble: Ensemble): [Source, Candidate][] {
    const all = (this.sources.get(ensemble) ?? []).flatMap((source) =>
      source.candidates.map((candidate): [Source, Candidate] => [source, candidate]),
    );
    return all.at(0)?.[0].stages.length === 0
      ? all.filter(([{ stages }]) => stages.length === 0)
      : all;
  }

  private admit(pieces: Path[], ensemble: Ensemble, candidates: Candidate[]): void {
    const { maxFrames } = this.options;
    for (const piece of pieces.sort((a, b) => costOf(a) - costOf(b))) {
      if (piece.length > Math.min(maxFrames, ensemble.compiled.maxLength)) {
        this.coverage.noteTooLong(ensemble, piece.length);
        continue;
      }
      const worst = candidates.at(CANDIDATES_KEPT - 1);
      if (worst && costOf(worst.path) <= costOf(piece)) return;
      const key = keyOf(piece);
      if (candidates.some((known) => known.key === key)) continue;
      candidates.push({ path: piece, key });
      candidates.sort((a, b) => costOf(a.path) - costOf(b.path)).splice(CANDIDATES_KEPT);
    }
  }
}
