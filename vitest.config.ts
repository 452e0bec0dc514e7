import { defineConfig } from 'vitest/config';

const quick = { exclude: ['**/*.real.test.ts'], testTimeout: 60_000, hookTimeout: 120_000 };

export default defineConfig({
  test: {
    maxWorkers: 2,
    globalSetup: 'test/support/scratch.ts',
    projects: [
      { test: { name: 'quick', include: ['test/**/*.test.ts'], ...quick } },
      // The quick tests that touch the store, once more on a real PostgreSQL.
      {
        test: {
          name: 'postgres',
          include: ['test/{access,api,audit,history,store}/**/*.test.ts', 'test/policy-files/api.test.ts'],
          globalSetup: 'test/store/shared-postgres.ts',
          setupFiles: 'test/store/use-postgres.ts',
          ...quick,
          exclude: [...quick.exclude, 'test/store/sqlite.test.ts'],
        },
      },
      // These start real servers, a browser or the built package.
      { test: { name: 'real', include: ['test/**/*.real.test.ts'], testTimeout: 240_000, hookTimeout: 600_000 } },
    ],
  },
});
