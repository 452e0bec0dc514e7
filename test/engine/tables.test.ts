import fc from 'fast-check';
import { expect, it } from 'vitest';
import { GroupTable } from '../../src/model/packed/group-table.js';
import { END, HashTable } from '../../src/model/packed/hash-table.js';
import { checkGroupTable } from './group-table.js';

it('a hash table keeps the entries of each hash in order, through growth and deletes', () => {
  // The negative ones start at the table's end, and run over it.
  const hashes = [1, 3, -1, -3, 0x40000001, 0x7fffffff, -0x10000001];
  const step = fc.tuple(fc.constantFrom(...hashes), fc.option(fc.nat(), { freq: 2 }));
  const property = fc.property(fc.array(step, { maxLength: 200, size: 'max' }), (steps) => {
    const table = new HashTable();
    const model = new Map(hashes.map((hash) => [hash, []]));
    const positionsOf = (hash) => {
      const positions = [];
      for (let at = table.first(hash); at !== END; at = table.next(at)) positions.push(at);
      return positions;
    };
    for (const [value, [hash, doomed]] of steps.entries()) {
      const values = model.get(hash);
      if (doomed === null || values.length < 3) {
        table.add(hash, value + 1, value);
        values.push(value);
      } else {
        table.deleteAt(positionsOf(hash)[doomed % values.length]);
        values.splice(doomed % values.length, 1);
      }
    }
    for (const [hash, values] of model) {
      const found = positionsOf(hash).map((at) => [table.tagAt(at), table.valueAt(at)]);
      expect(found).toEqual(values.map((value) => [value + 1, value]));
    }
  });
  fc.assert(property, { seed: 27, numRuns: 300 });
});

it('a table of groups answers as a Map does', checkGroupTable);

it('a list of members that is being read keeps a user who is changed and stays', () => {
  const table = new GroupTable();
  for (const user of 'abcd') table.set(user, ['team']);
  const seen = [];
  for (const user of table.membersOf('team')) {
    seen.push(user);
    table.set('c', ['team', user]);
  }
  expect(seen).toEqual([...'abcd']);
});

it('many groups answer alike however often they are asked', () => {
  const names = Array.from({ length: 2000 }, (_, n) => `g${2 * n}`);
  const table = new GroupTable();
  table.set('ann', names);
  const groups = table.groupsOf('ann');
  const asked = Array.from({ length: 4000 }, (_, n) => `g${n}`);
  expect(asked.filter((name) => groups.has(`Group:${name}`))).toEqual(names);
});

it('a table of groups does not grow with changes to one user', () => {
  const table = new GroupTable();
  for (let change = 0; change < 10_000; change++) table.set('ann', ['a', `b${change}`]);
  expect(table.contents.words.length).toBeLessThan(2000);
});
