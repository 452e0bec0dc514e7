import { join } from 'node:path';
import axe from 'axe-core';
import { expect, onTestFinished } from 'vitest';
import { tellStory } from '../../examples/demo/story.mjs';
import { literal, PASSWORD, startGrantline } from '../support/grantline.js';

/** Markup, quotes, the characters of an address, and a mark that turns the text after it round. */
export const HOSTILE = `<img src=x onerror=alert(1)>"'&a=b#/%2F?\u202Ez`;
export const HOSTILE_SHOWN = HOSTILE.replace('\u202E', '\\u{202E}');

export const poll = (read) => expect.poll(read, { timeout: 45_000 });

/** A server with the demo's data, and a hostile principal on a hostile topic that `olivia` owns. */
export async function startWithStory(settings = {}) {
  const grantline = await startGrantline({ 'admin.password': PASSWORD, ...settings });
  await tellStory(grantline.url, PASSWORD);
  await grantline.bind(`User:${HOSTILE}`, 'DeveloperRead', [literal('Topic', `payments.${HOSTILE}`)]);
  await grantline.acl({ principal: `User:${HOSTILE}`, resource_name: `payments.${HOSTILE}`, operation: 'WRITE' });
  await grantline.ask(`User:${HOSTILE}`, 'Delete', 'Topic', `payments.${HOSTILE}`);
  return grantline;
}

/**
 * A browser window of its own. The test fails on any script error, policy violation, alert, or request to another
 * origin, and on any refusal but those that it names to `expectRefusal`.
 */
export async function openWindow(browser, url, { otherOrigins = [] } = {}) {
  const context = await browser.newContext({ viewport: { width: 1280, height: 800 }, locale: 'en-GB' });
  const page = await context.newPage();
  page.setDefaultTimeout(45_000);
  const problems = [];
  // A page cannot see an HttpOnly cookie, so it learns by a 401 that nobody is signed in.
  const expected = [/401.*\/v1\/me$/];
  const isOurs = () => !otherOrigins.some((origin) => page.url().startsWith(origin));
  page.on('console', (message) => isOurs() && problems.push(`${message.text()} ${message.location().url}`));
  page.on('pageerror', (error) => problems.push(error.stack));
  page.on('dialog', (dialog) => problems.push(`A dialog: ${dialog.message()}`));
  page.on('request', (request) => {
    const { origin } = new URL(request.url());
    if (isOurs() && ![url, ...otherOrigins].includes(origin)) problems.push(`A request to ${origin}`);
  });
  onTestFinished(async () => {
    await context.close();
    expect(problems.filter((problem) => !expected.some((pattern) => pattern.test(problem)))).toEqual([]);
  });

  const dialog = page.getByRole('dialog');
  /** Inside the dialog while one is open. */
  const front = page.locator('dialog[open], body:not(:has(dialog[open]))');
  const field = (label) => front.getByLabel(label, { exact: true }).and(page.locator('input, select'));
  const button = (name) => front.getByRole('button', { name, exact: true });
  const table = (name) => page.getByRole('table', { name, exact: true });
  const textsOf = async (locator) => (await locator.allInnerTexts()).map((text) => text.replace(/\s+/g, ' ').trim());
  const settled = () => poll(() => page.locator('[aria-busy=true]').count()).toBe(0);

  return {
    page,
    context,
    dialog,
    field,
    button,
    table,
    expectRefusal: (pattern) => expected.push(pattern),
    go: (name, params = {}) => page.goto(`${url}/console/#/${name}?${new URLSearchParams(params)}`),
    sees: (text) => front.getByText(text).first().waitFor(),
    rows: (name) => textsOf(table(name).locator('tbody tr')),
    paths: () => textsOf(page.getByRole('list', { name: 'Path' })),
    menu: () => textsOf(page.getByRole('navigation', { name: 'Pages' }).getByRole('link')),
    async signIn(name, password = PASSWORD) {
      await field('User name').fill(name);
      await field('Password').fill(password);
      await field('Password').press('Enter');
      await page.getByRole('navigation', { name: 'Pages' }).waitFor();
    },
    /** Runs axe in light and dark. With SCREENSHOTS set to a folder, also saves both there. */
    async isAccessible(label) {
      await settled();
      if (!(await page.evaluate(() => 'axe' in window))) await page.evaluate(axe.source);
      for (const colorScheme of ['dark', 'light']) {
        await page.emulateMedia({ colorScheme });
        if (process.env.SCREENSHOTS)
          await page.screenshot({ path: join(process.env.SCREENSHOTS, `${label}-${colorScheme}.png`) });
        // Preloading would fetch the style sheet by a way of axe's own.
        const { violations } = await page.evaluate(() =>
          window.axe.run({ preload: false, resultTypes: ['violations'] }),
        );
        const found = violations.flatMap(({ id, nodes }) =>
          nodes.map((node) => `${id}: ${node.html} ${node.failureSummary}`),
        );
        expect.soft(found, `${label}, ${colorScheme}`).toEqual([]);
      }
    },
  };
}

export async function openAs(browser, url, user, name, params = {}) {
  const window = await openWindow(browser, url);
  await window.go(name, params);
  await window.signIn(user);
  return window;
}
