// Tests expect the CPU wherever they do not ask for the host executor, so they hide any real GPU.
process.env.CUDA_VISIBLE_DEVICES = '';

export default {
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
    '^(\\.\\./support/(?:arguments|cuda|external|helpers|molecules|pdb|plain-run|statistics|walker))\\.js$':
      '$1.ts',
  },
  testSequencer: './test/support/sequencer.js',
  testTimeout: 240_000,
  maxWorkers: 2,
};
