import { once } from 'node:events';
import { createServer } from 'node:net';
import { pino } from 'pino';
import { expect, onTestFinished, test, vi } from 'vitest';
import { loadConfiguration } from '../../src/config/load.js';
import { directoryOptionsOf } from '../../src/identity/ldap/options.js';
import { MembershipCopy } from '../../src/identity/membership-copy.js';
import { RefreshedStore } from '../../src/identity/refreshed-store.js';
import { elapse, HOUR, jump } from '../support/clock.js';
import { environmentOf, startGrantline } from '../support/grantline.js';
import { eventually } from '../support/real.js';
import { attempt, startedFor } from './support.js';

function copyOf(...users) {
  const copy = new MembershipCopy();
  for (const user of users) copy.enabledUsers.add(user);
  return copy;
}

/** Each reading waits for the function that `begin` returns. */
class SteppedStore extends RefreshedStore<MembershipCopy> {
  readings = [];
  verifyPassword = async () => undefined;
  read = () => new Promise<MembershipCopy>((resolve) => this.readings.push(resolve));

  async begin() {
    const done = this.refreshNow();
    const resolve = await eventually(() => this.readings.shift() ?? expect.unreachable());
    return (...users) => {
      resolve(copyOf(...users));
      return done;
    };
  }

  lookUp(name, answered = Promise.resolve()) {
    const addTo = (copy) => copy.enabledUsers.add(name) && [name];
    return this.supplement(() => answered.then(() => ({ listing: copyOf(name).listing, addTo })));
  }
}

async function storeWith(...users) {
  const schedule = { intervalMs: undefined, backoffMs: 0, maxBackoffMs: 0, maxAgeMs: HOUR };
  const store = new SteppedStore(schedule, pino({ level: 'silent' }));
  await (await store.begin())(...users);
  return store;
}
const usersOf = (store) => [...store.memberships().users()];

test('the observer hears of a reading before it begins, and is awaited before it counts', async () => {
  const [store, events] = [await storeWith('ann'), []];
  store.observe(() => {
    events.push('begins');
    return async (listing) => {
      await new Promise(setImmediate);
      events.push(
        [...listing.users()].map(({ name }) => name),
        usersOf(store),
      );
    };
  });
  const finish = await store.begin();
  expect(events).toEqual(['begins']);
  await finish('bob');
  expect([...events, usersOf(store)]).toEqual(['begins', ['bob'], ['ann'], ['bob']]);
});

test('a user who is looked up during a reading outlasts that reading, and not the next', async () => {
  const store = await storeWith('ann');
  const finish = await store.begin();
  await store.lookUp('new');
  await finish('ann');
  expect(usersOf(store)).toEqual(['ann', 'new']);
  await (await store.begin())('ann');
  expect(usersOf(store)).toEqual(['ann']);
});

test('a slow look-up does not bring back a user whom a later reading lacks', async () => {
  const store = await storeWith('ann');
  let answer = null;
  const lookedUp = store.lookUp(
    'gone',
    new Promise((resolve) => {
      answer = resolve;
    }),
  );
  await (await store.begin())('ann');
  answer();
  await lookedUp;
  expect(usersOf(store)).toEqual(['ann']);
});

test('a copy ages with time, whatever the wall clock says', async () => {
  const store = await storeWith('ann');
  jump(100 * HOUR);
  expect(usersOf(store)).toEqual(['ann']);
  expect(Date.now() - store.refreshedAt()).toBeLessThan(HOUR);
  jump(-200 * HOUR);
  elapse(2 * HOUR);
  expect(() => store.memberships()).toThrow('could not be read since');
});

test('by default, a directory that stays down is soon tried only once a minute', async () => {
  vi.useFakeTimers({ toFake: ['setTimeout', 'clearTimeout'] });
  onTestFinished(() => void vi.useRealTimers());
  const { settings } = loadConfiguration(environmentOf({ 'ldap.url': 'ldap://127.0.0.1' }));
  const store = new SteppedStore(directoryOptionsOf(settings).schedule, pino({ level: 'silent' }));
  const read = vi.spyOn(store, 'read').mockRejectedValue(new Error('down'));
  await (await startedFor(store)).start();
  await vi.advanceTimersByTimeAsync(2 * 60_000);
  read.mockClear();
  await vi.advanceTimersByTimeAsync(10 * 60_000);
  expect(read).toHaveBeenCalledTimes(10);
});

test('the port opens while a silent directory is still being read', async () => {
  const silent = createServer((socket) => socket.resume()).listen(0, '127.0.0.1');
  onTestFinished(() => void silent.close());
  await once(silent, 'listening');
  const settings = { 'ldap.url': `ldap://127.0.0.1:${silent.address().port}`, 'ldap.read.timeout.ms': HOUR };
  const app = await startedFor(startGrantline(settings));
  await app.anonymous.get('/healthz').expect(200);
  await app.anonymous.get('/readyz').expect(503);
  await app.acl({ principal: 'User:ann' });
  expect(await attempt(app, 'ann')).toBe(503);
});
