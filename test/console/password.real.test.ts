import { afterAll, it } from 'vitest';
import { started } from '../sign-in/support.js';
import { obtainBrowser } from '../support/browser.js';
import { PASSWORD, signIn } from '../support/grantline.js';
import { openAs } from './support.js';

const browser = await obtainBrowser();
afterAll(() => browser?.close());

it.skipIf(!browser)('a user without a role changes its password, and stays signed in', async () => {
  const grantline = await started();
  const otherSession = await grantline.user('ann');
  const { page, field, button, sees, expectRefusal, isAccessible } = await openAs(browser, grantline.url, 'ann', '');
  await button('Change password').click();
  await field('Current password').fill('wrong');
  await field('New password').fill('short');
  await field('New password again').fill('other');
  await button('Change').click();
  await sees('The two new passwords differ');
  expectRefusal(/403.*me\/password/);
  await field('New password again').fill('short');
  await button('Change').click();
  await sees('The current password is wrong');
  await isAccessible('change-password');
  await field('Current password').fill(PASSWORD);
  await button('Change').click();
  await sees(/is changed.*fewer than 12 characters/);
  await page.reload();
  await button('Sign out').waitFor();
  await otherSession.get('/grantline/v1/me').expect(401);
  await signIn(grantline.url, 'ann', 'short');
});
