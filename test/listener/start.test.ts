import { setTimeout } from 'node:timers/promises';
import { expect, it, onTestFinished, vi } from 'vitest';
import { Changes } from '../../src/services/changes.js';
import { ADMIN_PASSWORD, startGrantline } from '../support/grantline.js';
import { freePort } from '../support/real.js';
import { emptyStore } from '../support/store.js';
import { open, plain } from './client.js';

it('answers nobody until a new admin.password has replaced the old one', async () => {
  const store = await emptyStore();
  onTestFinished(() => store.remove());
  await (await startGrantline({}, { store })).stop();

  const url = `SASL_PLAINTEXT://127.0.0.1:${await freePort()}`;
  const { commitAsSystem } = Changes.prototype;
  let answers = [];
  const spy = vi.spyOn(Changes.prototype, 'commitAsSystem').mockImplementation(async function (action, plan) {
    if (action === 'ConfigureAdmin') {
      const [early, patient, leaving] = [await open(url), await open(url), await open(url)];
      leaving.socket.resetAndDestroy();
      answers = [
        early.authenticate('PLAIN', plain('admin', ADMIN_PASSWORD)),
        patient.authenticate('PLAIN', plain('admin', 'a-new-password')),
      ];
      await Promise.race([answers[0], setTimeout(1000)]);
    }
    return commitAsSystem.call(this, action, plan);
  });
  onTestFinished(() => spy.mockRestore());

  const grantline = await startGrantline({ 'kafka.listeners': url, 'admin.password': 'a-new-password' }, { store });
  onTestFinished(() => grantline.stop());
  expect((await Promise.all(answers)).map(({ errorCode }) => errorCode)).toEqual([58, 0]);
});
