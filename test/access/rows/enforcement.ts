import { HOME, literal } from '../../support/grantline.js';
import { ACL_READERS, READING_ADMINS } from '../callers.js';

const check = (body) => (client) => client.post('/grantline/v1/enforcement:check').send(body);
const pattern = literal('Topic', 'owned.enforcement');
const acl = { scope: HOME, ...pattern, principal: 'User:target', host: '*', operation: 'Read', permission: 'ALLOW' };
const binding = { scope: HOME, principal: 'User:target', role: 'DeveloperRead', pattern };

let revision = 0;

/** A change that none of the callers made. */
async function prepare(grantline) {
  await grantline.bind('User:target', 'DeveloperRead', [literal('Topic', `owned.enforcement-${revision}`)]);
  revision = grantline.server.context.live.revision;
}

export const rows = {
  getEnforcement: {
    allowed: READING_ADMINS,
    refusal: 404,
    prepare,
    request: (client) => client.get(`/grantline/v1/history/${revision}/enforcement`),
  },
  'checkEnforcement of a scope': { allowed: [...ACL_READERS, 'owner'], request: check({ scopes: [HOME] }) },
  'checkEnforcement of an ACL': { allowed: ACL_READERS, request: check({ rules: { acls: [acl] } }) },
  'checkEnforcement of a binding': {
    allowed: [...READING_ADMINS, 'owner'],
    request: check({ rules: { bindings: [binding] } }),
  },
  'checkEnforcement of a user': { allowed: READING_ADMINS, request: check({ user: 'User:target' }) },
};
