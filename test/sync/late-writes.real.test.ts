// One real broker behind a proxy that counts, delays, loses and rewrites the sync's requests.
import { setTimeout as sleep } from 'node:timers/promises';
import { afterAll, afterEach, beforeAll, beforeEach, describe, expect, it } from 'vitest';
import { PERMISSION_TYPES } from '../../src/kafka/acl-codes.js';
import { filterOf, wireAclOf } from '../../src/kafka/listener/wire-acls.js';
import { matchesFilter } from '../../src/model/acl.js';
import { startGrantline } from '../support/grantline.js';
import { obtainKafka } from '../support/kafka/jars.js';
import { startProxiedBroker } from '../support/kafka/proxy.js';
import { obtainOpenLdap } from '../support/openldap.js';
import { emptyStore } from '../support/store.js';
import { aclsOn, syncOf, under } from './cluster.js';
import { acl } from './memory.js';

const kafka = await obtainKafka();
const openLdap = await obtainOpenLdap();

const ANN = 'ALLOW User:ann Write Topic orders';
const IMPATIENT = { 'sync.main.request.timeout.ms': 3000 };
const DESCRIBE_QUORUM = 55;

let [broker, proxy, onBroker, store] = [null, null, null, null];
const cleanUps = [];

async function start(settings = {}) {
  const main = under('sync.main', { mode: 'manage', 'bootstrap.servers': proxy.address, 'hold.above.percent': 100 });
  const grantline = await startGrantline({ ...main, ...settings }, { store });
  cleanUps.push(() => grantline.stop());
  const sync = syncOf(grantline.admin, broker.clusterId);
  // Grantline holds what it finds to remove on a cluster for which it has no rules at all.
  await sync.change({ add: ['DeveloperRead Group:nobody Topic orders'] });
  await sync.reaches({ state: 'in-step' });
  return { ...grantline, ...sync };
}

async function grant(sync, rules, synced) {
  await sync.change({ add: rules });
  await sync.reaches({ state: 'in-step', counts: { synced } });
}

/** Holds back the next request of that name. The result sends it on, and resolves once the broker has answered it. */
function holdNext(name) {
  let release = null;
  const released = new Promise((resolve) => {
    release = resolve;
  });
  const answered = proxy.once(name, (_request, forward) => released.then(forward));
  return () => {
    release();
    return answered;
  };
}

beforeAll(async () => {
  if (!kafka) return;
  broker = await startProxiedBroker(kafka);
  [proxy, onBroker] = [broker.proxy, aclsOn(broker)];
});
beforeEach(async () => {
  store = await emptyStore();
  await onBroker?.reset();
});
afterEach(async () => {
  for (const cleanUp of cleanUps.splice(0).reverse()) await cleanUp();
  proxy?.reset();
  await store.remove();
});
afterAll(() => broker?.stop());

describe.skipIf(!kafka)('a write that lands late', () => {
  it.each(['', ', also after a restart'])('is taken back when it is a create that was revoked%s', async (restart) => {
    const first = await start(IMPATIENT);
    const land = holdNext('CreateAcls');
    await grant(first, [ANN], 1);
    await first.change({ remove: [ANN] });
    await first.reaches({ state: 'in-step', counts: { synced: 0 } });
    await onBroker.become([]);
    if (restart) await first.stop();
    const sync = restart ? await start(IMPATIENT) : first;
    await land();
    await onBroker.endAs([]);
    await sync.reaches({ state: 'in-step', counts: { foreign: 0 } });
  });

  it('is made good when it is the delete of a DENY that is wanted again', async () => {
    const denial = 'DENY User:ann Write Topic orders';
    const sync = await start(IMPATIENT);
    await grant(sync, [denial], 1);
    const land = holdNext('DeleteAcls');
    await sync.change({ remove: [denial] });
    await onBroker.become([]);
    await grant(sync, [denial], 1);
    await land();
    await onBroker.endAs([denial]);
  });

  it('stays ours when only its answer is lost', async () => {
    const sync = await start();
    const lost = proxy.once('CreateAcls', (_request, forward) => forward().finally(proxy.hangUp));
    await grant(sync, [ANN], 1);
    await lost;
    await sync.change({ remove: [ANN] });
    await onBroker.endAs([]);
  });
});

describe.skipIf(!kafka)('a broker whose list lags', () => {
  /** Answers as a broker that has applied nothing since it had only `ANN`. */
  function lagBehind(versionsAnswer) {
    const before = proxy.handle;
    proxy.handle = (request, forward) => {
      if (request.name === 'ApiVersions' && request.version > 0) {
        return forward().then((answer) => Buffer.concat([answer.subarray(0, 4), versionsAnswer.subarray(4)]));
      }
      if (request.name !== 'DescribeAcls') return forward();
      const wire = wireAclOf(acl(ANN));
      const resources = matchesFilter(filterOf(request.body), acl(ANN)) ? [{ ...wire, acls: [wire] }] : [];
      return request.encode({ throttleMs: 0, errorCode: 0, errorMessage: null, resources });
    };
    return () => {
      proxy.handle = before;
    };
  }

  it.each([
    ['a KRaft cluster', true],
    ['a service that cannot tell its lag', false],
  ])('does not make the sync disown its own ACL, on %s', async (_cluster, hasQuorum) => {
    let versionsAnswer = null;
    proxy.handle = async (request, forward) => {
      const answer = await forward();
      if (request.name !== 'ApiVersions' || request.version === 0) return answer;
      const { apis, ...rest } = request.decode(answer);
      const without = { ...rest, apis: apis.filter(({ key }) => key !== DESCRIBE_QUORUM) };
      versionsAnswer = hasQuorum ? answer : await request.encode(without);
      return versionsAnswer;
    };
    const sync = await start();
    await grant(sync, [ANN], 1);
    // Past the comparison that follows a start, so that only the grant's own look-up meets the old list.
    await sleep(6000);
    const catchUp = lagBehind(versionsAnswer);
    await sync.change({ remove: [ANN] });
    await onBroker.become([]);
    // Longer than a broker that is well ever takes to apply a write.
    await sleep(7000);
    await sync.change({ add: [ANN] });
    // The sync may grant now or wait for the broker; either way it has seen the old list.
    await sleep(1500);
    catchUp();
    await onBroker.become([ANN]);
    await sync.reaches({ state: 'in-step', counts: { synced: 1 } });
    await sync.change({ remove: [ANN] });
    await onBroker.become([]);
  });
});

