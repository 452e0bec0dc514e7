import { HOME, literal } from '../../support/grantline.js';
import { ACL_WRITERS, WRITING_ADMINS } from '../callers.js';

const post = (allowed, path, body) => ({
  allowed,
  request: (client) => client.post(`/grantline/v1/${path}`).send(body),
});
const owned = literal('Topic', 'owned.a');
const principal = 'User:target';

export const rows = {
  previewRules: post([...WRITING_ADMINS, 'owner'], 'rules:preview', {
    add: { bindings: [{ scope: HOME, principal, role: 'DeveloperRead', pattern: owned }] },
  }),
  'previewRules with an ACL': post(ACL_WRITERS, 'rules:preview', {
    remove: { acls: [{ scope: HOME, ...owned, principal, host: '*', operation: 'Read', permission: 'DENY' }] },
  }),
};
