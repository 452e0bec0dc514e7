// The reconciler on a broker and a store in memory, where every write can be watched and made to fail.

import { Comparison } from '../../src/enforcement/kafka/comparison.js';
import { Reconciler } from '../../src/enforcement/kafka/reconciler.js';
import { Policy } from '../../src/engine/policy.js';
import { aclKey, matchesFilter } from '../../src/model/acl.js';
import { kafkaScope } from '../../src/model/scope.js';

export const SCOPE = kafkaScope('K');

/** From `ALLOW User:ann Read Topic orders [host]`. A name that ends in `…` is a prefix. */
export function acl(text) {
  const [permission, principal, operation, resourceType, name, host = '*'] = text.split(' ');
  return { ...pattern(resourceType, name), principal, host, operation, permission };
}

const pattern = (resourceType, name) => ({
  resourceType,
  name: name.replace(/…$/, ''),
  patternType: name.endsWith('…') ? 'PREFIXED' : 'LITERAL',
});

export function show({ permission, principal, operation, resourceType, name, patternType, host }) {
  const resource = `${resourceType} ${name}${patternType === 'PREFIXED' ? '…' : ''}`;
  return `${permission} ${principal} ${operation} ${resource}${host === '*' ? '' : ` ${host}`}`;
}

/** An ACL as above, or a binding as `DeveloperRead User:ann [Topic orders]`. */
export function rule(text, more = {}) {
  const [role, principal, type, name] = text.split(' ');
  return role === 'ALLOW' || role === 'DENY'
    ? { kind: 'acl', entity: { ...acl(text), scope: SCOPE } }
    : { kind: 'binding', entity: { scope: SCOPE, role, principal, pattern: type && pattern(type, name), ...more } };
}

/** From groups by user. A group that starts with `!` is one of a disabled user, of which only the DENYs hold. */
function membershipsOf(users) {
  const names = Object.keys(users);
  const groupsOf = (user, isDenyOnly) =>
    new Set(
      (users[user] ?? [])
        .filter((group) => group.startsWith('!') === isDenyOnly)
        .map((group) => `Group:${group.replace('!', '')}`),
    );
  const membersOf = (group) => names.filter((name) => users[name].includes(group));
  return {
    has: (user) => names.includes(user),
    namesakesOf: (user) => names.filter((name) => name === user.toLowerCase()).map((name) => ({ name })),
    groupsOf: (user) => groupsOf(user, false),
    denyOnlyGroupsOf: (user) => groupsOf(user, true),
    membersOf,
    denyOnlyMembersOf: (group) => membersOf(`!${group}`),
    users: () => names,
  };
}

export function memorySync({ allowEveryone = false, onBroker = [], users = undefined, ...given } = {}) {
  const defaults = { name: 'main', mode: 'manage', principal: 'User:sync', ignored: new Set() };
  const options = { ...defaults, holdAboveCount: 1000, holdAbovePercent: 50, ...given };
  const policy = new Policy({ superUsers: new Set(), hasLocalAdmin: false, allowEveryoneIfNoAcl: allowEveryone });
  const acls = new Map(onBroker.map(acl).map((entry) => [aclKey(entry), entry]));
  const owned = new Map();
  const write = (sign) => async (batch) => {
    await sync.beforeStep();
    const refusals = batch.map((entry) => {
      const refusal = sync.refuses(sign, entry);
      if (refusal) return refusal;
      if (sign === '+') acls.set(aclKey(entry), entry);
      else acls.delete(aclKey(entry));
      sync.writes.push(`${sign}${show(entry)}`);
      sync.afterWrite();
      return undefined;
    });
    await sync.beforeStep();
    return { results: sign === '+' ? refusals : refusals.map((refusal) => ({ refusal })) };
  };
  const broker = {
    clusterId: 'K',
    allowEveryone: 'false',
    warnings: [],
    cannotExpress: (entry) => sync.cannotExpress(entry),
    describe: async (filter) => ({
      acls: (sync.lagging ?? [...acls.values()]).filter((entry) => matchesFilter(filter, entry)),
    }),
    create: write('+'),
    delete: write('-'),
  };
  const record = (change) => async (_clusterId, batch) => {
    await sync.beforeStep();
    batch.forEach(change);
  };
  const store = {
    own: record((entry) => owned.set(aclKey(entry), entry)),
    disown: record((entry) => owned.delete(aclKey(entry))),
  };
  let reconciler = null;
  const sync = {
    policy,
    broker,
    options,
    acls,
    owned,
    users,
    comparison: null,
    isStale: false,
    /** What the broker lists in place of its ACLs. */
    lagging: undefined,
    writes: [],
    beforeStep: async () => undefined,
    afterWrite: () => undefined,
    refuses: (_sign, _entry) => undefined,
    cannotExpress: (_entry) => undefined,
    held: () => [...acls.values()].map(show).sort(),
    edit(edits) {
      policy.apply(edits);
      sync.comparison?.noteChange({ edits });
    },
    change({ add = [], remove = [] }) {
      const parsed = (rules) => rules.map((text) => (typeof text === 'string' ? rule(text) : text));
      sync.edit([
        ...parsed(remove).map(({ kind, entity }) => ({ kind, before: entity })),
        ...parsed(add).map(({ kind, entity }) => ({ kind, after: entity })),
      ]);
    },
    setUsers(next) {
      sync.comparison?.noteUsers(Object.keys({ ...sync.users, ...next }));
      sync.users = next;
    },
    /** As a new process: nothing is left but the broker and the store. */
    async restart() {
      sync.comparison = new Comparison(SCOPE, options, broker);
      sync.comparison.owned = new Map(owned);
      const inputs = () => ({ policy, memberships: sync.users && membershipsOf(sync.users), isStale: sync.isStale });
      const around = { inputs, store, checkLease: async () => undefined, announce: () => undefined };
      reconciler = new Reconciler(sync.comparison, options, around);
      return sync.compare();
    },
    async compare() {
      await reconciler.read(broker);
      return sync.run();
    },
    /** Makes a change, if given one, and returns the writes that follow. */
    async run(change?) {
      if (change) sync.change(change);
      if (!reconciler) return sync.restart();
      sync.writes = [];
      await reconciler.run(broker);
      return sync.writes;
    },
  };
  return sync;
}