describe.skipIf(!kafka || !openLdap)("the controller's work for a group", () => {
  const names = (prefix, count) => Array.from({ length: count }, (_, index) => `${prefix}${index}`);
  const groups = { staff: names('s', 1000), team: names('t', 200), few: names('f', 3) };
  const readers = (group, prefix) => groups[group].map((name) => `ALLOW User:${name} Read Topic ${prefix}`);
  const filters = () => proxy.named('DeleteAcls').flatMap(({ body }) => body.filters);
  const isExact = ({ name, principal }) => name !== null && principal !== null;
  let directory = null;

  beforeAll(async () => {
    directory = await openLdap.start({ users: Object.values(groups).flat(), groups });
  });
  afterAll(() => directory?.remove());

  const startWithGroups = (settings = {}) =>
    start({ ...directory.settings, 'ldap.refresh.interval.ms': 60_000, ...settings });

  it('is one filter for each prefix, in requests that stay under 10,000 records', async () => {
    const bindings = names('p', 11).map((prefix) => `DeveloperRead Group:staff Topic ${prefix}-…`);
    const sync = await startWithGroups();
    await grant(sync, [...bindings, 'DeveloperRead Group:few Topic p0-kept…'], 11_003);
    const results = [];
    proxy.handle = async (request, forward) => {
      const answer = await forward();
      if (request.name === 'DeleteAcls') results.push(...request.decode(answer).results);
      return answer;
    };
    await sync.change({ remove: bindings });
    await sync.reaches({ state: 'in-step', counts: { synced: 3, surplus: 0 } });
    await onBroker.become(readers('few', 'p0-kept…'));
    expect(filters().length).toBe(11);
    expect(filters()).toMatchObject(Array(11).fill({ principal: null, permission: PERMISSION_TYPES.codeOf('ALLOW') }));
    // Kafka refuses a request for more records.
    expect(results.map(({ errorCode, acls }) => [errorCode, acls.length])).toEqual(Array(11).fill([0, 1000]));
  });

  it('is never a wide filter that could match a DENY', async () => {
    const rules = ['DENY Group:team Write Topic pay-…', 'DeveloperRead Group:team Topic pay-…'];
    const theirs = 'DENY User:guest Read Topic pay-…';
    await onBroker.reset([theirs]);
    const sync = await startWithGroups();
    await grant(sync, rules, 400);
    await sync.change({ remove: rules });
    await onBroker.become([theirs]);
    const mayDeny = filters().filter(({ permission }) => permission !== PERMISSION_TYPES.codeOf('ALLOW'));
    expect([mayDeny.length, mayDeny.every(isExact)]).toEqual([200, true]);
  });

  it("puts back, and reports, another's ALLOW that slipped in before a wide filter", async () => {
    const [binding, theirs] = ['DeveloperRead Group:team Topic pay-…', 'ALLOW User:guest Read Topic pay-…'];
    const sync = await startWithGroups();
    await grant(sync, [binding], 200);
    const slipped = proxy.once('DeleteAcls', (_request, forward) => onBroker.add([theirs]).then(forward));
    await sync.change({ remove: [binding] });
    expect((await slipped).body.filters.every(isExact)).toBe(false);
    await onBroker.become([theirs]);
    const { warnings } = await sync.reaches({ state: 'in-step', counts: { foreign: 1, surplus: 0 } });
    expect(warnings).toContainEqual(expect.stringMatching(/put back.*User:guest|User:guest.*put back/i));
    await onBroker.endAs([theirs]);
  });

  it('is less after a time-out, where another group keeps the prefix', async () => {
    const binding = 'DeveloperRead Group:team Topic pay-…';
    const sync = await startWithGroups(IMPATIENT);
    await grant(sync, [binding, 'DeveloperRead Group:few Topic pay-…'], 203);
    holdNext('DeleteAcls');
    await sync.change({ remove: [binding] });
    await onBroker.become(readers('few', 'pay-…'));
    const [first, second] = proxy.named('DeleteAcls').map(({ body }) => body.filters.length);
    expect(second).toBeLessThan(first);
    expect(filters().filter(({ principal }) => principal === null)).toEqual([]);
  });

  it('waits for as long as throttle_time_ms asks', async () => {
    const sync = await startWithGroups();
    const gaps = [];
    let throttledAt = null;
    proxy.handle = async (request, forward) => {
      if (throttledAt !== null) gaps.push(request.at - throttledAt);
      throttledAt = null;
      const answer = await forward();
      if (request.name !== 'CreateAcls' || gaps.length === 2) return answer;
      const throttled = await request.encode({ ...request.decode(answer), throttleMs: 1000 });
      throttledAt = performance.now();
      return throttled;
    };
    const bindings = names('p', 3).map((prefix) => `DeveloperRead Group:staff Topic ${prefix}-…`);
    await grant(sync, bindings, 3000);
    expect(gaps.map((gap) => gap >= 1000)).toEqual([true, true]);
  });
});
