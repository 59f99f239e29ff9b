// The public API. Whatever is exported here keeps working in later versions.

export { analyze } from './jobs/analyze.js';
export { energy, type EnergyResult } from './jobs/energy.js';
export type { SetupOptions } from './jobs/load.js';
export { md, type MdOptions } from './jobs/md.js';
export { minimize, type MinimizeOptions, type MinimizeResult } from './jobs/minimize.js';
export { createEngine, createSampler, type Sampler } from './jobs/prepare.js';
export { resume, type ResumeOptions, run, type RunOptions } from './jobs/run.js';
export { solvate, type SolvateOptions, type SolvateResult } from './jobs/solvate.js';
export type { Estimate, InterfaceResult, MoveSummary, Rate, RunResult } from './analysis/result.js';
export type { Profile } from './engines/profile.js';
export type { Progress } from './sampling/driver.js';
export type { MdResult } from './sampling/plain-md.js';
export type { EnergySetup, MdSetup, Setup } from './setup/schema.js';
export { OptionError, RarepathError } from './support/errors.js';
export { version } from './support/version.js';

// Your own CVs, ensembles and movers.
export type { CvFunction } from './cv/descriptions.js';
export type { Engine, Trajectory } from './engines/engine.js';
export {
  allIn,
  allOut,
  complement,
  frameIn,
  intersection,
  length,
  optional,
  partIn,
  partOut,
  sequence,
  union,
} from './ensembles/algebra.js';
export type { Ensemble, StopCondition } from './ensembles/ensemble.js';
export { AllOrNothing, Conditional, RandomChoice, Sequential } from './moves/composites.js';
export { ReplicaExchange, ZeroSwap } from './moves/exchanges.js';
export type { MoveChange, MoveContext, Mover, Rejection } from './moves/mover.js';
export { type Sample, SampleSet } from './moves/sample-set.js';
export { OneWayShooting, TwoWayShooting } from './moves/shooting.js';
export { NullMove, TimeReversal } from './moves/simple-movers.js';
export { type Proposal, TrialMover } from './moves/trial-mover.js';
export type { TisNetwork } from './networks/tis-network.js';
export type { Snapshot } from './paths/frames.js';
export { Path } from './paths/path.js';
export type { EnsembleFunction, SchemeFunction } from './sampling/descriptions.js';
export { Volume, type VolumeDescription } from './volumes/volume.js';

// Units, random numbers and the mechanics of particles.
export { MultivariateNormal } from './random/multivariate-normal.js';
export { Random } from './random/random.js';
export { Reservoir } from './random/reservoir.js';
export { RunningStatistics } from './statistics/running-statistics.js';
export { displaceParticle } from './system/monte-carlo.js';
export {
  degreesOfFreedom,
  kineticEnergy,
  kineticEnergyTensor,
  kineticTemperature,
  momentum,
  type Particles,
  pressure,
  pressureTensor,
} from './system/observables.js';
export type { System } from './system/system.js';
export { maxwellVelocities, resetMomentum } from './system/velocities.js';
export { constants } from './units/constants.js';
export { convert } from './units/quantities.js';
export { UnitSystem } from './units/unit-system.js';
