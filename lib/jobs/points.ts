// The shooting points that a setup gives. The run file gets a copy, as its first saved frames.
import { createHash } from 'node:crypto';

import type { RunResult } from '../analysis/result.js';
import type { CoreEngine } from '../engines/core-engine.js';
import { SampleSet } from '../moves/sample-set.js';
import { packFrames, piecesOf } from '../paths/packed-frames.js';
import type { Path } from '../paths/path.js';
import { joinPaths } from '../paths/shelved-paths.js';
import type { SavedPath } from '../sampling/any-chain.js';
import { buildEngine, buildStates } from '../sampling/model.js';
import { type PointsOptions, pointsOf, type SurveySetup } from '../sampling/survey-setup.js';
import { FrameShelf, FrameTable } from '../storage/frame-shelf.js';
import type { SurveyLegend } from '../storage/legend.js';
import type { RunFile } from '../storage/run-file.js';
import { findPaths } from '../store/lookup.js';
import { OpenFile } from '../store/open-file.js';
import { Store } from '../store/store.js';
import { RarepathError, suggest } from '../support/errors.js';
import { Line } from '../support/line.js';
import { anyOf, Volume } from '../volumes/volume.js';
import { pathsIn } from './conditions.js';
import type { Sources } from './sources.js';

/** The legend holds the CVs of each, and every result a row for it. */
const MAX_COMMITTOR_FRAMES = 10_000;
const TRANSITION_STATES = 'transition_states';

export interface Points {
  /** Of one frame each. Those from a run file are still on disk. */
  readonly frames: readonly Path[];
  readonly legend: Pick<SurveyLegend, 'points' | 'committor'>;
}

function listedPoints(positions: readonly number[][], engine: CoreEngine): Path[] {
  const { coordinates } = engine.layout;
  return positions.map((point, i) => {
    if (point.length !== coordinates)
      throw new RarepathError(
        `point ${i} has ${point.length} coordinates, but the system has ${coordinates}`,
      );
    const placed = Float64Array.from(point);
    engine.constrainPositions(placed);
    return engine.pathOf({ positions: placed, velocities: new Float64Array(coordinates) });
  });
}

async function givenPaths(
  { file, tag, ensemble, positions }: PointsOptions,
  engine: CoreEngine,
  sources: Sources,
): Promise<Path[]> {
  if ((file === undefined) === (positions === undefined))
    throw new RarepathError('give one of "file" and "positions"');
  const opened = file === undefined ? undefined : await sources.read(file, tag);
  if (!(opened instanceof Store)) {
    if (ensemble !== undefined || (!opened && tag !== undefined))
      throw new RarepathError('"tag" and "ensemble" choose from a run file, and this is none');
    return opened ?? listedPoints(positions ?? [], engine);
  }
  const found = await findPaths(opened, tag, sources.read);
  if (ensemble === undefined) return 'positions' in found ? [engine.pathOf(found)] : pathsIn(found);
  const samples = found instanceof SampleSet ? found.samples : [];
  const names = samples.map((sample) => sample.ensemble.name);
  if (names.includes(ensemble)) return [samples[names.indexOf(ensemble)].path];
  throw new RarepathError(`there is no sample in "${ensemble}". ${suggest(ensemble, names)}`);
}

async function choosePoints(
  setup: SurveySetup,
  options: PointsOptions,
  sources: Sources,
): Promise<Points> {
  const { sampling } = setup;
  const engine = await buildEngine(setup);
  const cvs = [...engine.layout.cvs.keys()];
  const states = buildStates(setup.states);
  const region = 'region' in sampling ? sampling.region : undefined;
  const wanted = region ? new Volume(region) : anyOf([...states.values()]).not();
  const bias = 'bias' in sampling ? sampling.bias : undefined;

  const chosen: { frame: Path; index: number; values: number[] }[] = [];
  const hash = createHash('sha256');
  let [index, candidates] = [0, 0];
  for (const path of await givenPaths(options, engine, sources)) {
    for (const piece of piecesOf(path)) {
      const evaluated = engine.adopt(piece);
      for (let i = 0; i < piece.length; i++, index++) {
        if (!wanted.contains(evaluated, i) || candidates++ % (options.every ?? 1) !== 0) continue;
        if (bias !== undefined && !Number.isFinite(evaluated.value(bias, i)))
          throw new RarepathError(`the bias of frame ${index} is not a finite number`);
        const values = cvs.map((cv) => evaluated.value(cv, i));
        chosen.push({ frame: piece.slice(i, i + 1), index, values });
        hash.update(packFrames(engine.layout, [evaluated.slice(i, i + 1)]).positions);
      }
    }
  }
  if (chosen.length === 0)
    throw new RarepathError(
      `none of the ${index} frame(s) lies ${region ? 'in the region' : 'outside the states'}`,
    );
  const frames = chosen.map(({ frame }) => frame);
  const points = { count: chosen.length, given: index, hash: hash.digest('hex') };
  if (sampling.method !== 'committor') return { frames, legend: { points } };
  if (chosen.length > MAX_COMMITTOR_FRAMES)
    throw new RarepathError(
      `${chosen.length} frames are over ${MAX_COMMITTOR_FRAMES}. Set "every".`,
    );
  const committor = {
    to: sampling.to === undefined ? 1 : [...states.keys()].indexOf(sampling.to),
    band: sampling.transitionStates as [number, number],
    indices: chosen.map((point) => point.index),
    values: chosen.map(({ values }) => values),
  };
  return { frames, legend: { points, committor } };
}

/** Of the frames that a setup gives, those in its region or else outside its states. */
export async function readPoints(
  setup: SurveySetup,
  sources: Sources,
): Promise<Points | undefined> {
  const options = pointsOf(setup);
  try {
    return options && (await choosePoints(setup, options, sources));
  } catch (error) {
    throw error instanceof RarepathError
      ? new RarepathError(`sampling.points: ${error.message}`)
      : error;
  }
}

export async function savePoints(file: RunFile, { frames }: Points): Promise<void> {
  const shelf = new FrameShelf(new Line(await file.connect()), FrameTable.saved);
  for (let start = 0, end = 0; start < frames.length; start = end) {
    const { layout } = frames[start];
    while (end < frames.length && frames[end].layout === layout && end - start < 1024) end++;
    shelf.write(start, joinPaths(layout, frames.slice(start, end)));
  }
}

export function savedPoints(count: number): SavedPath[] {
  return [{ extents: [{ firstFrame: 0, length: count, direction: 1 }], isForeign: false }];
}

/** As a trajectory, so that `export` and other runs can take them. */
export async function tagTransitionStates(
  runFile: RunFile,
  { committors }: RunResult,
): Promise<void> {
  if (!committors) return;
  const extents = committors.transitionStates.map((firstFrame) => ({
    table: FrameTable.saved,
    firstFrame,
    length: 1,
    direction: 1,
  }));
  const data =
    extents.length > 0 ? { store: 'trajectories' as const, data: { extents } } : { json: [] };
  const file = await OpenFile.attach(runFile);
  // With none, only a tag from an earlier stop has to be emptied.
  if (extents.length === 0 && !new Store(file).tags.has(TRANSITION_STATES)) return;
  file.change(() => file.catalog.push({ kind: 'tags', name: TRANSITION_STATES, data }));
}
