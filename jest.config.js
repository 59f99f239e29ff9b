// Tests expect the CPU wherever they do not ask for the host executor, so they hide any real GPU.
process.env.CUDA_VISIBLE_DEVICES = '';
// No test makes a secure connection, and with this Node reads all certificates at each start.
delete process.env.NODE_EXTRA_CA_CERTS;

/** For `npm run test:slow`: what drives other programs, and the costly cases of what `npm test` checks on cheap ones. */
const SLOW = [
  'docs/examples',
  'engines/cuda',
  'engines/gromacs',
  'engines/lammps',
  'jobs/cluster',
  'parallel/asynchronous',
  'parallel/mpi',
  'physics/costly-rates',
  'physics/molecules',
  'physics/subpaths',
  'physics/verdicts',
  'storage/flips',
  'storage/large',
].map((name) => `/test/${name}\\.test\\.ts$`);

const common = {
  roots: ['test'],
  testEnvironment: './test/support/environment.js',
  setupFilesAfterEnv: process.env.RAREPATH_TEST_LONG ? [] : ['./test/support/warm-threads.js'],
  extensionsToTreatAsEsm: ['.ts'],
  transform: {
    '\\.ts$': [
      'ts-jest',
      {
        useESM: true,
        tsconfig: {
          isolatedModules: true,
          esModuleInterop: true,
          module: 'esnext',
          target: 'es2023',
        },
      },
    ],
  },
  // Tests run the built package, since worker threads can load only JavaScript.
  moduleNameMapper: {
    '^(?:\\.\\./)+lib/(.*)$': '<rootDir>/dist/$1',
    '^(\\.\\./support/(?:arguments|cuda|external|helpers|molecules|pdb|plain-run|records|statistics|walker))\\.js$':
      '$1.ts',
  },
};

export default {
  projects: [
    { ...common, displayName: 'quick', testPathIgnorePatterns: SLOW },
    { ...common, displayName: 'slow', testRegex: SLOW },
  ],
  testSequencer: './test/support/sequencer.js',
  testTimeout: 240_000,
  maxWorkers: 2,
};
