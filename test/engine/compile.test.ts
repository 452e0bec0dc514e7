import { describe, expect, it } from 'vitest';
import { Compiler, type Roster } from '../../src/engine/compile.js';
import { Policy } from '../../src/engine/policy.js';
import type { Acl } from '../../src/model/acl.js';
import type { Edit } from '../../src/model/change.js';
import { defineRole, type Role } from '../../src/model/role.js';
import { acl, rule, SCOPE, show } from '../sync/memory.js';

const ROSTER: Roster = {
  groupsOf: (user) => new Set(user === 'User:ann' ? ['Group:pay'] : []),
  membersOf: (group) => (group === 'Group:pay' ? ['User:ann'] : []),
};

function compilerOf(rules: string[], { roles = [] as Role[], isOpen = false } = {}): Compiler {
  const policy = new Policy({ superUsers: new Set(), hasLocalAdmin: false, allowEveryoneIfNoAcl: isOpen });
  policy.apply(roles.map((after) => ({ kind: 'role', after })));
  policy.apply(rules.map((text) => rule(text)).map(({ kind, entity }) => ({ kind, after: entity }) as Edit));
  return new Compiler(policy, SCOPE, ROSTER, isOpen);
}

const shown = (acls: Iterable<Acl>): string[] => [...acls].map(show).sort();

describe("a role's operations", () => {
  it.each([
    [{ Topic: ['Describe', 'Read'] }, ['Read']],
    [{ Topic: ['Describe', 'Create', 'DescribeConfigs'] }, ['Create', 'Describe', 'DescribeConfigs']],
    [{ Topic: ['DescribeConfigs', 'AlterConfigs', 'Describe'] }, ['AlterConfigs', 'Describe']],
    [{ Topic: ['Read', 'Describe'], All: ['Read', 'Delete'] }, ['Delete', 'Read']],
    [{ Topic: ['Write'], All: ['All'] }, ['All']],
    [{ Topic: ['Describe'], Group: ['Read'] }, ['Describe']],
  ])('%j are pushed as %j', (grants, pushed) => {
    const compiler = compilerOf(['Own Group:pay Topic a'], { roles: [defineRole('Own', 'Resource', grants)] });
    expect(shown(compiler.candidates())).toEqual(pushed.map((operation) => `ALLOW User:ann ${operation} Topic a`));
  });

  it('are no source of an implied ACL, which a rule of its own still gives', () => {
    const implied = 'ALLOW User:ann Describe Topic a';
    const rules = ['DeveloperRead User:ann Topic a', 'ALLOW User:ann Read Topic a'];
    expect(compilerOf(rules).sourcesOf(acl(implied) as Acl)).toEqual([]);
    expect(compilerOf([...rules, implied]).sourcesOf(acl(implied) as Acl)).toMatchObject([acl(implied)]);
  });
});

describe('the candidates of an earlier definition of a role', () => {
  const roles = [defineRole('Own', 'Resource', { Topic: ['Read'] })];
  const earlier = defineRole('Own', 'Resource', { Topic: ['Write', 'Describe'] });
  const rules = ['Own Group:pay Topic a…', 'DeveloperRead User:bob Topic a…', 'ALLOW User:cy Read Topic ab'];

  it("are those of the role's own bindings", () => {
    expect(shown(compilerOf(rules, { roles }).candidatesOfRole(earlier))).toEqual(['ALLOW User:ann Write Topic a…']);
  });

  it('include the closed parts of an allow-everyone cluster', () => {
    expect(shown(compilerOf(rules, { roles, isOpen: true }).candidatesOfRole(earlier))).toContain(
      'ALLOW User:ann Write Topic ab',
    );
  });
});
