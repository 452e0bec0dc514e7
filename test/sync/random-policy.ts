import fc from 'fast-check';
import { decide } from '../../src/engine/decide.js';
import { OPERATIONS_BY_TYPE } from '../../src/model/acl.js';
import { parseHost } from '../../src/model/host.js';
import { defineRole } from '../../src/model/role.js';
import { memorySync, SCOPE } from './memory.js';

const { constantFrom, tuple, oneof, array, subarray, record } = fc;
const USERS = ['ann', 'bob', 'cy'];
const GROUPS = ['pay', 'ops'];
const HOLDERS = [...USERS.map((name) => `User:${name}`), ...[...GROUPS, 'empty'].map((name) => `Group:${name}`)];

const CUSTOM_ROLES = [
  defineRole('Everything', 'Resource', { All: ['All'] }),
  defineRole('Implying', 'Cluster', { All: ['Read'], Topic: ['AlterConfigs', 'DescribeAccess'] }),
];

const resource = oneof(
  {
    weight: 8,
    arbitrary: tuple(constantFrom('Topic', 'Topic', 'Topic', 'Group'), constantFrom('a', 'a…', 'ab', 'ab…', 'b', '*')),
  },
  { weight: 1, arbitrary: fc.constant(['Cluster', 'kafka-cluster']) },
).map((pair) => pair.join(' '));

function ruleWith(hosts) {
  const operation = constantFrom('All', 'Read', 'Write', 'Describe', 'AlterConfigs', 'DescribeConfigs');
  const resourceRole = constantFrom(
    'DeveloperRead',
    'DeveloperWrite',
    'DeveloperManage',
    'ResourceOwner',
    'Everything',
  );
  const clusterRole = constantFrom('SystemAdmin', 'ClusterAdmin', 'Operator', 'UserAdmin', 'Implying');
  const entry = [constantFrom(...HOLDERS, 'User:*'), operation, resource, constantFrom('*', '*', ...hosts)];
  return oneof(
    { weight: 5, arbitrary: tuple(constantFrom('ALLOW', 'DENY'), ...entry) },
    { weight: 3, arbitrary: tuple(resourceRole, constantFrom(...HOLDERS), resource) },
    { weight: 1, arbitrary: tuple(clusterRole, constantFrom(...HOLDERS)) },
  )
    .map((words) => words.join(' '))
    .filter((text) => !/^DENY User:\* \w+ Cluster/.test(text));
}

/** A policy and the changes that follow it. A DENY for everyone on the cluster is left out, since it is never pushed. */
export function histories(hosts) {
  const step = record({
    add: array(ruleWith(hosts), { maxLength: 6 }),
    remove: array(fc.nat(), { maxLength: 3 }),
    users: fc.option(record(Object.fromEntries(USERS.map((name) => [name, subarray(GROUPS)]))), { freq: 2 }),
    local: fc.option(tuple(constantFrom(...USERS), subarray(GROUPS)), { freq: 2 }),
  });
  return record({ allowEveryone: fc.boolean(), steps: array(step, { minLength: 2, maxLength: 5 }) });
}

/** A sync, and a function that makes one step's change without running it. */
export function replay({ allowEveryone }) {
  const sync = memorySync({ allowEveryone, users: { ann: ['pay'], bob: GROUPS } });
  sync.edit(CUSTOM_ROLES.map((after) => ({ kind: 'role', after })));
  // Keeps the guards against an empty store and a lockout out of it.
  sync.change({ add: ['ALLOW User:sync Alter Cluster kafka-cluster'] });
  const rules = [];
  const take = ({ add, remove, users, local }) => {
    sync.change({ remove: remove.flatMap((index) => rules.splice(index % (rules.length || 1), 1)), add });
    rules.push(...add);
    if (users) sync.setUsers(users);
    if (local) sync.edit([{ kind: 'user', after: { name: local[0], groups: local[1] } }]);
  };
  return { sync, take };
}

const RESOURCES = { Topic: ['a', 'ab', 'abc', 'ax', 'b', 'c'], Group: ['a', 'abc'], Cluster: ['kafka-cluster'] };

const ASKERS = [...USERS, 'stranger'];

export const QUESTIONS = ASKERS.flatMap((user) =>
  Object.entries(RESOURCES).flatMap(([resourceType, names]) =>
    names.flatMap((name) =>
      OPERATIONS_BY_TYPE[resourceType].flatMap((operation) =>
        ['10.0.0.1', '11.0.0.1'].map((host) => ({ principal: `User:${user}`, host, operation, resourceType, name })),
      ),
    ),
  ),
);

const PARSED = QUESTIONS.map(({ principal, host, ...action }) => ({
  principal,
  action: { scope: SCOPE, ...action },
  host: parseHost(host),
}));

/** What `authorize` answers to each of the questions. */
export function decisionsOf({ policy, users = {} }) {
  const subjects = new Map(
    ASKERS.map((name) => {
      const groups = (policy.users.get(name)?.groups ?? users[name] ?? []).map((group) => `Group:${group}`);
      return [`User:${name}`, { principal: `User:${name}`, groups: new Set(groups) }];
    }),
  );
  return PARSED.map(({ principal, action, host }) => decide(policy, subjects.get(principal), action, host).allowed);
}
