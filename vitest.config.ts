import { defineConfig } from 'vitest/config';

const timeouts = { testTimeout: 60_000, hookTimeout: 120_000 };

export default defineConfig({
  test: {
    maxWorkers: 2,
    projects: [
      { test: { name: 'quick', include: ['test/**/*.test.ts'], exclude: ['**/*.real.test.ts'], ...timeouts } },
      // These start real servers, a browser or the built package.
      { test: { name: 'real', include: ['test/**/*.real.test.ts'], testTimeout: 240_000, hookTimeout: 600_000 } },
    ],
  },
});
