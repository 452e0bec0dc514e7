import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { contract } from '../support/contract.js';
import { HOME, kafka, prefixed, startGrantline } from '../support/grantline.js';
import { CALLERS, ROLES, SIGNED_IN } from './callers.js';

/**
 * A file under rows/ maps operation IDs to `{ allowed, request, prepare?, refusal?, passes? }`:
 * - `allowed` lists the callers who get through; all others must get 401 or 403, or the status `refusal`, and
 *   each of those who are signed in must leave one audit event;
 * - `request(client, caller)` makes a good request about the home cluster, on topics that start with `owned.`;
 *   `caller.principal` is the caller's own, and `User:target` is somebody else;
 * - `prepare(grantline)` runs before each request;
 * - `passes` lists statuses besides 2xx that show that the caller got through.
 * A key may add a remark after a space, for a second row of one operation.
 */
const rows = Object.values(import.meta.glob('./rows/*.ts', { eager: true })).flatMap((file) =>
  Object.entries(file.rows),
);

describe('who may call what', () => {
  let grantline = null;
  const callers = new Map();
  const seenEvents = new Set();

  beforeAll(async () => {
    grantline = await startGrantline({ 'super.users': 'Group:supers' });
    const add = async (kind, groups = []) => {
      const name = kind.replaceAll(' ', '-');
      callers.set(kind, { kind, name, principal: `User:${name}`, client: await grantline.user(name, groups) });
      return `User:${name}`;
    };
    callers.set('anonymous', {
      kind: 'anonymous',
      name: 'nobody',
      principal: 'User:nobody',
      client: grantline.anonymous,
    });
    await grantline.user('target');
    await add('plain');
    await add('super', ['supers']);
    await grantline.bind(await add('owner'), 'ResourceOwner', [prefixed('Topic', 'owned.')]);
    await grantline.bind(await add('owner elsewhere'), 'ResourceOwner', [prefixed('Topic', 'owned.')], kafka('other'));
    for (const role of ROLES) {
      await grantline.bind(await add(role), role, undefined, HOME);
      await grantline.bind(await add(`${role} elsewhere`), role, undefined, kafka('other'));
    }
    const onCluster = { resource_type: 'CLUSTER', resource_name: 'kafka-cluster' };
    await grantline.acl({ ...onCluster, principal: await add('ACL reader'), operation: 'DESCRIBE' });
    await grantline.acl({ ...onCluster, principal: await add('ACL writer'), operation: 'ALTER' });
  });
  afterAll(() => grantline.stop());

  it('has a row for every operation of the contract, and no other', () => {
    const covered = new Set(rows.map(([key]) => key.split(' ')[0]));
    expect([...covered].sort()).toEqual(contract.operations.map((operation) => operation.operationId).sort());
  });

  /** The signed-in callers of the refusals that the trail has got since the last look, oldest first. */
  async function newlyRefused() {
    const query = { outcome: 'denied', limit: 2 * CALLERS.length };
    const { body } = await grantline.admin.get('/grantline/v1/audit/events').query(query).expect(200);
    const fresh = body.data.filter(({ id }) => !seenEvents.has(id)).reverse();
    for (const { id } of fresh) seenEvents.add(id);
    return fresh
      .filter(({ data }) => data.request.action || data.result)
      .map(({ data }) => data.authenticationInfo.principal)
      .filter((principal) => principal !== 'User:ANONYMOUS');
  }

  it.each(rows)('%s', async (key, { allowed, request, prepare, refusal = 403, passes = [] }) => {
    const { live } = grantline.server.context;
    const outcomes = {};
    for (const kind of CALLERS) {
      await prepare?.(grantline);
      const revision = live.revision;
      const caller = callers.get(kind);
      const { status, req } = await request(caller.client, caller);
      expect(contract.match(req.method, req.path.split('?')[0]).operationId).toBe(key.split(' ')[0]);
      const gotThrough = status < 300 || passes.includes(status);
      outcomes[kind] = gotThrough ? 'allowed' : status;
      if (!gotThrough) expect(live.revision, `${kind} was refused, yet changed something`).toBe(revision);
    }
    const expected = (kind) => {
      if (allowed.includes(kind)) return 'allowed';
      return kind === 'anonymous' ? 401 : refusal;
    };
    expect(outcomes).toEqual(Object.fromEntries(CALLERS.map((kind) => [kind, expected(kind)])));
    const refused = SIGNED_IN.filter((kind) => !allowed.includes(kind)).map((kind) => callers.get(kind).principal);
    expect(await newlyRefused(), 'one audit event for each refusal').toEqual(refused);
  });
});
