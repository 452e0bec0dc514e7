import { randomUUID } from 'node:crypto';
import { once } from 'node:events';
import { createServer } from 'node:http';
import { setTimeout as sleep } from 'node:timers/promises';
import { afterAll, describe, expect, it, onTestFinished } from 'vitest';
import { INSECURE_HOST, obtainBrowser } from '../support/browser.js';
import { ADMIN_PASSWORD, kafka, literal, startGrantline } from '../support/grantline.js';
import { startProvider } from '../support/oidc.js';
import { freePort } from '../support/real.js';
import { openWindow, poll } from './support.js';

const browser = await obtainBrowser();
afterAll(() => browser?.close());

async function start(settings = {}) {
  const grantline = await startGrantline(settings);
  onTestFinished(() => grantline.stop());
  return grantline;
}

const QUESTION = { principal: 'User:ann', operation: 'Read', type: 'Topic', name: 'orders' };
const stored = (page) => page.evaluate(() => [localStorage.length, sessionStorage.length, document.cookie]);

it('the root leads to the console, which is served under a strict policy', async () => {
  const { url } = await start();
  const response = await fetch(url);
  expect([response.status, response.url]).toEqual([200, `${url}/console/`]);
  const policy = response.headers.get('Content-Security-Policy');
  expect(policy).toMatch(/^default-src 'none'; script-src 'self'; style-src 'self';.*frame-ancestors 'none'/);
  expect(policy).not.toMatch(/unsafe|\*|data:/);
});

describe.skipIf(!browser)('signing in', () => {
  it('by password keeps the link, survives a reload, and leaves no token where a script can read it', async () => {
    const grantline = await start();
    await grantline.admin.put('/grantline/v1/users/ann').send({ password: 'pässwörd: 密码', groups: [] }).expect(201);
    const { page, context, go, field, button, signIn, paths, expectRefusal, isAccessible } = await openWindow(
      browser,
      grantline.url,
    );
    await go('check', QUESTION);
    expectRefusal(/401.*authenticate/);
    await field('User name').fill('ann');
    await field('Password').fill('wrong');
    await button('Sign in').click();
    await page.getByRole('alert').waitFor();
    await isAccessible('sign-in');
    expect(await button('Use single sign-on').count()).toBe(0);
    await signIn('ann', 'pässwörd: 密码');
    await poll(paths).toHaveLength(1);
    await page.reload();
    await poll(paths).toHaveLength(1);
    expect(await stored(page)).toEqual([0, 0, '']);
    await button('Sign out').click();
    await field('Password').waitFor();
    expect(await context.cookies()).toEqual([]);
  });

  it("does not lend its cookie to another origin's page", async () => {
    const { url } = await start();
    const target = `${url}/grantline/v1/history/1/revert`;
    const form = `<form method="post" action="${target}"><button>Send</button></form>`;
    // Another port is the same site, so the browser does send the cookie from there.
    const other = createServer((_, response) => response.setHeader('Content-Type', 'text/html').end(form)).listen(
      0,
      '127.0.0.1',
    );
    await once(other, 'listening');
    onTestFinished(() => other.close().closeAllConnections());
    const origin = `http://127.0.0.1:${other.address().port}`;
    const { page, go, signIn, expectRefusal } = await openWindow(browser, url, { otherOrigins: [origin] });
    await go('check');
    await signIn('admin', ADMIN_PASSWORD);
    await page.goto(origin);
    expectRefusal(/status of 401/);
    const answered = page.waitForResponse(target);
    await page.getByRole('button').click();
    const response = await answered;
    expect(await response.request().headerValue('cookie')).toContain('auth_token=');
    expect(response.status()).toBe(401);
  });

  it("starts in the cluster of the user's roles", async () => {
    const grantline = await start();
    await grantline.user('ann');
    await grantline.bind('User:ann', 'DeveloperRead', [literal('Topic', 'orders')], kafka('cluster-2'));
    const { go, signIn, rows, field } = await openWindow(browser, grantline.url);
    await go('');
    await signIn('ann');
    await poll(() => rows('Access')).toEqual([expect.stringContaining('Topic orders')]);
    expect(await field('Cluster').inputValue()).toBe('kafka-cluster=cluster-2');
  });

  it('is renewed, by cookie and over plain HTTP where none is kept, and ends with a word when it cannot be', async () => {
    const lifetime = 8000;
    const grantline = await start({ 'token.max.lifetime.ms': lifetime });
    await Promise.all(
      ['127.0.0.1', INSECURE_HOST].map(async (host) => {
        const url = grantline.url.replace('127.0.0.1', host);
        const { page, context, go, signIn, sees, paths, expectRefusal } = await openWindow(browser, url);
        await go('clusters');
        if (host === INSECURE_HOST) await sees('a reload signs you out');
        await signIn('admin', ADMIN_PASSWORD);
        await sleep(lifetime + 500);
        await go('check', QUESTION);
        await poll(paths).toHaveLength(1);
        expect(await stored(page)).toEqual([0, 0, '']);
        expect(await context.cookies()).toHaveLength(host === INSECURE_HOST ? 0 : 1);

        expectRefusal(/ERR_FAILED.*authenticate/);
        await page.route('**/authenticate', (route) => route.abort());
        await sees('Your session has ended');
        await page.unrouteAll();
        await signIn('admin', ADMIN_PASSWORD);
        await poll(paths).toHaveLength(1);
      }),
    );
  });

  it('by single sign-on comes back to the link, for a user in 700 groups', async () => {
    const url = `http://127.0.0.1:${await freePort()}`;
    const redirectUris = [`${url}/security/1.0/oidc/authorization-code/callback`];
    const groups = ['payments', ...Array.from({ length: 699 }, () => randomUUID())];
    const provider = await startProvider({ people: { ann: { groups } }, redirectUris });
    onTestFinished(() => provider.stop());
    const grantline = await start({ ...provider.settings, listeners: url });
    await grantline.bind('Group:payments', 'DeveloperRead', [literal('Topic', 'orders')]);
    const { page, go, button, paths } = await openWindow(browser, url, { otherOrigins: [provider.issuer] });
    await go('check', QUESTION);
    await button('Use single sign-on').click();
    await page.locator('[name=login]').fill('ann');
    await page.locator('[name=password]').fill('any');
    await page.getByRole('button', { name: 'Sign-in' }).click();
    await page.getByRole('button', { name: 'Continue' }).click();
    await poll(paths).toEqual(['USER ann is in GROUP payments holds ROLE DeveloperRead on TOPIC orders']);
    expect(await stored(page)).toEqual([0, 0, '']);
  });
});
