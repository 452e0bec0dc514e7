import fc from 'fast-check';
import { expect } from 'vitest';
import { GroupTable } from '../../src/model/packed/group-table.js';

const GROUPS = ['a', 'b', 'ab', 'é', '', '__proto__'];
const user = fc.string({ unit: fc.constantFrom('a', 'b', '\u{1F600}'), maxLength: 3 });

/** Checks that a table of groups answers as a Map does, and that what it handed out stays true. */
export function checkGroupTable() {
  const step = fc.tuple(user, fc.option(fc.array(fc.constantFrom(...GROUPS)), { nil: undefined, freq: 4 }));
  const property = fc.property(fc.array(step, { minLength: 200, maxLength: 300 }), (steps) => {
    const [table, model, handedOut] = [new GroupTable(), new Map(), []];
    for (const [name, given] of steps) {
      const groups = given && [...new Set(given)];
      if (given) table.set(name, given);
      else table.delete(name);
      model.set(name, groups);
      handedOut.push([table.groupsOf(name), groups]);
    }
    for (const group of GROUPS) {
      const members = [...model.keys()].filter((name) => model.get(name)?.includes(group));
      expect(table.hasMembers(group)).toBe(members.length > 0);
      expect(table.membersOf(group).sort()).toEqual(members.sort());
    }
    const now = [...model].map(([name, groups]) => [table.groupsOf(name), groups]);
    for (const [found, groups] of [...handedOut, ...now]) {
      expect(found && [...found]).toEqual(groups?.map((group) => `Group:${group}`));
      expect(GROUPS.filter((group) => found?.has(`Group:${group}`))).toEqual(GROUPS.filter((g) => groups?.includes(g)));
    }
  });
  fc.assert(property, { seed: 26, numRuns: 30 });
}
