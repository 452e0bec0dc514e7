// Gives a fresh instance the example policy, some people, and a day's worth of changes and questions.

import { execFile } from 'node:child_process';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';

const here = (path) => fileURLToPath(new URL(path, import.meta.url));
const scope = { clusters: { 'kafka-cluster': 'cluster-1' } };
const WEEK_MS = 7 * 24 * 3_600_000;

/** Those who can sign in, beside `admin`. */
export const PEOPLE = [
  { name: 'olivia', groups: ['payments'], standing: 'owns the topics and groups under payments.' },
  { name: 'sam', groups: ['security'], standing: 'sees every rule, and changes none' },
  { name: 'uma', groups: ['support'], standing: 'sees only her own access' },
];
const OTHERS = [
  { name: 'oscar', groups: ['orders'] },
  { name: 'pat', groups: ['platform'] },
  { name: 'billing', groups: [] },
  { name: 'checkout', groups: [] },
];

const topic = (name, patternType = 'LITERAL') => ({ resourceType: 'Topic', name, patternType });
const binding = (principal, role, pattern, expiresAt) => ({ scope, principal, role, pattern, expiresAt });
const acl = (principal, operation, pattern) => ({
  scope,
  ...pattern,
  principal,
  host: '*',
  operation,
  permission: 'ALLOW',
});

export async function tellStory(url, password) {
  async function call(user, method, path, body) {
    const headers = { Authorization: `Basic ${btoa(`${user}:${password}`)}`, 'Content-Type': 'application/json' };
    const response = await fetch(url + path, { method, headers, body: JSON.stringify(body) });
    const text = await response.text();
    if (!response.ok) throw new Error(`${method} ${path} failed: ${text}`);
    return text && JSON.parse(text);
  }
  const change = (user, body) => call(user, 'POST', '/grantline/v1/rules:change', body);

  for (const { name, groups } of [...PEOPLE, ...OTHERS]) {
    await call('admin', 'PUT', `/grantline/v1/users/${name}`, { password, groups });
  }
  await promisify(execFile)(
    process.execPath,
    [here('../../dist/cli/main.js'), 'apply', '--yes', here('../policy/policy.yaml')],
    {
      env: { GRANTLINE_URL: url, GRANTLINE_USER: 'admin', GRANTLINE_PASSWORD: password },
    },
  );

  const staging = { clusters: { 'kafka-cluster': 'cluster-2' } };
  await call('admin', 'POST', '/security/1.0/registry/clusters', [{ clusterName: 'staging', scope: staging }]);
  await change('admin', {
    add: { bindings: [{ ...binding('Group:payments', 'ResourceOwner', topic('*')), scope: staging }] },
  });

  const nextWeek = new Date(Date.now() + WEEK_MS).toISOString();
  const trial = binding('User:checkout', 'DeveloperRead', topic('payments.settled'));
  await change('olivia', { add: { bindings: [trial] } });
  await change('oscar', {
    add: { bindings: [binding('User:uma', 'DeveloperRead', topic('orders.placed'), nextWeek)] },
  });
  await change('olivia', { remove: { bindings: [trial] } });
  // Three common mistakes, for the findings: a glob, an ALLOW that a DENY cancels, and a misspelt user.
  await change('pat', { add: { acls: [acl('User:billing', 'Read', topic('orders.*'))] } });
  await change('pat', { add: { acls: [acl('Group:support', 'Read', topic('payments.cards'))] } });
  await change('oscar', { add: { bindings: [binding('User:chekout', 'DeveloperWrite', topic('orders.placed'))] } });

  const audit = await call('admin', 'GET', '/security/1.0/audit/config');
  const kept = 'confluent-audit-log-events_payments';
  audit.destinations.topics[kept] = { retention_ms: 52 * WEEK_MS };
  audit.routes = { 'crn:///kafka=*/topic=payments.*': { authorize: { allowed: kept, denied: kept } } };
  await call('admin', 'PUT', '/security/1.0/audit/config', audit);
  for (const [user, operation, resourceName] of [
    ['billing', 'Read', 'orders.placed'],
    ['checkout', 'Write', 'payments.settled'],
    ['uma', 'Read', 'payments.settled'],
    ['uma', 'Read', 'payments.cards'],
  ]) {
    const actions = [{ scope, resourceType: 'Topic', resourceName, operation }];
    await call('admin', 'PUT', '/security/1.0/authorize', { userPrincipal: `User:${user}`, actions });
  }
}
