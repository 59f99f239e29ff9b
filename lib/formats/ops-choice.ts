// Which trajectories of an OpenPathSampling file a key stands for.
import { RarepathError } from '../support/errors.js';
import { type OpsTables, uuidOf } from './ops-tables.js';

/** The UUIDs of its snapshots. */
interface ChosenTrajectory {
  readonly label: string;
  readonly snapshots: readonly string[];
}

interface Reference {
  readonly store: string;
  readonly uuid: string;
}

/** The objects that the JSON of a tag refers to, in order, however they are nested. */
function referencesIn(value: unknown): Reference[] {
  if (typeof value !== 'object' || value === null) return [];
  const { _store: store, _hex_uuid: hex, _obj_uuid: plain } = value as Record<string, unknown>;
  if (typeof store !== 'string') return Object.values(value).flatMap(referencesIn);
  const uuid =
    typeof hex === 'string' ? hex.replace(/^0x|L$/g, '').padStart(32, '0') : uuidOf(String(plain));
  return [{ store, uuid }];
}

export class OpsChoice {
  private readonly tags: string[];

  constructor(private readonly tables: OpsTables) {
    this.tags = tables.texts('tag_name');
  }

  /** A tag, the index of a trajectory, or the name of an ensemble of the last sample set. */
  named(key: string | number): ChosenTrajectory[] {
    const { tables } = this;
    const text = String(key);
    if (this.tags.includes(text)) return this.tagged(text);
    const count = tables.rows('trajectories_uuid');
    const index = /^[+-]?\d+$/.test(text) ? Number(text) : NaN;
    if (index >= -count && index < count) return [this.trajectory((index + count) % count)];
    const set = this.lastSampleSet();
    const samples = set === undefined ? [] : this.samplesOf(set);
    const names = samples.map((sample) => this.ensembleOf(sample));
    if (names.includes(text)) return this.pathsOf(samples.filter((_, i) => names[i] === text));
    const list = (all: string[]): string => all.map((name) => `"${name}"`).join(', ') || 'none';
    throw new RarepathError(
      `${tables.file} has no tag, trajectory or ensemble "${text}". It has ${count} trajectories, numbered from 0. Its tags: ${list(this.tags)}. The ensembles of its last sample set: ${list(names)}.`,
    );
  }

  /** Where the work in the file left off, with a few words on what that is. */
  byDefault(): [what: string, trajectories: ChosenTrajectory[]] {
    const { tables } = this;
    const hasSteps = tables.rows('steps_active') > 0;
    const tag = ['final_conditions', ...(hasSteps ? [] : ['initial_conditions'])].find((name) =>
      this.tags.includes(name),
    );
    if (tag !== undefined) return [`the tag "${tag}"`, this.tagged(tag)];
    const set = this.lastSampleSet();
    if (set !== undefined)
      return [`the last ${hasSteps ? 'step' : 'sample set'}`, this.pathsOf(this.samplesOf(set))];
    const length = tables.rows('trajectories_uuid');
    if (length === 0) throw new RarepathError(`${tables.file} has no trajectory`);
    return ['all trajectories', Array.from({ length }, (_, row) => this.trajectory(row))];
  }

  private tagged(tag: string): ChosenTrajectory[] {
    const { tables } = this;
    const row = this.tags.lastIndexOf(tag);
    const references = referencesIn(JSON.parse(tables.texts('tag_json', row, row + 1)[0]));
    const label = `the tag "${tag}" of ${tables.file}`;
    const inStore = (wanted: string): string[] =>
      references.flatMap(({ store, uuid }) => (store === wanted ? uuid : []));
    const rowsIn = (store: string): number[] => tables.rowsOf(store, inStore(store));
    const snapshots = inStore('snapshots');
    const found = [
      ...(snapshots.length > 0 ? [{ label, snapshots }] : []),
      ...rowsIn('trajectories').map((index) => this.trajectory(index)),
      ...this.pathsOf(rowsIn('samples')),
      ...rowsIn('samplesets').flatMap((set) => this.pathsOf(this.samplesOf(set))),
    ];
    if (found.length > 0) return found;
    throw new RarepathError(`${label} holds no snapshot, trajectory, sample or sample set`);
  }

  /** Each move saves sets of its own, so that of the last step comes first. */
  private lastSampleSet(): number | undefined {
    const { tables } = this;
    const [steps, sets] = [tables.rows('steps_active'), tables.rows('samplesets_uuid')];
    if (steps === 0) return sets > 0 ? sets - 1 : undefined;
    return tables.rowsOf('samplesets', tables.references('steps_active', steps - 1)).at(0);
  }

  private samplesOf(set: number): number[] {
    return this.tables.rowsOf('samples', this.tables.references('samplesets_samples', set));
  }

  private ensembleOf(sample: number): string {
    const { tables } = this;
    const [row] = tables.rowsOf('ensembles', tables.references('samples_ensemble', sample));
    return tables.textsAt('ensembles_name', [row])[0];
  }

  /** Each once. */
  private pathsOf(samples: readonly number[]): ChosenTrajectory[] {
    const uuids = new Set(this.tables.textsAt('samples_trajectory', samples).map(uuidOf));
    return this.tables.rowsOf('trajectories', [...uuids]).map((row) => this.trajectory(row));
  }

  private trajectory(row: number): ChosenTrajectory {
    return {
      label: `trajectory ${row} of ${this.tables.file}`,
      snapshots: this.tables.references('trajectories_snapshots', row),
    };
  }
}
