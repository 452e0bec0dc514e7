// The seeded policy and questions that the benchmarks share.
import { keyOf } from '../../dist/model/change.js';
import { kafkaScope } from '../../dist/model/scope.js';

export const scope = kafkaScope('cluster-1');

const RULES_PER_TEAM = 100;
const USERS_PER_TEAM = 10;
const GROUPS_PER_USER = 10;
const TOPICS_PER_TEAM = 30;
const AREAS = ['payments', 'orders', 'search', 'fraud', 'logistics', 'ads', 'identity', 'catalog', 'billing', 'risk'];
const STAGES = ['events', 'commands', 'state'];
const OPERATIONS = ['Read', 'Read', 'Read', 'Write', 'Write', 'Describe', 'DescribeConfigs', 'Delete'];
const ROLES = ['DeveloperRead', 'DeveloperRead', 'DeveloperWrite', 'DeveloperManage'];

/** Mulberry32. */
function diceOf(seed) {
  let state = seed;
  const below = (bound) => {
    state = (state + 0x6d2b79f5) | 0;
    let mixed = Math.imul(state ^ (state >>> 15), state | 1);
    mixed ^= mixed + Math.imul(mixed ^ (mixed >>> 7), mixed | 61);
    return Math.floor((((mixed ^ (mixed >>> 14)) >>> 0) / 2 ** 32) * bound);
  };
  return { below, pick: (items) => items[below(items.length)] };
}

/** As parsed from a request or a row: flat strings, and none shared just because the generator shared it. */
const asParsed = (value) => JSON.parse(JSON.stringify(value));

const teamName = (team) => `${AREAS[team % AREAS.length]}-${Math.floor(team / AREAS.length)}`;
const userName = (team, n) => `${teamName(team)}-user${n}`;
const topicName = (team, n) => `${teamName(team)}.${STAGES[n % STAGES.length]}.topic-${n}`;
const pattern = (resourceType, name, patternType) => ({ resourceType, name, patternType });

/**
 * `size` rules, a hundred for each team: 20 role bindings and 80 ACLs, on the team's prefixes and its 30 topics, and
 * one on the wildcard. 5 are DENYs, 4 name a host or a range, and a third are for other teams. A team has ten users,
 * each in ten groups. With `usersOnly` all are ACLs for users, as Kafka knows no groups or roles.
 */
export function workloadOf(size, { usersOnly = false, hasWildcards = true, firstTeam = 0 } = {}) {
  const { below, pick } = diceOf(size + firstTeam);
  const teams = size / RULES_PER_TEAM;
  const anyTeam = () => firstTeam + below(teams);
  const workload = { teams, users: [], acls: [], bindings: [] };
  for (let team = firstTeam; team < firstTeam + teams; team++) {
    const name = teamName(team);
    const principal = () => {
      const of = below(3) === 0 ? anyTeam() : team;
      return !usersOnly && below(4) === 0 ? `Group:${teamName(of)}` : `User:${userName(of, below(USERS_PER_TEAM))}`;
    };
    const resource = () => {
      const kind = below(10);
      if (kind === 0) return pattern('Topic', `${name}.${pick(STAGES)}.`, 'PREFIXED');
      if (kind === 1) return pattern('Group', `${name}.app-${below(5)}`, pick(['LITERAL', 'PREFIXED']));
      return pattern('Topic', topicName(team, below(TOPICS_PER_TEAM)), 'LITERAL');
    };
    const acl = (fields) => {
      const on = fields.on ?? resource();
      const { operation = on.resourceType === 'Group' ? 'Read' : pick(OPERATIONS) } = fields;
      const { host = '*', permission = 'ALLOW' } = fields;
      return { scope, ...on, principal: fields.principal ?? principal(), host, operation, permission };
    };
    const rules = new Map();
    const add = (count, kind, make) => {
      for (const wanted = rules.size + count; rules.size < wanted; ) {
        const rule = make();
        rules.set(keyOf(kind, rule), rule);
      }
    };
    const monitor = !usersOnly && team % 20 === 0 ? `Group:${name}` : `User:${userName(team, 9)}`;
    const watched = hasWildcards ? pattern('Topic', '*', 'LITERAL') : pattern('Topic', `${name}.`, 'PREFIXED');
    add(1, 'acl', () => acl({ on: watched, operation: 'Describe', principal: monitor }));
    add(5, 'acl', () => acl({ permission: 'DENY', operation: pick(['Read', 'Write', 'All']) }));
    add(4, 'acl', () => acl({ host: pick([`10.0.${below(4)}.7`, `10.0.${below(4)}.0/24`]) }));
    add(usersOnly ? 90 : 70, 'acl', () => acl({}));
    if (!usersOnly) {
      for (const type of ['Topic', 'Group']) {
        const own = { scope, pattern: pattern(type, `${name}.`, 'PREFIXED') };
        add(1, 'binding', () => ({ ...own, principal: `Group:${name}-owners`, role: 'ResourceOwner' }));
      }
      add(18, 'binding', () => ({ scope, principal: principal(), role: pick(ROLES), pattern: resource() }));
    }
    for (const rule of asParsed([...rules.values()])) workload[rule.role ? 'bindings' : 'acls'].push(rule);
    for (let n = 0; n < USERS_PER_TEAM && !usersOnly; n++) {
      const groups = new Set(n < 2 ? [name, `${name}-owners`] : [name]);
      while (groups.size < GROUPS_PER_USER) groups.add(teamName(anyTeam()));
      workload.users.push(asParsed({ name: userName(team, n), groups: [...groups], credentialId: 'none', secret: '' }));
    }
  }
  return workload;
}

