// The same policy in other engines. Each gives a function that decides a question.
import { createRequire } from 'node:module';
import { aclGoverns } from '../../dist/engine/decide.js';
import { KAFKA_OPERATIONS } from '../../dist/model/acl.js';
import { PREDEFINED_ROLES } from '../../dist/model/predefined-roles.js';
import { roleAllows } from '../../dist/model/role.js';

// casbin's CommonJS build is the faster of its two.
const require = createRequire(import.meta.url);
const casbin = require('casbin');
const cedar = require('@cedar-policy/cedar-wasm/nodejs');

/** One for each ACL or binding, with the operations that it has a say on. */
function rulesOf({ acls, bindings }) {
  const ofAcl = (acl) => ({ ...acl, operations: KAFKA_OPERATIONS.filter((operation) => aclGoverns(acl, operation)) });
  const ofBinding = ({ principal, role, pattern }) => {
    const definition = PREDEFINED_ROLES.find(({ name }) => name === role);
    const operations = KAFKA_OPERATIONS.filter((operation) => roleAllows(definition, pattern.resourceType, operation));
    return { ...pattern, principal, host: '*', permission: 'ALLOW', operations };
  };
  return [...acls.map(ofAcl), ...bindings.map(ofBinding)];
}

const globOf = ({ name, patternType }) => (patternType === 'PREFIXED' ? `${name}*` : name);

// The most selective test comes first, as casbin's manual advises.
const CASBIN_MODEL = `
[request_definition]
r = sub, type, name, act, host
[policy_definition]
p = sub, type, name, acts, host, eft
[role_definition]
g = _, _
[policy_effect]
e = some(where (p.eft == allow)) && !some(where (p.eft == deny))
[matchers]
m = keyMatch(r.name, p.name) && r.type == p.type && regexMatch(r.act, p.acts) && g(r.sub, p.sub) && (p.host == "*" || ipMatch(r.host, p.host))
`;

export async function casbinOf(workload) {
  const model = casbin.newModelFromString(CASBIN_MODEL);
  const rows = rulesOf(workload).map((rule) => {
    const { principal, resourceType, operations, host, permission } = rule;
    return [principal, resourceType, globOf(rule), `^(${operations.join('|')})$`, host, permission.toLowerCase()];
  });
  const links = workload.users.flatMap(({ name, groups }) => groups.map((group) => [`User:${name}`, `Group:${group}`]));
  const enforcer = await casbin.newEnforcer(model);
  model.addPolicies('p', 'p', rows);
  model.addPolicies('g', 'g', links);
  await enforcer.buildRoleLinks();
  return ({ principal, resourceType, name, operation, host }) =>
    enforcer.enforceSync(principal, resourceType, name, operation, host);
}

/** The policies are parsed once, and a request carries only the entities that it needs. */
export function cedarOf(workload) {
  const policies = rulesOf(workload).map((rule) => {
    const [type, id] = rule.principal.split(':');
    const actions = rule.operations.map((operation) => `Action::"${operation}"`).join(', ');
    const isExact = rule.patternType === 'LITERAL' && rule.name !== '*';
    const resource = isExact ? `resource == ${rule.resourceType}::"${rule.name}"` : `resource is ${rule.resourceType}`;
    const conditions = [
      isExact ? '' : ` when { resource.name like "${globOf(rule)}" }`,
      rule.host === '*' ? '' : ` when { ip(context.host).isInRange(ip("${rule.host}")) }`,
    ];
    const who = type === 'User' ? `principal == User::"${id}"` : `principal in Team::"${id}"`;
    return `${rule.permission === 'DENY' ? 'forbid' : 'permit'}(${who}, action in [${actions}], ${resource})${conditions.join('')};`;
  });
  const parsed = cedar.preparsePolicySet('bench', { staticPolicies: policies.join('\n') });
  if (parsed.type !== 'success') throw new Error(JSON.stringify(parsed).slice(0, 1000));
  const groupsOf = new Map(
    workload.users.map(({ name, groups }) => [name, groups.map((id) => ({ type: 'Team', id }))]),
  );
  return ({ principal: user, resourceType, name, operation, host }) => {
    const principal = { type: 'User', id: user.slice('User:'.length) };
    const resource = { type: resourceType, id: name };
    const answer = cedar.statefulIsAuthorized({
      principal,
      action: { type: 'Action', id: operation },
      resource,
      context: { host },
      preparsedPolicySetId: 'bench',
      entities: [
        { uid: principal, attrs: {}, parents: groupsOf.get(principal.id) },
        { uid: resource, attrs: { name }, parents: [] },
      ],
    });
    return answer.response.decision === 'allow';
  };
}
