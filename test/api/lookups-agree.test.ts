import fc from 'fast-check';
import { afterAll, beforeAll, expect, it } from 'vitest';
import { kafka, startGrantline } from '../support/grantline.js';

const MDS = '/security/1.0';
const USERS = { ann: ['a', 'b'], bob: ['b'], cy: [] };
const PRINCIPALS = ['User:ann', 'User:bob', 'User:cy', 'Group:a', 'Group:b'];
const NAMES = ['x', 'xx', 'xy', 'xyx', 'y', 'z'];
const OPERATIONS = ['Read', 'Create', 'AlterAccess'];

const principal = fc.constantFrom(...PRINCIPALS);
const pattern = fc.record({
  resourceType: fc.constantFrom('Topic', 'Topic', 'Group'),
  name: fc.constantFrom('x', 'xx', 'xy', 'y', '*'),
  patternType: fc.constantFrom('LITERAL', 'PREFIXED'),
});
const binding = fc.oneof(
  {
    weight: 5,
    arbitrary: fc.record({
      principal,
      role: fc.constantFrom('DeveloperRead', 'DeveloperManage', 'ResourceOwner'),
      pattern,
    }),
  },
  { weight: 1, arbitrary: fc.record({ principal, role: fc.constantFrom('Operator', 'ClusterAdmin', 'UserAdmin') }) },
);
const acl = fc.record({
  principal: fc.constantFrom(...PRINCIPALS, 'User:*'),
  resource_name: fc.constantFrom('x', 'xy', '*'),
  pattern_type: fc.constantFrom('LITERAL', 'PREFIXED'),
  operation: fc.constantFrom('READ', 'CREATE', 'ALL'),
  permission: fc.constantFrom('ALLOW', 'DENY'),
});

const covers = ({ resourceType, name, patternType }, topic) =>
  resourceType === 'Topic' && (patternType === 'PREFIXED' ? topic.startsWith(name) : name === topic || name === '*');

let grantline = null;
let roles = null;
let scopes = 0;
beforeAll(async () => {
  grantline = await startGrantline();
  for (const [name, groups] of Object.entries(USERS)) await grantline.user(name, groups);
  roles = (await grantline.admin.get(`${MDS}/roles`)).body;
});
afterAll(() => grantline.stop());

const grants = (roleName, operation) =>
  roles
    .find(({ name }) => name === roleName)
    .accessPolicy.allowedOperations.some(
      ({ resourceType, operations }) => ['Topic', 'All'].includes(resourceType) && operations.includes(operation),
    );

async function scopeWith(bindings, acls = []) {
  const id = `random-${scopes++}`;
  const scope = kafka(id);
  for (const bound of bindings)
    await grantline.bind(bound.principal, bound.role, bound.pattern && [bound.pattern], scope);
  for (const fields of acls) await grantline.acl(fields, id);
  return {
    lookUp: async (path) => (await grantline.admin.post(`${MDS}/lookup/${path}`).send(scope).expect(200)).body,
    async allowedNames(user, operation) {
      const actions = NAMES.map((resourceName) => ({ scope, resourceType: 'Topic', resourceName, operation }));
      const { body } = await grantline.admin.put(`${MDS}/authorize`).send({ userPrincipal: `User:${user}`, actions });
      return NAMES.filter((_, index) => body[index] === 'ALLOWED');
    },
  };
}

const guided = ({ result, resourcePatterns }) =>
  NAMES.filter((name) => result === 'ANY' || resourcePatterns.some((listed) => covers(listed, name)));

it('gives by every lookup the same access as authorize', async () => {
  const property = fc.asyncProperty(
    fc.array(binding, { minLength: 2, maxLength: 8 }),
    fc.constantFrom(...OPERATIONS),
    async (bindings, operation) => {
      const { lookUp, allowedNames } = await scopeWith(bindings);
      const holders = new Map(NAMES.map((name) => [name, []]));
      for (const role of new Set(bindings.map((bound) => bound.role).filter((name) => grants(name, operation)))) {
        for (const name of NAMES) holders.get(name).push(...(await lookUp(`role/${role}/resource/Topic/name/${name}`)));
      }
      for (const [user, groups] of Object.entries(USERS)) {
        const allowed = await allowedNames(user, operation);
        const held = Object.values(await lookUp(`principal/User:${user}/resources`)).flatMap(Object.entries);
        const byBindings = NAMES.filter((name) =>
          held.some(
            ([role, patterns]) =>
              grants(role, operation) && (patterns.length === 0 || patterns.some((one) => covers(one, name))),
          ),
        );
        const own = [`User:${user}`, ...groups.map((group) => `Group:${group}`)];
        expect(byBindings).toEqual(allowed);
        expect(NAMES.filter((name) => holders.get(name).some((holder) => own.includes(holder)))).toEqual(allowed);
        expect(guided(await lookUp(`principal/User:${user}/resource/Topic/operation/${operation}`))).toEqual(allowed);
        expect(await lookUp(`principals/User:${user}/roleNames`)).toEqual(
          [...new Set(held.map(([role]) => role))].sort(),
        );
      }
    },
  );
  await fc.assert(property, { seed: 31, numRuns: 30 });
});

it('lets guidelines differ from authorize only where a DENY cuts a part out of a pattern', async () => {
  const policies = [
    fc.array(binding, { maxLength: 5 }),
    fc.array(acl, { minLength: 1, maxLength: 5 }),
    fc.constantFrom('Read', 'Create'),
  ];
  const property = fc.asyncProperty(...policies, async (bindings, acls, operation) => {
    const { lookUp, allowedNames } = await scopeWith(bindings, acls);
    const denials = acls
      .filter((fields) => fields.permission === 'DENY' && ['ALL', operation.toUpperCase()].includes(fields.operation))
      .filter((fields) => !['User:bob', 'User:cy'].includes(fields.principal))
      .map((fields) => ({ resourceType: 'Topic', name: fields.resource_name, patternType: fields.pattern_type }));
    const guidelines = await lookUp(`principal/User:ann/resource/Topic/operation/${operation}`);
    const undenied = guided(guidelines).filter((name) => !denials.some((denial) => covers(denial, name)));
    expect(undenied).toEqual(await allowedNames('ann', operation));
    for (const listed of guidelines.resourcePatterns) expect(denials).not.toContainEqual(listed);
  });
  await fc.assert(property, { seed: 32, numRuns: 40 });
});
