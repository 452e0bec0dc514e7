// Runs before each test file of the project `postgres`, and switches `emptyStore()` over.
import { beforeEach, inject } from 'vitest';

const url = inject('postgresUrl');
if (url) process.env.TEST_POSTGRES_URL = url;
else beforeEach((context) => context.skip());
