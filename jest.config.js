const NEEDS_SERVER = [
  '**/test/{sql,client,server,cli,experiment,report,distributed,release}/**/*.test.ts',
  '**/test/**/*.pg.test.ts',
];

/** Whole studies, installations, crashes and the papers' figures. Only `make test-all` runs them. */
const SLOW = [
  '**/test/{data,distributed,release,report,torture}/**/*.test.ts',
  '**/test/cli/!(commands).test.ts',
  '**/test/experiment/!(file|run|write-file).test.ts',
  '**/test/index/faults.test.ts',
  '**/test/plugin/kit.test.ts',
  '**/test/plugins/{experiment,isolation,tarball}.pg.test.ts',
  '**/test/sql/{faults,festival-figures,long-reads,slow-indices}.test.ts',
  '**/test/sql/access-method/{copies,crashes,transactions-random}.test.ts',
];

const except = (globs) => globs.map((glob) => `!${glob}`);

const server = {
  globalSetup: '<rootDir>/test/support/jest/start-server.js',
  globalTeardown: '<rootDir>/test/support/jest/stop-server.js',
};

const common = {
  roots: ['<rootDir>/test'],
  extensionsToTreatAsEsm: ['.ts'],
  moduleNameMapper: { '^(\\.{1,2}/.*)\\.js$': '$1' },
  transform: { '\\.ts$': '<rootDir>/test/support/jest/transform.js' },
  testEnvironment: '<rootDir>/test/support/jest/environment.js',
};

export default {
  maxWorkers: 2,
  testSequencer: '<rootDir>/test/support/jest/sequencer.js',
  testTimeout: 120_000,
  // Node can take longer than the usual half second to free a worker's heap, which is no leak.
  workerGracefulExitTimeout: 10_000,
  projects: [
    {
      ...common,
      displayName: 'unit',
      testMatch: ['**/test/**/*.test.ts', ...except([...NEEDS_SERVER, ...SLOW])],
    },
    { ...common, ...server, displayName: 'sql', testMatch: [...NEEDS_SERVER, ...except(SLOW)] },
    { ...common, ...server, displayName: 'slow', testMatch: SLOW },
  ],
};
