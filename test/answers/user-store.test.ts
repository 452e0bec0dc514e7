import { describe, expect, it } from 'vitest';
import { Accounts } from '../../src/identity/accounts.js';
import { unavailable } from '../../src/model/errors.js';
import { warningsOf } from '../../src/services/change-findings.js';
import { previewEdits } from '../../src/services/preview.js';
import { allow } from './support.js';
import { policyOf, scope } from './worlds.js';

const root = { principal: 'User:root', groups: new Set() };
const editsFor = (...principals) =>
  principals.map((principal) => ({ kind: 'acl', after: { ...allow(principal, 'Read', 'Topic:t'), scope } }));

function coreWith(memberships) {
  const policy = policyOf([]);
  policy.apply([{ kind: 'user', after: { name: 'local', groups: [] } }]);
  const accounts = new Accounts(() => policy, { memberships });
  return { live: { current: () => policy, revision: 1 }, accounts, home: scope };
}

describe('a preview with an outside user store', () => {
  it('expands its groups, but not to a name that a local account hides', async () => {
    const users = ['ann', 'local'];
    const core = coreWith(() => ({
      has: (user) => users.includes(user),
      groupsOf: (user) => new Set(users.includes(user) ? ['Group:staff'] : []),
      membersOf: (group) => (group === 'staff' ? users : []),
      denyOnlyGroupsOf: () => new Set(),
      denyOnlyMembersOf: () => [],
      groups: () => ['staff'],
    }));
    const { gains, warnings } = await previewEdits(core, root, editsFor('Group:staff', 'User:anm'));
    expect(gains.map(({ principal }) => principal)).toEqual(['Group:staff', 'User:anm', 'User:ann']);
    expect(warnings).toMatchObject([
      { code: 'unknown-principal', severity: 'warning', rule: { principal: 'User:anm' } },
    ]);
  });

  it('still lists the edits while the store cannot be trusted, and says what it lacks', async () => {
    const core = coreWith(() => {
      throw unavailable('The directory is too old');
    });
    const edits = editsFor('Group:staff');
    const preview = await previewEdits(core, root, edits);
    expect(preview).toMatchObject({ edits, gains: [] });
    expect(preview.omissions).toContain('The gains are not known: The directory is too old.');
    expect(warningsOf(core, root, { edits })).toEqual([]);
  });
});
