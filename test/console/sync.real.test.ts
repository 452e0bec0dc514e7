import { join } from 'node:path';
import { afterAll, beforeAll, beforeEach, describe, expect, it, onTestFinished } from 'vitest';
import { cliOn } from '../store/support.js';
import { obtainBrowser } from '../support/browser.js';
import { literal, PASSWORD, kafka as scopeOf, startGrantline } from '../support/grantline.js';
import { startBroker } from '../support/kafka/broker.js';
import { obtainKafka } from '../support/kafka/jars.js';
import { temporaryFolder } from '../support/real.js';
import { emptyStore } from '../support/store.js';
import { aclsOn, stallAfter, syncOf, under } from '../sync/cluster.js';
import { HOSTILE, HOSTILE_SHOWN, openAs, poll } from './support.js';

const [browser, kafka] = await Promise.all([obtainBrowser(), obtainKafka()]);
let broker = null;
let onBroker = null;
beforeAll(async () => {
  broker = browser && kafka && (await startBroker(kafka));
  onBroker = broker && aclsOn(broker);
});
beforeEach(() => onBroker?.reset());
afterAll(() => Promise.all([browser?.close(), broker?.stop()]));

async function start(settings = {}, store = undefined) {
  const sync = under('sync.main', { 'bootstrap.servers': broker.open, mode: 'manage', ...settings });
  const grantline = await startGrantline(
    { 'admin.password': PASSWORD, 'cluster.id': broker.clusterId, ...sync },
    { store },
  );
  onTestFinished(() => grantline.stop());
  return {
    ...grantline,
    ...syncOf(grantline.admin, broker.clusterId),
    as: (user: string, page: string, params = {}) => openAs(browser, grantline.url, user, page, params),
  };
}

const topics = (count: number): string[] => Array.from({ length: count }, (_, index) => `t${index}`);
const roles = (count: number): string[] => topics(count).map((topic) => `DeveloperRead User:ann Topic ${topic}`);
const reads = (count: number): string[] => topics(count).map((topic) => `ALLOW User:ann Read Topic ${topic}`);
const ANN_READS = { principal: 'User:ann', operation: 'Read', type: 'Topic', name: 't1' };
const NOT_FINAL = 'Denied by the policy, but the brokers may allow it';
const CONFIRM = 'Confirm the removal…';

/** Takes 25 roles away by the API, which nobody has previewed. */
async function startHolding() {
  const sync = await start();
  await sync.change({ add: roles(25) });
  await onBroker.become(reads(25));
  await sync.change({ remove: roles(25) });
  await sync.reaches({ state: 'held', hold: { removals: 25 } });
  return sync;
}

async function confirm({ button, dialog }): Promise<void> {
  await button('Confirm').click();
  await dialog.waitFor({ state: 'detached' });
}

describe.skipIf(!(browser && kafka))('the clusters page', () => {
  it("follows a real broker's state and drift", async () => {
    const sync = await start({ mode: 'observe', 'compare.interval.ms': 8000 });
    await sync.bind('User:ann', 'DeveloperRead', [literal('Topic', 'orders')], scopeOf(broker.clusterId));
    const { page, sees, rows, field, isAccessible } = await sync.as('admin', 'clusters');
    await page.getByRole('heading', { name: 'main differs' }).waitFor();
    await onBroker.add(['ALLOW User:stranger Read Topic orders']);
    await sees('1 ACL changed by others');
    await sees('1 foreign');
    await isAccessible('sync');
    await page.getByRole('link', { name: 'Show the difference' }).click();
    await poll(() => rows('Difference')).toContainEqual(
      expect.stringMatching(/^missing ALLOW User:ann Read on Topic orders .*From DeveloperRead/),
    );
    await isAccessible('sync-difference');
    await field('State').selectOption('foreign');
    await poll(() => rows('Difference')).toEqual([expect.stringContaining('foreign ALLOW User:stranger')]);
  });

  it('shows the budget, foreign ALLOWs and what a restore has stranded', async () => {
    const [before, after] = [await emptyStore(), await emptyStore()];
    onTestFinished(() => Promise.all([before.remove(), after.remove()]));
    const file = join(temporaryFolder('backups'), 'backup.jsonl');
    const first = await start({}, before);
    await first.change({ add: roles(2) });
    await onBroker.become(reads(2));
    expect(await cliOn(before, 'backup', file)).toMatchObject({ code: 0 });
    await first.change({ add: roles(25) });
    await onBroker.become(reads(25));
    await first.stop();
    expect(await cliOn(after, 'restore', file)).toMatchObject({ code: 0 });

    const sync = await start({ 'acl.budget': 3 }, after);
    await sync.change({ add: ['a', 'b', 'c'].map((topic) => `DeveloperRead User:bob Topic ${topic}`) });
    const { budget } = await sync.reaches({ stranded: { allows: 23 }, budget: { limit: 3, used: 3 } });
    const { page, sees, isAccessible } = await sync.as('admin', 'clusters');
    const fact = (term: string) => page.locator(`dt:text-is("${term}") + dd`).innerText();
    await sees('and 3 more ALLOWs');
    await sees(/ALLOW\s+User:ann\s+Read on\s+Topic t\d+/);
    expect(await page.getByText('grantline sync recover main').count()).toBe(1);
    expect(await fact('Budget')).toBe(`3 of 3 ACLs, ${budget.blocked} waiting`);
    expect(await fact('Allow everyone')).toBe('off');
    await poll(() => fact('Foreign ALLOWs against the policy')).toBe('23');
    await isAccessible('sync-stranded');
  });
});