/** Spread evenly over the whole policy. Half start from a rule, and half ask about any topic; about half are allowed. */
export function questionsOf({ teams, acls, bindings }, count) {
  const { below, pick } = diceOf(count);
  const numbers = new Map(Array.from({ length: teams }, (_, team) => [teamName(team), team]));
  const userFor = (principal) => {
    if (principal.startsWith('User:')) return principal;
    return `User:${userName(numbers.get(principal.slice('Group:'.length).replace('-owners', '')), below(2))}`;
  };
  const fromRule = () => {
    const rule = pick(below(acls.length + bindings.length) < acls.length ? acls : bindings);
    const { resourceType, name, patternType } = rule.pattern ?? rule;
    const inside = patternType === 'PREFIXED' ? `${name}topic-${below(TOPICS_PER_TEAM)}` : name;
    return {
      principal: userFor(rule.principal),
      resourceType,
      name: name === '*' ? topicName(below(teams), 0) : inside,
      operation: rule.operation && rule.operation !== 'All' ? rule.operation : pick(OPERATIONS),
    };
  };
  const atRandom = () => {
    const team = below(teams);
    return {
      principal: `User:${userName(below(2) === 0 ? team : below(teams), below(USERS_PER_TEAM))}`,
      resourceType: 'Topic',
      name: topicName(team, below(TOPICS_PER_TEAM + 10)),
      operation: pick(OPERATIONS),
    };
  };
  const ask = () => ({ ...(below(2) === 0 ? fromRule() : atRandom()), host: `10.0.${below(4)}.7` });
  return asParsed(Array.from({ length: count }, ask));
}

export const editsOf = ({ users, acls, bindings }) => [
  ...users.map((after) => ({ kind: 'user', after })),
  ...acls.map((after) => ({ kind: 'acl', after })),
  ...bindings.map((after) => ({ kind: 'binding', after })),
];

export const POLICY_OPTIONS = { superUsers: new Set(), hasLocalAdmin: false, allowEveryoneIfNoAcl: false };

export const authorizeBody = ({ principal, host, resourceType, name, operation }) =>
  JSON.stringify({
    userPrincipal: principal,
    host,
    actions: [{ scope: { clusters: { 'kafka-cluster': 'cluster-1' } }, resourceType, resourceName: name, operation }],
  });

/** The rules as a policy file in JSON, one entry a line. */
export function policyFileOf({ acls, bindings }) {
  const on = ({ resourceType, name, patternType }) => ({ resource: `${resourceType}:${name}`, patternType });
  const section = {
    scope: { 'kafka-cluster': 'cluster-1' },
    bindings: bindings.map(({ principal, role, pattern }) => ({ principal, role, ...on(pattern) })),
    acls: acls.map((acl) => {
      const { principal, operation, host, permission } = acl;
      return { principal, operations: [operation], ...on(acl), host, permission };
    }),
  };
  return JSON.stringify({ version: 1, scopes: [section] }).replaceAll('},{', '},\n{');
}
