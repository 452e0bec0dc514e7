import fc from 'fast-check';
import { expect } from 'vitest';
import { GroupTable } from '../../src/model/group-table.js';

const GROUPS = ['a', 'b', 'ab', 'é', '', '__proto__'];
const user = fc.string({ unit: fc.constantFrom('a', 'b', '\u{1F600}'), maxLength: 3 });

/** Checks that a table of groups answers as a Map does, and that what it handed out stays true. */
export function checkGroupTable() {
  const step = fc.tuple(user, fc.option(fc.shuffledSubarray(GROUPS), { nil: undefined, freq: 4 }));
  const property = fc.property(fc.array(step, { minLength: 200, maxLength: 300 }), (steps) => {
    const [table, model, handedOut] = [new GroupTable(), new Map(), []];
    for (const [name, groups] of steps) {
      if (groups) table.set(name, groups);
      else table.delete(name);
      model.set(name, groups);
      handedOut.push([table.get(name), groups]);
    }
    const now = [...model].map(([name, groups]) => [table.get(name), groups]);
    for (const [found, groups] of [...handedOut, ...now]) {
      expect(found && [...found]).toEqual(groups?.map((group) => `Group:${group}`));
      expect(GROUPS.filter((group) => found?.has(`Group:${group}`))).toEqual(GROUPS.filter((g) => groups?.includes(g)));
    }
  });
  fc.assert(property, { seed: 26, numRuns: 30 });
}