describe.skipIf(!(browser && kafka))('a held removal', () => {
  it('shows in every answer, and is confirmed from one of them', async () => {
    const sync = await startHolding();
    const window = await sync.as('admin', 'resource', ANN_READS);
    const { page, go, sees, button, rows, isAccessible } = window;
    for (const [name, params] of [
      ['resource', ANN_READS],
      ['principal', { name: 'User:ann' }],
      ['map', {}],
    ] as const) {
      await go(name, params);
      await page.locator(`nav a[aria-current][href^="#/${name}?"]`).waitFor();
      await sees('The brokers may allow what the policy denies');
      await sees(/still have ALLOW "User:ann" Read .* waits for an admin/);
      await button(CONFIRM).waitFor();
      await isAccessible(`held-${name}`);
    }
    await page.getByText('More ACLs', { exact: true }).click();
    await sees('The same goes for 20 more ACLs');
    await button(CONFIRM).click();
    await window.dialog.getByRole('link', { name: 'User:ann' }).first().click();
    await window.dialog.waitFor({ state: 'detached' });

    await go('check', ANN_READS);
    await page.getByRole('heading', { name: NOT_FINAL }).waitFor();
    await isAccessible('held-check');
    await button(CONFIRM).click();
    await poll(() => rows('ACLs to remove')).toHaveLength(25);
    await isAccessible('held-confirm');
    expect(await onBroker.list()).toHaveLength(25);
    await confirm(window);
    await page.getByRole('heading', { name: 'Denied', exact: true }).waitFor();
    expect(await onBroker.list()).toEqual([]);
  });

  it('is confirmed only as it was shown', async () => {
    const sync = await startHolding();
    const window = await sync.as('admin', 'clusters');
    const { page, sees, button, rows, expectRefusal } = window;
    expectRefusal(/409.*\/confirm$/);
    await sees('The removal of 25 ACLs waits for an admin');
    await window.isAccessible('held-clusters');
    await button(CONFIRM).click();
    await poll(() => rows('ACLs to remove')).toHaveLength(25);
    await sync.change({ add: roles(1) });
    await sync.reaches({ hold: { removals: 24 } });
    await button('Confirm').click();
    await sees('nothing was confirmed');
    await poll(() => rows('ACLs to remove')).toHaveLength(24);
    expect(await onBroker.list()).toHaveLength(25);

    await sync.post('confirm', { holdId: (await sync.status()).hold.id }).expect(200);
    await sync.reaches({ state: 'in-step' });
    await button('Confirm').click();
    await sees('Nothing is held');
    expect(await button('Confirm').isDisabled()).toBe(true);
    await button('Cancel').click();
    await page.getByRole('heading', { name: 'main in-step' }).waitFor();
    expect(await onBroker.list()).toEqual(reads(1));
  });

  it('has no button for those who may not confirm it', async () => {
    const sync = await startHolding();
    await sync.user('ann');
    await sync.user('sam');
    await sync.bind('User:sam', 'SecurityAdmin', undefined, scopeOf(broker.clusterId));
    const sam = await sync.as('sam', 'clusters');
    await sam.sees('waits for an admin');
    expect(await sam.button(CONFIRM).count()).toBe(0);
    for (const { go, sees, button } of [sam, await sync.as('ann', 'check')]) {
      await go('check', ANN_READS);
      await sees(NOT_FINAL);
      await sees('Next, for an admin: grantline sync confirm main');
      expect(await button(CONFIRM).count()).toBe(0);
    }
  });
});

