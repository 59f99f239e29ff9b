// What `/saved/objects` holds, one JSON record a line. A number that stands for an object is its index
// in its store. docs/run-file.md describes the records for readers in other languages.
import type { CvDescription } from '../cv/descriptions.js';
import type { EngineOptions } from '../engines/options.js';
import type { Recipe } from '../moves/mover.js';
import type { NetworkDescription } from '../networks/descriptions.js';
import type { Extent } from '../paths/shelved-paths.js';
import type { SchemeDescription } from '../sampling/descriptions.js';
import { isMapping } from '../support/mappings.js';
import type { VolumeDescription } from '../volumes/volume.js';

export type RuleData =
  | { type: 'allIn' | 'partIn'; volume: number }
  /** JSON has no infinity. */
  | { type: 'length'; min: number; max: number | null }
  | { type: 'optional' | 'complement'; part: RuleData }
  | { type: 'sequence' | 'union' | 'intersection'; parts: RuleData[] };

export interface SimulationData {
  engines: EngineOptions;
  cvs: CvDescription;
  volumes: VolumeDescription;
  networks: { states: [name: string, volume: number][]; description: NetworkDescription };
  /** Of a network; or by its definition; or made by a user's code, of which only the name is known. */
  ensembles:
    { network: number; name: string } | { rule: RuleData; label?: string } | { own: string };
  schemes: { network: number; engine: number; options: SchemeDescription };
  /** Of a scheme, whose root has no group; or built by hand. */
  movers:
    | { scheme: number; name: string; group?: string }
    | { recipe: Recipe; name: string; ensembles: number[]; submovers: number[] };
}

export interface PlacedExtent extends Extent {
  /** The table of frames that it lies in. */
  readonly table: string;
}

export interface PathData {
  readonly extents: readonly PlacedExtent[];
  /** The options of the engine that is known to have made all its frames. */
  readonly madeBy?: EngineOptions;
}

export interface SampleData {
  readonly ensemble: number;
  readonly replica: number;
  readonly path: PathData;
}

export interface FrameData {
  snapshots: { readonly table: string; readonly frame: number };
  trajectories: PathData;
  samples: SampleData;
  sampleSets: { readonly samples: readonly SampleData[] };
}

export type SimulationKind = keyof SimulationData;
export type FrameKind = keyof FrameData;

export type TagData =
  | { store: SimulationKind; index: number }
  | { [K in FrameKind]: { store: K; data: FrameData[K] } }[FrameKind]
  | { store: 'trajectories'; list: PathData[] }
  | { json: unknown };

export interface RecordData extends SimulationData, Omit<FrameData, 'snapshots'> {
  tags: TagData;
  /** The run of the file began here: after the records above it, and so many saved frames. */
  run: { scheme: number; savedFrames: number };
}

export type Kind = keyof RecordData;

export interface Entry<K extends Kind = Kind> {
  readonly kind: K;
  readonly name?: string;
  readonly data: RecordData[K];
}

export const SIMULATION_KINDS = [
  'engines',
  'cvs',
  'volumes',
  'ensembles',
  'networks',
  'schemes',
  'movers',
] as const;

export const NOUNS = {
  engines: 'engine',
  cvs: 'CV',
  volumes: 'volume',
  ensembles: 'ensemble',
  networks: 'network',
  schemes: 'scheme',
  movers: 'mover',
  snapshots: 'snapshot',
  trajectories: 'trajectory',
  samples: 'sample',
  sampleSets: 'sample set',
  steps: 'step',
} as const;

export type StoreName = keyof typeof NOUNS;

/** Equal for equal data, whatever the order of its keys. */
export function keyOf(data: unknown): string {
  return JSON.stringify(data, (_, value: unknown) =>
    isMapping(value)
      ? Object.fromEntries(Object.entries(value).sort(([a], [b]) => (a < b ? -1 : 1)))
      : value,
  );
}

/** The CVs that a description names, in a `cv` or as the words of a `formula`. Not all words are CVs. */
export function cvsNamedIn(description: unknown): string[] {
  if (typeof description !== 'object' || description === null) return [];
  return Object.entries(description).flatMap(([key, value]: [string, unknown]) => {
    if (typeof value !== 'string') return cvsNamedIn(value);
    if (key === 'formula') return value.match(/[\p{L}\p{N}_]+(?![\p{L}\p{N}_]|\s*\()/gu) ?? [];
    return key === 'cv' ? [value] : [];
  });
}
