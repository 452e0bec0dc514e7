import { HOME, literal } from '../../support/grantline.js';
import { ACL_WRITERS, READING_ADMINS, SIGNED_IN, WRITING_ADMINS } from '../callers.js';

const post = (allowed, path, body) => ({
  allowed,
  request: (client) => client.post(`/grantline/v1/${path}`).send(body),
});
const owned = literal('Topic', 'owned.a');
const principal = 'User:target';

const owners = [...READING_ADMINS, 'owner'];
const question = (name) => ({ scope: HOME, operation: 'Read', resources: [literal('Topic', name)] });
const aboutOneself = (path, body) => ({
  allowed: SIGNED_IN,
  request: (client, caller) => client.post(`/grantline/v1/${path}`).send({ ...body, principal: caller.principal }),
});

export const rows = {
  explainAccess: post(owners, 'access:explain', { principal, ...question('owned.a') }),
  'explainAccess outside what is owned': post(READING_ADMINS, 'access:explain', { principal, ...question('a') }),
  'explainAccess of the cluster': post(READING_ADMINS, 'access:explain', { principal, scope: HOME, api: 'CreateAcls' }),
  'explainAccess about oneself': aboutOneself('access:explain', question('a')),
  listWhoCan: post(owners, 'access:who-can', { scope: HOME, operation: 'Read', resource: owned }),
  'listWhoCan outside what is owned': post(READING_ADMINS, 'access:who-can', {
    scope: HOME,
    operation: 'Read',
    resource: literal('Topic', 'a'),
  }),
  listAccess: post(owners, 'access:list', { principal, scope: HOME }),
  'listAccess about oneself': aboutOneself('access:list', {}),
  getAccessMap: post(SIGNED_IN, 'access:map', { scope: HOME }),
  listFindings: post(SIGNED_IN, 'rules:lint', {}),
  previewRules: post([...WRITING_ADMINS, 'owner'], 'rules:preview', {
    add: { bindings: [{ scope: HOME, principal, role: 'DeveloperRead', pattern: owned }] },
  }),
  'previewRules with an ACL': post(ACL_WRITERS, 'rules:preview', {
    remove: { acls: [{ scope: HOME, ...owned, principal, host: '*', operation: 'Read', permission: 'DENY' }] },
  }),
};
