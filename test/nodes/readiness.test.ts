import { describe, expect, it, onTestFinished } from 'vitest';
import { startGrantline } from '../support/grantline.js';
import { freePort } from '../support/real.js';

describe('a single node', () => {
  it('is alive and ready, never grows stale on SQLite, and lists itself', async () => {
    const { anonymous, admin, url, server, stop } = await startGrantline({ 'database.max.staleness.ms': 500 });
    onTestFinished(stop);
    expect(server.context.live.stalenessMs).toBe(0);
    await anonymous.get('/healthz').expect(200, { status: 'ok' });
    await anonymous.get('/readyz').expect(200, { status: 'ok' });
    await admin.get('/security/1.0/activenodes/http').expect(200, [url]);
  });

  it('is alive but not ready while it has no copy of the user store', async () => {
    const { anonymous, stop } = await startGrantline({ 'ldap.url': `ldap://127.0.0.1:${await freePort()}` });
    onTestFinished(stop);
    await anonymous.get('/healthz').expect(200);
    await anonymous.get('/readyz').expect(503, /users and groups could not be read/);
  });
});
