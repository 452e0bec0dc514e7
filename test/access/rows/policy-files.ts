import { HOME } from '../../support/grantline.js';
import { ACL_READERS, ACL_WRITERS, READING_ADMINS, SUPER, WRITING_ADMINS } from '../callers.js';

const row = (allowed, verb, bodyOf) => ({
  allowed,
  request: (client) => client.post(`/grantline/v1/policy:${verb}`).send(bodyOf()),
});

// Each request names something new, so that applying it is always a change.
let count = 0;
const inHome = (rules) => ({ policy: { scopes: [{ scope: HOME.clusters, ...rules }] } });
const acl = () => inHome({ acls: [{ principal: 'User:target', operations: ['Read'], resource: `Topic:f${count++}` }] });
const binding = (prefix) => () =>
  inHome({ bindings: [{ principal: 'User:target', role: 'DeveloperRead', resource: `Topic:${prefix}${count++}` }] });
const cluster = () => ({
  policy: { clusters: [{ name: 'from-file', scope: { cmf: 'from-file' }, hosts: [{ host: `h${count++}` }] }] },
});
const role = () => {
  const allowedOperations = [{ resourceType: 'Topic', operations: ['Read'] }];
  return { policy: { roles: [{ name: `FromFile${count++}`, scopeType: 'Resource', allowedOperations }] } };
};
const expectation = () => ({
  policy: { expectations: [{ principal: 'User:target', cannot: 'Read', resource: 'Topic:x', scope: HOME.clusters }] },
});

export const rows = {
  exportPolicy: row([...ACL_READERS, 'owner'], 'export', () => ({ scope: HOME })),
  'planPolicy of an ACL': row(ACL_READERS, 'plan', acl),
  'planPolicy of a binding': row([...READING_ADMINS, 'owner'], 'plan', binding('owned.')),
  'planPolicy outside what is owned': row(READING_ADMINS, 'plan', binding('other.')),
  'planPolicy of a cluster': row(READING_ADMINS, 'plan', cluster),
  'planPolicy of an expectation': row(READING_ADMINS, 'plan', expectation),
  'planPolicy with pruning': row(READING_ADMINS, 'plan', () => ({ ...inHome({ acls: [] }), prune: true })),
  'applyPolicy of an ACL': row(ACL_WRITERS, 'apply', acl),
  'applyPolicy of a binding': row([...WRITING_ADMINS, 'owner'], 'apply', binding('owned.')),
  'applyPolicy outside what is owned': row(WRITING_ADMINS, 'apply', binding('other.')),
  'applyPolicy of a cluster': row(WRITING_ADMINS, 'apply', cluster),
  'applyPolicy of a role': row(SUPER, 'apply', role),
};