describe.skipIf(!(browser && kafka))('a saved change', () => {
  it('is counted, needs no second confirmation, and is followed to the brokers, as is its revert', async () => {
    const sync = await start();
    const { body } = await sync.change({ add: roles(25) });
    await onBroker.become(reads(25));
    const window = await sync.as('admin', 'history');
    const { page, sees, button, isAccessible } = window;
    await button('Revert').first().click();
    await sees('this creates 0 ACLs and deletes 25 ACLs');
    await isAccessible('revert-counted');
    await confirm(window);
    await sees(`Revision ${body.revision + 1} is in force on the brokers of main`);
    expect(await onBroker.list()).toEqual([]);
    await isAccessible('enforced');

    await button('Revert').first().click();
    await sees('this creates 25 ACLs and deletes 0 ACLs');
    await confirm(window);
    await sees(`Revision ${body.revision + 2} is in force`);
    expect(await onBroker.list()).toHaveLength(25);
    expect(await page.getByText('is in force').count()).toBe(1);
  });

  it('says that a foreign ALLOW undercuts it, on every page and for longer than a toast', async () => {
    const topic = HOSTILE.replaceAll(' ', '_');
    const [ours, theirs] = [`ALLOW User:ann Read Topic ${topic}`, `ALLOW User:* Read Topic ${topic}`];
    await onBroker.reset([theirs]);
    const sync = await start({ 'compare.interval.ms': 500, 'hold.above.count': 0 });
    await sync.change({ add: [ours] });
    await onBroker.become([ours, theirs]);
    const window = await sync.as('admin', 'acls');
    const { page, go, sees, button, isAccessible } = window;
    await button('Remove').click();
    await confirm(window);
    const undercut = 'the access that it takes away remains on the brokers of main';
    await sees(undercut);
    await sees('grantline sync diff main --state foreign');
    await sees(HOSTILE_SHOWN.replaceAll(' ', '_').slice(0, 28));
    await page.getByText(/Saved as revision/).waitFor({ state: 'detached' });
    await go('findings');
    await sees(undercut);
    await isAccessible('undercut');
    await onBroker.remove([theirs]);
    await sees('is in force on the brokers of main');
    await page.getByRole('button', { name: /^Dismiss revision/ }).click();
    await page.getByText('is in force').waitFor({ state: 'detached' });
  });

  it('shows the progress of a long round', async () => {
    const proxy = await stallAfter(120_000, broker);
    onTestFinished(proxy.close);
    const sync = await start({ 'bootstrap.servers': proxy.address });
    await sync.reaches({ state: 'in-step' });
    const window = await sync.as('admin', 'check', ANN_READS);
    const { page, sees, button, isAccessible } = window;
    await sync.change({ add: Array.from({ length: 9000 }, (_, n) => `ALLOW User:bob Read Topic other-${n}`) });
    await sync.reaches({ progress: { total: 9000 } });
    await button('Grant by role').click();
    await confirm(window);
    await sees('is on its way to the brokers of main');
    await page.getByRole('progressbar', { name: /of 9,00\d ACLs written/ }).waitFor();
    await isAccessible('pending');
    await page.getByRole('link', { name: 'Clusters' }).click();
    await poll(() => page.getByRole('progressbar').count()).toBe(2);
  });

  it('says that it has not reached a broker that is down, or that nothing is known, until it has', async () => {
    const sync = await start();
    await sync.change({ add: reads(1) });
    await onBroker.become(reads(1));
    const window = await sync.as('admin', 'acls');
    const { page, sees, button, isAccessible, expectRefusal } = window;
    await broker.kill();
    await button('Remove').click();
    await confirm(window);
    await sees('has not reached the brokers of main');
    await isAccessible('failing');

    expectRefusal(/ERR_FAILED.*\/enforcement$/);
    await page.route('**/enforcement', (route) => route.abort());
    await sees('it is not known whether the brokers have it');
    await page.unroute('**/enforcement');
    await broker.start();
    await sees('is in force on the brokers of main');
    expect(await onBroker.list()).toEqual([]);
  });
});
