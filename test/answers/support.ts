import { HOME } from '../support/grantline.js';

/** `Topic:orders` is a literal, and `Topic:pay-…` a prefix. */
export function on(text) {
  const [, resourceType, name, dots] = /^(\w+):(.*?)(…?)$/s.exec(text);
  return { resourceType, name, patternType: dots ? 'PREFIXED' : 'LITERAL' };
}

const aclWith =
  (permission) =>
  (principal, operation, resource, host = '*') => ({
    scope: HOME,
    ...on(resource),
    principal,
    host,
    operation,
    permission,
  });
export const allow = aclWith('ALLOW');
export const deny = aclWith('DENY');
export const bind = (principal, role, resource?, more = {}) => ({
  scope: HOME,
  principal,
  role,
  pattern: resource && on(resource),
  ...more,
});

export const rulesOf = (...rules) => ({
  acls: rules.filter((rule) => rule.permission),
  bindings: rules.filter((rule) => rule.role),
});

export async function call(client, path, body, status = 200) {
  const answer = await client.post(`/grantline/v1/${path}`).send(body);
  if (answer.status !== status) throw new Error(`${path} answered ${answer.status}: ${answer.text}`);
  return answer.body;
}

export const add = ({ admin }, ...rules) => call(admin, 'rules:change', { add: rulesOf(...rules) });

/** The items of every page. */
export async function paged(client, path, body, limit) {
  const items = [];
  for (let cursor = ''; cursor !== null; ) {
    const page = await call(client, `${path}?limit=${limit}&cursor=${cursor}`, body);
    items.push(...page.data);
    cursor = page.next;
  }
  return items;
}
