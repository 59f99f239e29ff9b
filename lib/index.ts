// The public API. Whatever is exported here keeps working in later versions.

export {
  coarseGrain,
  type CoarseGrainOptions,
  type CoarseGrainResult,
  thermodynamicForce,
  type ThermodynamicForceOptions,
  type ThermodynamicForceResult,
} from './jobs/adaptive.js';
export { analyze, type AnalyzeOptions } from './jobs/analyze.js';
export { append, type AppendOptions } from './jobs/append.js';
export { backup, type BackupOptions, type BackupResult } from './jobs/backup.js';
export { compile, type CompileOptions } from './jobs/compile.js';
export { contents, type FileContents } from './jobs/contents.js';
export { convertInput, type ConvertOptions, type ConvertResult } from './jobs/convert.js';
export { energy, type EnergyResult } from './jobs/energy.js';
export { exportPath, type ExportOptions, type ExportResult } from './jobs/export.js';
export {
  exportPathEnsembles,
  type PathEnsembleOptions,
  type PathEnsembleResult,
} from './jobs/export-ensembles.js';
export {
  bootstrapInit,
  type BootstrapOptions,
  type BootstrapResult,
  visitAll,
  type VisitAllOptions,
  type VisitAllResult,
} from './jobs/first-paths.js';
export { type Info, info } from './jobs/info.js';
export type { SetupOptions } from './jobs/load.js';
export { md, type MdOptions } from './jobs/md.js';
export { melt, type MeltOptions, type MeltResult } from './jobs/melt.js';
export { minimize, type MinimizeOptions, type MinimizeResult } from './jobs/minimize.js';
export {
  equilibrate,
  type EquilibrateOptions,
  pathsampling,
  type PathsamplingOptions,
} from './jobs/pathsampling.js';
export type { PlatformOptions } from './jobs/platform.js';
export type { PlainResult } from './jobs/plain-run.js';
export { createEngine, createSampler, type Sampler } from './jobs/prepare.js';
export { report, type ReportOptions } from './jobs/report.js';
export { resume, type ResumeOptions, run, type RunOptions } from './jobs/run.js';
export {
  type BackEndResult,
  selftest,
  type SelftestOptions,
  type SelftestResult,
} from './jobs/selftest.js';
export { solvate, type SolvateOptions, type SolvateResult } from './jobs/solvate.js';
export { submit, type SubmitOptions, type SubmitResult } from './jobs/submit.js';
export { type SweepRow, tabulate } from './jobs/tabulate.js';
export type { Crossings } from './analysis/flux-tally.js';
export type {
  Committors,
  CorrelationFunction,
  Estimate,
  Flux,
  FrameCommittor,
  FreeEnergy,
  InterfaceResult,
  MoveGroupSummary,
  MoveSummary,
  Rate,
  Doubt,
  RunResult,
  TransitionPaths,
} from './analysis/result.js';
export type { Platform } from './engines/options.js';
export { hasSymmetricError } from './analysis/rate-intervals.js';
export { describePlatform, type PlatformChoice } from './engines/platform.js';
export type { Profile } from './engines/profile.js';
export type { Ranks } from './mpi/ranks.js';
export { withRanks } from './mpi/with-ranks.js';
export type { Progress } from './parallel/driver.js';
export type { Figure, Report, Verdict } from './report/report.js';
export type { MdResult } from './sampling/plain-md.js';
export type { EnergySetup, MdSetup, Setup } from './setup/schema.js';
export { DamageError, OptionError, RarepathError } from './support/errors.js';
export { version } from './support/version.js';

// The objects in a run file.
export { openStore, type StoreOptions } from './jobs/open-store.js';
export type { ObjectStore, ReadonlyObjectStore } from './store/object-store.js';
export type { SampleSummary, StepMove } from './store/steps.js';
export type { Step, Store } from './store/store.js';
export type { Tags } from './store/tags.js';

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
export type { MoveScheme } from './moves/move-scheme.js';
export type { MoveChange, MoveContext, Mover, Rejection } from './moves/mover.js';
export { type Sample, SampleSet } from './moves/sample-set.js';
export { OneWayShooting, TwoWayShooting } from './moves/shooting.js';
export { NullMove, TimeReversal } from './moves/simple-movers.js';
export { SpringShooting } from './moves/spring-shooting.js';
export { type Proposal, TrialMover } from './moves/trial-mover.js';
export type { Network } from './networks/network.js';
export type { TisNetwork } from './networks/transition.js';
export type { Snapshot } from './paths/frames.js';
export { Path } from './paths/path.js';
export type { EnsembleFunction, SchemeFunction } from './sampling/descriptions.js';
export type { FirstPathsReport } from './sampling/picker.js';
export { Volume, type VolumeDescription } from './volumes/volume.js';

// Your own engine.
export {
  type Child,
  type Host,
  type Program,
  type ProgramDynamics,
  ProgramFailure,
  type ProgramFunction,
  type ProgramSession,
  type ProgramSystem,
  type RecordParser,
  type StartOptions,
} from './engines/program.js';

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
export type { UnitLabels } from './units/labels.js';
