const NEEDS_SERVER = [
  '**/test/{sql,client,server,cli,experiment,report,distributed,release}/**/*.test.ts',
  '**/test/**/*.pg.test.ts',
];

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
  projects: [
    {
      ...common,
      displayName: 'unit',
      testMatch: ['**/test/**/*.test.ts', ...NEEDS_SERVER.map((glob) => `!${glob}`)],
    },
    {
      ...common,
      displayName: 'sql',
      testMatch: NEEDS_SERVER,
      globalSetup: '<rootDir>/test/support/jest/start-server.js',
      globalTeardown: '<rootDir>/test/support/jest/stop-server.js',
    },
  ],
};
