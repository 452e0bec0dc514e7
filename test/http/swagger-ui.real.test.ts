import { afterAll, expect, it, onTestFinished } from 'vitest';
import { obtainBrowser } from '../support/browser.js';
import { ADMIN_PASSWORD, prefixed, startGrantline } from '../support/grantline.js';

const browser = await obtainBrowser();
afterAll(() => browser?.close());

it.skipIf(!browser)("Swagger UI signs in by its Authorize button, and tries out an operation's example", async () => {
  const grantline = await startGrantline();
  onTestFinished(() => grantline.stop());
  await grantline.bind('User:ann', 'DeveloperRead', [prefixed('Topic', 'pay-')]);
  const page = await browser.newPage();
  page.setDefaultTimeout(90_000);
  const origins = new Set();
  page.on('request', (request) => origins.add(new URL(request.url()).origin));
  await page.goto(grantline.server.swaggerUiUrl);

  await page.locator('.auth-wrapper .authorize').click();
  await page.locator('input[name=username]').fill('admin');
  await page.locator('input[name=password]').fill(ADMIN_PASSWORD);
  await page.locator('.modal-ux button.authorize').first().click();
  await page.locator('.close-modal').click();

  const operation = page.locator('#operations-Decisions-authorize');
  await operation.locator('.opblock-summary-control').click();
  await operation.getByRole('button', { name: 'Try it out' }).click();
  await operation.getByRole('button', { name: 'Execute' }).click();
  const answer = await operation.locator('.live-responses-table .highlight-code code').first().innerText();
  expect(JSON.parse(answer)).toEqual(['ALLOWED']);
  expect([...origins]).toEqual([grantline.url]);
  await page.close();
});
