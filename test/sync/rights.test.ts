import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { kafkaScope } from '../../src/model/scope.js';
import { Refusal } from '../../src/services/access.js';
import { AclService } from '../../src/services/acls.js';
import { SyncService } from '../../src/services/syncs.js';
import { writeChange } from '../../src/store/change-log.js';
import { SyncStore } from '../../src/store/syncs.js';
import { startGrantline } from '../support/grantline.js';
import { acl } from './memory.js';

let grantline = null;
let context = null;
let service = null;

/** A caller who is SystemAdmin of these scopes, and the bindings that make it so. */
async function adminOf(name, ...scopes) {
  await grantline.user(name);
  const principal = `User:${name}`;
  const bindings = scopes.map((scope) => ({ scope, principal, role: 'SystemAdmin' }));
  await context.changes.commitAsSystem('Grant', () => bindings.map((after) => ({ kind: 'binding', after })));
  return { caller: context.accounts.confirm({ principal, origin: context.accounts.originOf(name) }), bindings };
}

beforeAll(async () => {
  grantline = await startGrantline();
  context = grantline.server.context;
  const sync = {
    mode: 'manage',
    ownReport: () => ({ state: 'held', hold: { id: 'h', removals: 1, reason: '' }, warnings: [] }),
    survey: async () => ({ clusterId: 'other', acls: [] }),
    wake: () => undefined,
  };
  service = new SyncService(context, new Map([['main', sync]]), new SyncStore(context.database), null, null);
});
afterAll(() => grantline.stop());

describe('the rights on a sync', () => {
  it("keep a further page of another's diff from who is no admin of the cluster", async () => {
    const [both, home] = [await adminOf('ann', context.home, kafkaScope('other')), await adminOf('bob', context.home)];
    await service.diff(both.caller, 'main', false);
    await expect(service.diff(home.caller, 'main', true)).rejects.toThrow(/other/);
  });

  it('yield to a DENY on the cluster', async () => {
    const { caller } = await adminOf('dee', context.home, kafkaScope('other'));
    const deny = (operation, scope) =>
      context.changes.commitAsSystem('Deny', () => [
        { kind: 'acl', after: { ...acl(`DENY User:dee ${operation} Cluster kafka-cluster`), scope } },
      ]);
    await service.adopt(caller, 'main', { dryRun: true });
    await deny('Describe', kafkaScope('other'));
    await expect(service.diff(caller, 'main', false)).rejects.toBeInstanceOf(Refusal);
    await expect(service.adopt(caller, 'main', { dryRun: true })).rejects.toBeInstanceOf(Refusal);
    await expect(service.recover(caller, 'main', {})).rejects.toBeInstanceOf(Refusal);
    await deny('Alter', context.home);
    await expect(service.confirm(caller, 'main', 'h')).rejects.toBeInstanceOf(Refusal);
  });

  it('let an admin whose role expires remove a stranded right to manage, but neither keep nor adopt it', async () => {
    const { caller, bindings } = await adminOf('temp', context.home);
    await context.changes.commitAsSystem('Limit', () =>
      bindings.map((before) => ({ kind: 'binding', before, after: { ...before, expiresAt: Date.now() + 3_600_000 } })),
    );
    const alter = acl('ALLOW User:temp Alter Cluster kafka-cluster');
    const acls = [{ key: 'k', acl: alter, isOnBroker: true, isStranded: true, sources: [] }];
    const sync = { survey: async () => ({ clusterId: 'cluster-1', acls }), wake: () => undefined };
    const store = new SyncStore(context.database);
    const own = new SyncService(context, new Map([['home', sync]]), store, new AclService(context), null);
    await expect(own.adopt(caller, 'home', {})).rejects.toThrow(/without an expiry/);
    for (const action of ['keep', 'adopt'])
      await expect(own.recover(caller, 'home', { action })).rejects.toThrow(/without an expiry/);
    expect((await own.recover(caller, 'home', { action: 'remove' })).allows).toEqual(acls);
  });

  it('let no admin confirm whose revocation this node has not heard of', async () => {
    const { caller, bindings } = await adminOf('cy', context.home);
    await service.confirm(caller, 'main', 'h');
    const edits = bindings.map((before) => ({ kind: 'binding', before }));
    const change = {
      revision: context.live.revision + 1,
      id: 'x',
      time: 1,
      actor: 'User:ann',
      action: 'Revoke',
      edits,
    };
    await context.database.write((sql) => writeChange(sql, change));
    await expect(service.confirm(caller, 'main', 'h')).rejects.toThrow(/SystemAdmin/);
  });
});
