import { describe, expect, it, vi } from 'vitest';
import { Ownership } from '../../src/enforcement/ownership.js';
import { TokenCache } from '../../src/kafka/token-cache.js';
import { newWrite } from '../../src/model/sync-ledger.js';
import { SyncMonitor } from '../../src/services/sync-views.js';
import { SyncStore } from '../../src/store/syncs.js';
import { add, binding, bindingsOf, inMs, read, V1 } from '../history/rules.js';
import { AUTHENTICATE, headerOf, started } from '../sign-in/support.js';
import { DAY, elapse, HOUR, jump } from '../support/clock.js';
import { ADMIN_PASSWORD, basic, clientOf, signIn } from '../support/grantline.js';
import { eventually } from '../support/real.js';

describe('when the wall clock jumps', () => {
  it('a throttle of a minute lasts a minute', async () => {
    const { url } = await started({ 'password.failures.max': 1 });
    const attempt = (password) => clientOf(url, basic('admin', password)).get(AUTHENTICATE);
    await attempt('wrong').expect(401);
    jump(HOUR);
    await attempt(ADMIN_PASSWORD).expect(429);
    jump(-2 * HOUR);
    expect(Number((await attempt(ADMIN_PASSWORD).expect(429)).headers['retry-after'])).toBeLessThanOrEqual(60);
    elapse(60_000);
    await attempt(ADMIN_PASSWORD).expect(200);
  });

  it("a broker's token is renewed on time", async () => {
    const obtain = vi.fn(async () => ({ text: 't', expiresAt: Infinity, reuseUntil: performance.now() + 60_000 }));
    const cache = new TokenCache(obtain);
    await cache.get(undefined);
    jump(DAY);
    await cache.get(undefined);
    expect(obtain).toHaveBeenCalledTimes(1);
    elapse(60_000);
    await cache.get(undefined);
    expect(obtain).toHaveBeenCalledTimes(2);
  });

  it("a sync's unanswered write is expected for its usual time, also by the next node", async () => {
    const kind = { keyOf: (entry) => entry, allows: () => true };
    const ownershipOf = (writes) =>
      Ownership.of({ owned: new Map(), writes, revision: 0 }, kind, 60_000, async () => {});
    const running = await ownershipOf([]);
    running.abandon(await running.begin('delete', ['a']));
    jump(100 * DAY);
    expect(await running.expire(performance.now())).toEqual([]);
    const storedWhileAhead = newWrite('delete', ['b']);
    jump(-100 * DAY);
    const next = await ownershipOf([storedWhileAhead]);
    elapse(60_001);
    expect([await running.expire(performance.now()), await next.expire(performance.now())]).toEqual([['a'], ['b']]);
  });

  it('a sync whose node died with its clock ahead is unattended', async () => {
    const store = new SyncStore((await started()).server.context.database);
    jump(100 * DAY);
    await store.publish('main', { state: 'in-step', warnings: [] });
    jump(-100 * DAY);
    const status = await new SyncMonitor(new Map(), store).statusOf('main', {
      mode: 'own',
      ownReport: () => undefined,
    });
    expect(status.state).toBe('unattended');
  });

  it('a key made while it was ahead signs until its successor is due', async () => {
    jump(100 * DAY);
    const { url, admin: early } = await started();
    jump(-100 * DAY);
    const admin = await signIn(url, 'admin', ADMIN_PASSWORD);
    await admin.post(`${V1}/signing-keys:rotate`).send({}).expect(200);
    expect(headerOf((await signIn(url, 'admin', ADMIN_PASSWORD)).token).kid).toBe(headerOf(early.token).kid);
  });
});

describe('a role binding that expires', () => {
  it('is removed though the clock goes back while the store is failing', async () => {
    const { admin, server, logs } = await started();
    await add(admin, { bindings: [binding('brief', { expiresAt: inMs(HOUR) })] });
    vi.spyOn(server.context.changes, 'commitAsSystem').mockImplementationOnce(async () => {
      jump(-HOUR);
      throw new Error('the disk is full');
    });
    await add(admin, { bindings: [binding('soon', { expiresAt: inMs(1000) })] });
    await eventually(() => expect(logs.some(({ msg }) => msg.includes('could not be removed'))).toBe(true));
    const names = () =>
      [...server.context.live.current().rulesIn(server.context.home).bindings.all()].map((b) => b.pattern.name);
    await eventually(() => expect(names()).toEqual(['brief']));
  });

  it('comes back by a revert when a clock that was ahead has removed it', async () => {
    const { admin, server } = await started();
    const bindings = [binding('week', { expiresAt: inMs(7 * DAY) }), binding('soon', { expiresAt: inMs(1000) })];
    const revision = await add(admin, { bindings });
    jump(100 * DAY);
    await eventually(() => expect(server.context.live.revision).toBe(revision + 1));
    jump(-100 * DAY);
    expect((await read(admin, `history/${revision + 1}`)).action).toBe('ExpireRoleBindings');
    await admin.post(`${V1}/history/${revision + 1}/revert`).expect(200);
    expect(await bindingsOf(admin)).toContainEqual(bindings[0]);
  });
});
