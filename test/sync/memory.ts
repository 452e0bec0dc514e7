// The sync on a broker and a store in memory, where every write can be watched and made to fail.
import { readAll } from '../../src/enforcement/kafka/reader.js';
import { KafkaSession } from '../../src/enforcement/kafka/session.js';
import { Policy } from '../../src/engine/policy.js';
import { aclKey, matchesFilter } from '../../src/model/acl.js';
import { unavailable } from '../../src/model/errors.js';
import { kafkaScope } from '../../src/model/scope.js';
import { MemoryStore } from './memory-store.js';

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
export function membershipsOf(users) {
  const names = () => Object.keys(users);
  const groupsOf = (user, isDenyOnly) =>
    new Set(
      (users[user] ?? [])
        .filter((group) => group.startsWith('!') === isDenyOnly)
        .map((group) => `Group:${group.replace('!', '')}`),
    );
  const membersOf = (group) => names().filter((name) => users[name].includes(group));
  return {
    has: (user) => Object.hasOwn(users, user),
    namesakesOf: (user) => (Object.hasOwn(users, user.toLowerCase()) ? [{ name: user.toLowerCase() }] : []),
    groupsOf: (user) => groupsOf(user, false),
    denyOnlyGroupsOf: (user) => groupsOf(user, true),
    membersOf,
    denyOnlyMembersOf: (group) => membersOf(`!${group}`),
    users: names,
  };
}

export const members = (count, groups, prefix = 'u') =>
  Object.fromEntries(Array.from({ length: count }, (_, index) => [`${prefix}${index}`, groups]));

export const OPTIONS = {
  name: 'main',
  mode: 'manage',
  principal: 'User:sync',
  ignored: new Set(),
  holdAboveCount: 1000,
  holdAbovePercent: 50,
  compareEveryMs: 3_600_000,
  lateWriteMs: 600_000,
  budget: 1_000_000,
};

export const newPolicy = (allowEveryoneIfNoAcl) =>
  new Policy({ superUsers: new Set(), hasLocalAdmin: false, allowEveryoneIfNoAcl });

export function editsOf({ add = [], remove = [] }) {
  const parsed = (rules) => rules.map((text) => (typeof text === 'string' ? rule(text) : text));
  return [
    ...parsed(remove).map(({ kind, entity }) => ({ kind, before: entity })),
    ...parsed(add).map(({ kind, entity }) => ({ kind, after: entity })),
  ];
}

export function memorySync({ allowEveryone = false, onBroker = [], users = undefined, ...given } = {}) {
  const options = { ...OPTIONS, ...given };
  const policy = newPolicy(allowEveryone);
  const acls = new Map(onBroker.map(acl).map((entry) => [aclKey(entry), entry]));
  const store = new MemoryStore(() => sync.beforeStep());
  const apply = (sign, entry) => {
    if (sign === '+') acls.set(aclKey(entry), entry);
    else acls.delete(aclKey(entry));
    sync.writes.push(`${sign}${show(entry)}`);
    sync.afterWrite();
  };
  const request = (sign, answer) => async (items) => {
    await sync.beforeStep();
    sync.requests.push({ sign, items });
    await sync.onRequest(sign, items);
    const results = items.map(answer);
    await sync.beforeStep();
    return { results, elapsedMs: sync.elapsedMs(items) };
  };
  const matching = (filter, all = acls) => {
    if (!filter.host) return [...all.values()].filter((entry) => matchesFilter(filter, entry));
    return all.has(aclKey(filter)) ? [filter] : [];
  };
  const broker = {
    clusterId: 'K',
    allowEveryone: 'false',
    warnings: [],
    isConnected: () => true,
    close: () => undefined,
    replication: async () => undefined,
    cannotExpress: (entry) => sync.cannotExpress(entry),
    async describe(filter) {
      const lagging = sync.lagging && new Map(sync.lagging.map((entry) => [aclKey(entry), entry]));
      return { acls: matching(filter, lagging), unreadable: 0 };
    },
    create: request('+', (entry) => sync.refuses('+', entry) ?? apply('+', entry)),
    delete: request('-', (filter) => {
      const refusal = sync.refuses('-', filter);
      const removed = refusal ? [] : matching(filter);
      for (const entry of removed) apply('-', entry);
      return { refusal, removed };
    }),
  };
  const memberships = () => {
    if (sync.isStale) throw unavailable('The directory is away');
    return membershipsOf(sync.users);
  };
  const context = {
    store,
    log: { warn: () => undefined },
    live: {
      current: () => policy,
      reach: async () => undefined,
      get revision() {
        return store.changes.length;
      },
    },
    accounts: {
      get userStore() {
        return sync.users && { memberships };
      },
    },
  };
  const shift = { signal: new AbortController().signal, check: async () => undefined };
  const cluster = { connect: async () => broker, knownBrokers: () => undefined, others: [], onKnown: () => undefined };
  const sync = {
    policy,
    broker,
    options,
    acls,
    store,
    owned: store.owned,
    users,
    session: null,
    get reconciler() {
      return sync.session.reconciler;
    },
    get standings() {
      return sync.reconciler.standings;
    },
    isStale: false,
    /** What the broker lists in place of its ACLs. */
    lagging: undefined,
    writes: [],
    requests: [],
    beforeStep: async () => undefined,
    onRequest: async (_sign, _items) => undefined,
    afterWrite: () => undefined,
    elapsedMs: (_items) => 0,
    refuses: (_sign, _entry) => undefined,
    cannotExpress: (_entry) => undefined,
    held: () => [...acls.values()].map(show).sort(),
    edit(edits, isConfirmed = false) {
      policy.apply(edits);
      const change = store.commit(edits, isConfirmed);
      sync.session?.noteChange(change);
    },
    change: (change) => sync.edit(editsOf(change), change.isConfirmed),
    setUsers(next) {
      sync.session?.noteUsers(new Set(Object.keys({ ...sync.users, ...next })));
      sync.users = next;
    },
    /** As a new process: nothing is left but the broker and the store. */
    restart() {
      sync.session = null;
      return sync.run();
    },
    /** As somebody else, behind the sync's back. */
    put: (text) => void acls.set(aclKey(acl(text)), acl(text)),
    read: async (more = {}) =>
      sync.reconciler.apply({ ...(await readAll(broker, sync.standings, shift.signal)), ...more }),
    async compare() {
      await sync.read();
      return sync.run();
    },
    /** Makes a change, if given one, and returns the writes that follow. Pauses are noted, and skipped. */
    async run(change?) {
      if (change) sync.change(change);
      sync.session ??= new KafkaSession(context, options, cluster, shift, () => undefined);
      [sync.writes, sync.requests] = [[], []];
      for (let waitMs = 0; waitMs !== undefined; waitMs = await sync.session.round(store.row)) {
        if (waitMs === 0) continue;
        sync.requests.push({ pauseMs: waitMs });
        sync.reconciler.writer.pacer.pauseAfter(0);
      }
      return sync.writes;
    },
    /** The report and the differences, as the runner would store them. */
    async report() {
      const differences = await sync.session.inspect();
      const report = sync.session.report();
      await store.publish('main', report, differences);
      return { ...report, differences };
    },
  };
  return sync;
}
