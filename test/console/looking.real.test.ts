import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { obtainBrowser } from '../support/browser.js';
import { HOSTILE, HOSTILE_SHOWN, openAs, poll, startWithStory } from './support.js';

const browser = await obtainBrowser();
let grantline = null;
beforeAll(async () => {
  grantline = browser && (await startWithStory());
});
afterAll(() => Promise.all([browser?.close(), grantline?.stop()]));

const as = (user, page, params = {}) => openAs(browser, grantline.url, user, page, params);
const containing = (text) => expect.stringContaining(text);

describe.skipIf(!browser)('a super user', () => {
  it('checks an operation and a task, and sees the path of each answer', async () => {
    const { page, field, button, sees, paths, isAccessible } = await as('admin', '');
    await sees('Nothing asked yet');
    await field('Principal').fill('uma');
    await poll(() => page.locator('datalist option').evaluateAll((all) => all.map(({ value }) => value))).toEqual([
      'User:uma',
    ]);
    await field('Name').fill('payments.settled');
    await field('Name').press('Enter');
    const byRole =
      'USER uma is in GROUP support holds ROLE TopicInspector on TOPIC payments. prefix covers TOPIC payments.settled';
    await poll(paths).toEqual([byRole]);
    await page.getByRole('heading', { name: 'Allowed', exact: true }).waitFor();
    await isAccessible('check');

    await field('Name').fill('payments.cards');
    await button('Check').click();
    await poll(paths).toEqual(['USER uma is in GROUP support named in ACL DENY Read on TOPIC payments.cards']);
    await sees('No grant would help');
    await page.goBack();
    await poll(paths).toEqual([byRole]);
    expect(await field('Name').inputValue()).toBe('payments.settled');

    await field('Operation or task').selectOption('consume');
    await field('Consumer group').fill('reports');
    await button('Check').click();
    await poll(paths).toEqual([byRole, 'USER uma MISSING No rule allows it on CONSUMER GROUP reports']);
    await isAccessible('check-denied');
    await page.setViewportSize({ width: 390, height: 1300 });
    await isAccessible('check-narrow');
    expect(await page.evaluate(() => document.documentElement.scrollWidth)).toBe(390);
  });

  it('opens a DENY in the access map by keyboard, and the link to it survives a reload', async () => {
    const { page, field, dialog, table, paths, isAccessible } = await as('admin', 'map');
    await table('Access map').getByText(HOSTILE_SHOWN).first().waitFor();
    await isAccessible('map');
    await field('Resources').fill('payments.cards');
    await field('Principals').fill('group:s');
    await poll(() => table('Access map').getByRole('button').count()).toBe(2);
    await table('Access map').getByRole('button').first().focus();
    await page.keyboard.press('ArrowDown');
    const focused = () => page.locator(':focus').textContent();
    expect(await focused()).toMatch(/✕ R.*Group:support on Topic payments.cards: .*denied Read/);
    await page.keyboard.press('Enter');
    const path = ['GROUP support named in ACL DENY Read on TOPIC payments.cards'];
    await poll(paths).toEqual(path);
    await isAccessible('map-cell');
    await page.keyboard.press('Escape');
    await dialog.waitFor({ state: 'detached' });
    expect(await focused()).toContain('Group:support');
    await page.keyboard.press('Enter');
    await dialog.waitFor();
    await page.reload();
    await poll(paths).toEqual(path);
  });

  it('follows a hostile name from page to page, and it stays text', async () => {
    const { page, rows, table, paths, go, isAccessible } = await as('admin', 'bindings');
    await poll(() => rows('Role bindings')).toContainEqual(containing(`User:${HOSTILE_SHOWN} DeveloperRead`));
    await isAccessible('bindings');
    await page.getByRole('link', { name: `User:${HOSTILE_SHOWN}` }).click();
    await poll(() => rows('ACLs')).toEqual([containing(`ALLOW Write Topic payments.${HOSTILE_SHOWN}`)]);
    await poll(() => rows('Access')).toEqual([containing('Read, Write, Describe')]);
    await isAccessible('principal');
    await table('ACLs')
      .getByRole('link', { name: /^Topic/ })
      .click();
    await poll(() => rows('Who may')).toContainEqual(containing('User:olivia ResourceOwner for Group:payments'));
    await isAccessible('resource');
    await table('Who may')
      .getByRole('row', { name: /^User:<img/ })
      .getByRole('link', { name: 'Explain' })
      .click();
    await poll(paths).toEqual([`USER ${HOSTILE_SHOWN} holds ROLE DeveloperRead on TOPIC payments.${HOSTILE_SHOWN}`]);
    for (const [name, label] of [
      ['acls', 'ACLs'],
      ['findings', 'Findings'],
      ['history', 'History'],
      ['audit', 'Audit events'],
    ]) {
      await go(name);
      await poll(() => rows(label)).toContainEqual(containing(HOSTILE_SHOWN));
      expect(await page.locator('main img').count()).toBe(0);
      await isAccessible(name);
    }
  });

  it('sees whom a DENY shuts out, and filters the findings', async () => {
    const { rows, go, field, sees } = await as('admin', 'resource', { type: 'Topic', name: 'payments.cards' });
    await poll(() => rows('Shut out by a DENY')).toContainEqual(containing('User:uma DENY Group:support Read'));
    expect(await rows('Who may')).not.toContainEqual(containing('User:uma'));
    await go('findings');
    await field('Kind').selectOption('glob');
    await poll(() => rows('Findings')).toEqual([containing('User:billing Read on Topic orders.*')]);
    await field('Kind').selectOption('host');
    await sees('No findings');
  });

  it('filters the audit trail, and tests a route', async () => {
    const { page, field, button, rows, sees, expectRefusal, isAccessible } = await as('admin', 'audit');
    await field('Principal').fill('uma');
    await field('Category').selectOption('authorize');
    await field('Outcome').selectOption('denied');
    await field('Resource').fill('crn:///kafka=cluster-1/topic=payments.*');
    await poll(() => rows('Audit events')).toEqual([expect.stringMatching(/denied User:uma.*topic=payments.cards/)]);
    await button('Details').click();
    await sees('"permissionType": "DENY"');
    await isAccessible('audit-event');
    await button('Close').click();
    await field('Until').fill('2020-01-01T00:00');
    await sees('No events');

    await page.getByRole('link', { name: 'Route tester' }).click();
    await field('CRN of a resource').fill('crn:///kafka=cluster-1/topic=payments.cards');
    await button('Find the route').click();
    await sees('Route crn:///kafka=*/topic=payments.*');
    expect(await rows('Destinations')).toContainEqual(expect.stringMatching(/^authorize \S+_payments \S+_payments$/));
    await isAccessible('routes');
    expectRefusal(/400.*audit\/lookup/);
    await field('CRN of a resource').fill('payments');
    await button('Find the route').click();
    expect(await page.getByRole('alert').innerText()).toContain('crn://');
  });

  it('chooses another cluster, and is never shown one in place of the one that a link names', async () => {
    const { page, field, rows, go, sees, isAccessible } = await as('admin', 'clusters');
    await poll(() => rows('Clusters')).toEqual([containing('production home'), containing('staging')]);
    await sees('No cluster is synced');
    await isAccessible('clusters');
    await field('Cluster').selectOption({ label: 'staging' });
    await page.getByRole('link', { name: 'Role bindings' }).click();
    await poll(() => rows('Role bindings')).toEqual([containing('Group:payments ResourceOwner Topic * all')]);
    await go('history', { scope: 'kafka-cluster=cluster-1', everywhere: 'yes' });
    await page
      .getByRole('row', { name: /in staging/ })
      .getByRole('link', { name: 'Group:payments' })
      .click();
    await poll(() => field('Cluster').inputValue()).toBe('kafka-cluster=cluster-2');
    await go('bindings', { scope: 'kafka-cluster=gone' });
    await sees('No such cluster');
    await go('nowhere');
    await sees('No such page');
  });

  it('is told that a page is loading, that it failed, and can try again', async () => {
    const { page, button, rows, sees, go, expectRefusal, isAccessible } = await as('admin', 'check');
    const held = new Promise((resolve) => page.route('**/grantline/v1/acls?*', resolve, { times: 1 }));
    await go('acls');
    await sees('Loading…');
    expectRefusal(/ERR_FAILED.*v1\/acls/);
    await (await held).abort();
    await sees('Grantline does not answer');
    await isAccessible('failure');
    await button('Try again').click();
    await poll(() => rows('ACLs')).toContainEqual(containing('Group:support DENY Read'));
  });
});

