import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { obtainBrowser } from '../support/browser.js';
import { HOME, literal } from '../support/grantline.js';
import { HOSTILE, HOSTILE_SHOWN, openAs, poll, startWithStory } from './support.js';

const browser = await obtainBrowser();
let grantline = null;
beforeAll(async () => {
  grantline = browser && (await startWithStory());
});
afterAll(() => Promise.all([browser?.close(), grantline?.stop()]));

const as = (user, page, params = {}) => openAs(browser, grantline.url, user, page, params);
const containing = (text) => expect.stringContaining(text);
const find = async (kind, principal) =>
  (await grantline.admin.get(`/grantline/v1/${kind}`).query({ principal }).expect(200)).body.data;

async function confirm({ button, dialog }) {
  await button('Confirm').click();
  await dialog.waitFor({ state: 'detached' });
}

describe.skipIf(!browser)('changing rules', () => {
  it('an owner grants what a check found missing', async () => {
    const window = await as('olivia', 'check', {
      principal: 'User:checkout',
      operation: 'Write',
      type: 'Topic',
      name: 'payments.refunds',
    });
    const { page, button, rows, sees, paths, isAccessible } = window;
    await sees('Ask an admin to grant this');
    await button('Grant by role').click();
    await poll(() => rows('Who gains access')).toEqual([
      expect.stringMatching(/^User:checkout Write.* Topic payments.refunds$/),
    ]);
    await isAccessible('grant');
    expect(await grantline.ask('User:checkout', 'Write', 'Topic', 'payments.refunds')).toBe('DENIED');
    await confirm(window);
    await page.getByRole('heading', { name: 'Allowed', exact: true }).waitFor();
    expect(await paths()).toEqual([containing('DeveloperWrite')]);
    expect(await grantline.ask('User:checkout', 'Write', 'Topic', 'payments.refunds')).toBe('ALLOWED');
  });

  it('an owner adds a consumer that expires, is warned as she types, and stays inside her prefixes', async () => {
    const window = await as('olivia', 'bindings');
    const { button, field, rows, sees, isAccessible } = window;
    await button('Add role bindings').click();
    await sees('You can grant on Topic payments. prefix');
    await field('Principal').fill('Group:orders');
    await field('Topic').fill('orders.placed');
    await sees('is outside what you own');
    expect(await button('Review').isDisabled()).toBe(true);
    await field('Topic').fill('payments.eu*');
    await sees('matches only an asterisk');
    await isAccessible('add-bindings');
    await field('Topic').fill('payments.eu');
    await field('Prefix').first().check();
    await field('Consumer group').fill('payments.orders');
    await field('Expires').selectOption({ label: 'In a day' });
    await button('Review').click();
    await poll(() => rows('Who gains access')).toContainEqual(
      expect.stringMatching(/^User:oscar through Group:orders Read.*payments.eu prefix/),
    );
    await isAccessible('review');
    await confirm(window);
    await sees(/Saved as revision \d+/);
    await poll(() => rows('Role bindings')).toContainEqual(
      containing('Group:orders DeveloperRead Topic payments.eu prefix'),
    );
    const added = (await find('role-bindings', 'Group:orders'))
      .map(({ binding }) => binding)
      .filter(({ expiresAt }) => expiresAt);
    expect(added.map(({ pattern }) => pattern.name)).toEqual(['payments.orders', 'payments.eu']);
    expect((Date.parse(added[0].expiresAt) - Date.now()) / 3_600_000).toBeCloseTo(24, 0);
  });

  it('an admin binds a Cluster role until a time, and a producer', async () => {
    const window = await as('admin', 'bindings');
    const { page, button, field } = window;
    await button('Add role bindings').click();
    await field('Principal').fill('night-shift');
    await field('Preset').selectOption('custom');
    await field('Role').selectOption('Operator');
    await field('Expires').selectOption('at');
    await field('Local time').fill('2099-01-02T03:04');
    await button('Review').click();
    await confirm(window);
    await button('Add role bindings').click();
    await field('Principal').fill('night-shift');
    await field('Preset').selectOption('producer');
    await field('Topic').fill('alerts');
    await button('Review').click();
    await confirm(window);
    const expiresAt = await page.evaluate(() => new Date('2099-01-02T03:04').toISOString());
    const holder = { scope: HOME, principal: 'User:night-shift' };
    expect((await find('role-bindings', holder.principal)).map(({ binding }) => binding)).toEqual([
      { ...holder, role: 'DeveloperWrite', pattern: literal('Topic', 'alerts') },
      { ...holder, role: 'Operator', expiresAt },
    ]);
  });

  it('says so when adding a binding again would take its expiry away', async () => {
    const { button, field, sees } = await as('admin', 'bindings');
    await button('Add role bindings').click();
    await field('Principal').fill('uma');
    await field('Preset').selectOption('custom');
    await field('Name').fill('orders.placed');
    await button('Review').click();
    await sees(/^update DeveloperRead for User:uma on Topic orders.placed \(was until .+\)$/);
  });

  it("an admin adds a producer's ACLs and a DENY, and sees who loses by it", async () => {
    const window = await as('admin', 'acls');
    const { button, field, rows, isAccessible } = window;
    await button('Add ACLs').click();
    await field('Principal').fill('User:shipper');
    await field('Preset').selectOption('producer');
    await field('Topic').fill('parcels');
    await field('Transactional ID, if any').fill('tx');
    await field('Host').fill('10.0.0.7');
    await button('Review').click();
    await confirm(window);
    expect(
      (await find('acls', 'User:shipper')).map(({ acl }) => `${acl.operation} ${acl.name} ${acl.host}`).sort(),
    ).toEqual(
      ['Create parcels', 'Describe parcels', 'Describe tx', 'Write parcels', 'Write tx'].map(
        (acl) => `${acl} 10.0.0.7`,
      ),
    );

    await button('Add ACLs').click();
    await field('Principal').fill('Group:payments');
    await field('Preset').selectOption('custom');
    await field('Name').fill('payments.settled');
    await field('Permission').selectOption('DENY');
    await field('Operation').selectOption('Delete');
    await isAccessible('add-acls');
    await button('Review').click();
    await poll(() => rows('Who loses access')).toContainEqual(
      'User:olivia through Group:payments Delete Topic payments.settled',
    );
    await confirm(window);
    expect(await grantline.ask('User:olivia', 'Delete', 'Topic', 'payments.settled')).toBe('DENIED');
  });

  it('the review of a DENY on the cluster says who could undo it', async () => {
    const { button, field, sees } = await as('admin', 'acls');
    await button('Add ACLs').click();
    await field('Principal').fill('User:*');
    await field('Preset').selectOption('custom');
    await field('Resource type').last().selectOption('Cluster');
    await field('Permission').last().selectOption('DENY');
    await field('Operation').last().selectOption('All');
    await button('Review').click();
    await button('Confirm').waitFor();
    await sees(/shuts every admin out .* only by a super user/);
  });

  it('a removal that was overtaken is shown again before it is made, and can be reverted once', async () => {
    const window = await as('admin', 'acls', { q: 'onerror' });
    const { page, button, rows, sees, go, table, dialog, expectRefusal, isAccessible } = window;
    const mayWrite = () => grantline.ask(`User:${HOSTILE}`, 'Write', 'Topic', `payments.${HOSTILE}`);
    await button('Remove').click();
    await poll(() => rows('Who loses access')).toEqual([`User:${HOSTILE_SHOWN} Write Topic payments.${HOSTILE_SHOWN}`]);
    await grantline.acl({ resource_name: 'meanwhile' });
    expectRefusal(/409.*rules:change/);
    await button('Confirm').click();
    await sees('The policy changed while you were looking');
    expect(await mayWrite()).toBe('ALLOWED');
    await confirm(window);
    await sees('No ACLs');
    expect(await mayWrite()).toBe('DENIED');

    await go('history', { principal: `User:${HOSTILE}` });
    const removal = table('History').getByRole('row', { name: /removed/ });
    await removal.getByRole('button', { name: 'Revert' }).click();
    await poll(() => rows('Who gains access')).toEqual([containing(HOSTILE_SHOWN)]);
    await isAccessible('revert');
    await confirm(window);
    expect(await mayWrite()).toBe('ALLOWED');
    await poll(async () => (await rows('History'))[0]).toContain('User:admin · Revert added');
    await removal.getByRole('button', { name: 'Revert' }).click();
    await sees('Already undone: 1 edit');
    expect(await button('Confirm').isDisabled()).toBe(true);
    await button('Cancel').click();
    await removal.getByRole('link', { name: /^#/ }).click();
    await dialog.waitFor();
    await page.reload();
    await poll(() => rows('Edits')).toEqual([containing('removed ALLOW')]);
  });

  it('an admin binds a role in a Schema Registry, and checks it there', async () => {
    const scope = { clusters: { ...HOME.clusters, 'schema-registry-cluster': 'registry/1' } };
    await grantline.bind('User:sam', 'SystemAdmin', undefined, scope);
    const window = await as('sam', 'bindings');
    const { page, button, field, paths, menu } = window;
    await field('Cluster').selectOption({ label: 'cluster-1 › registry/1' });
    await button('Add role bindings').click();
    await field('Principal').fill('uma');
    await field('Name').fill('orders-value');
    await button('Review').click();
    await confirm(window);
    expect(await menu()).not.toContain('ACLs');
    await page.getByRole('link', { name: 'Subject orders-value' }).click();
    await page
      .getByRole('row', { name: /^User:uma/ })
      .getByRole('link', { name: 'Explain' })
      .click();
    await poll(paths).toEqual(['USER uma holds ROLE DeveloperRead on SUBJECT orders-value']);
  });

  it("an ACL for everyone is marked as such on the resource's page and in the map", async () => {
    await grantline.acl({ principal: 'User:*', resource_name: 'news' });
    const { sees, go, table, paths } = await as('admin', 'resource', { type: 'Topic', name: 'news' });
    await sees('Everyone who is not listed may too');
    await go('map', { resources: 'news' });
    await table('Access map')
      .getByRole('button', { name: /^User:\* on/ })
      .click();
    await poll(paths).toEqual(['EVERYONE User:* named in ACL ALLOW Read on TOPIC news']);
  });

  it('long lists are searched and paged by the server', async () => {
    const name = (n) => `bulk-${String(n).padStart(3, '0')}`;
    const bindings = Array.from({ length: 60 }, (_, n) => ({
      scope: HOME,
      principal: `User:${name(n)}`,
      role: 'DeveloperRead',
      pattern: literal('Topic', name(n)),
    }));
    await grantline.admin.post('/grantline/v1/rules:change').send({ add: { bindings } }).expect(200);
    const { page, field, button, rows, sees, go } = await as('admin', 'bindings');
    const first = async (table) => (await rows(table))[0];
    await field('Search').pressSequentially('bulk');
    await sees('1–25 of 60');
    await button('Next page').click();
    await poll(() => first('Role bindings')).toContain('bulk-025');
    await button('Next page').click();
    await poll(() => first('Role bindings')).toContain('bulk-050');
    await sees('51–60 of 60');
    expect(await button('Next page').isDisabled()).toBe(true);
    await button('Previous page').click();
    await poll(() => first('Role bindings')).toContain('bulk-025');
    await field('Search').fill('bulk-04');
    await sees('1–10 of 10');
    await page.reload();
    await sees('1–10 of 10');

    await go('map', { resources: 'bulk', principals: 'bulk' });
    await button('Next resources').click();
    await poll(() => first('Access map')).toMatch(/^User:bulk-012/);
  });
});
