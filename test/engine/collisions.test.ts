// With a real hash, two texts hardly ever collide. Here nearly all do, and no answer may change.
import { expect, it, vi } from 'vitest';
import { hashOf } from '../../src/model/packed/hash.js';
import { checkGroupTable } from './group-table.js';
import { checkAgainstScan } from './scan.js';

vi.mock('../../src/model/packed/hash.js', () => {
  const extended = (hash, unit) => (unit % 2 === 0 ? hash : -hash);
  const hashOf = (text, start = 1) => text.split('').reduce((hash, unit) => extended(hash, unit.charCodeAt(0)), start);
  return { extended, hashOf };
});

it('the index decides and filters as a plain scan does when hashes collide', async () => {
  expect(hashOf('User:ann')).toBe(hashOf('User:cyan'));
  await checkAgainstScan(60);
});

it('a table of groups answers as a Map does when hashes collide', checkGroupTable);