describe.skipIf(!browser)('a user with fewer rights', () => {
  const OPEN_TO_ALL = [
    'Check',
    'Access map',
    'Principals',
    'Resources',
    'Role bindings',
    'Clusters',
    'Findings',
    'History',
  ];

  /** The window fails the test if any of them asks for something that is refused. */
  async function visitEveryPage({ page, menu }) {
    const texts = [];
    for (const name of await menu()) {
      const link = page.getByRole('navigation', { name: 'Pages' }).getByRole('link', { name });
      await link.click();
      await poll(() => link.getAttribute('aria-current')).toBe('page');
      await poll(() => page.locator('[aria-busy=true]').count()).toBe(0);
      texts.push(await page.locator('main').innerText());
    }
    return texts.join('\n');
  }

  it('a plain user sees her own access, and nothing to press', async () => {
    const window = await as('uma', '');
    const { rows, menu, go, sees, paths, button, field, isAccessible } = window;
    await poll(() => rows('Access')).toContainEqual(containing('Topic payments. prefix except Topic payments.cards'));
    await isAccessible('plain');
    expect(await menu()).toEqual(OPEN_TO_ALL.with(2, 'My access'));
    expect(await visitEveryPage(window)).not.toMatch(/User:billing|Group:payments|Add role|Remove|Revert$/m);
    await go('check', { principal: 'User:uma', operation: 'Write', type: 'Topic', name: 'orders.placed' });
    await sees('Ask an owner or an admin to grant this');
    expect([await button('Grant by role').count(), await field('Principal').isEditable()]).toEqual([0, false]);
    await go('resource', { type: 'Topic', name: 'payments.cards' });
    await poll(paths).toEqual([containing('DENY Read')]);
    await go('audit');
    await sees('This page is not open to you');
  });

  it('an owner sees her prefixes, and no others', async () => {
    const window = await as('olivia', 'bindings');
    const { rows, menu, sees, go, table, isAccessible } = window;
    await sees(/You manage the bindings on.*Topic payments\.\*/);
    await poll(() => rows('Role bindings')).toContainEqual(containing('Group:support TopicInspector'));
    await isAccessible('owner');
    expect(await menu()).toEqual(OPEN_TO_ALL);
    expect(await visitEveryPage(window)).not.toContain('orders.');
    await go('principal', { name: 'User:billing' });
    await sees('only the part that lies inside what you own');
    expect(await rows('Access')).toEqual([containing('Group payments.billing')]);
    await go('map');
    await table('Access map').waitFor();
    await isAccessible('owner-map');
  });

  it('a SecurityAdmin sees every rule, and nothing to press', async () => {
    const text = await visitEveryPage(await as('sam', 'check'));
    expect(text).toContain('User:billing');
    expect(text).not.toMatch(/Add role|Add ACLs|Remove$|Revert$/m);
  });

  it("a link to somebody else's access is refused in words", async () => {
    const question = { principal: `User:${HOSTILE}`, operation: 'Read', type: 'Topic', name: 'orders.placed' };
    const { page, expectRefusal } = await as('uma', 'check', question);
    expectRefusal(/403.*access:explain/);
    expect(await page.getByRole('alert').innerText()).toContain('ResourceOwner');
  });
});
