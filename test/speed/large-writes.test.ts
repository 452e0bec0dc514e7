import { statSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { startGrantline, v3Acl } from '../support/grantline.js';
import { emptyFolder } from '../support/store.js';

const ACLS = '/kafka/v3/clusters/cluster-1/acls';
const COUNT = 6000;
const ANY = { resource_type: 'ANY', pattern_type: 'ANY', operation: 'ANY', permission: 'ANY' };

it('a large change appears all at once, leaves no log behind, and is the same after a restart', async () => {
  const store = await emptyFolder();
  let grantline = await startGrantline({}, { store });
  try {
    const { live, home } = grantline.server.context;
    const names = ['a "quoted" \\ name', '[1]', 'é\u{1f600}\n\u0001', '123', '__proto__', 'null'];
    const data = Array.from({ length: COUNT }, (_, n) =>
      v3Acl({ resource_name: names[n] ?? `t${n}`, principal: `User:u${n % 7}`, host: names[n] ?? '*' }),
    );
    const seen = new Set();
    const revision = live.revision;
    const look = () => seen.add(`${live.revision - revision}: ${live.current().rulesIn(home).acls.size}`);
    const watcher = setInterval(look, 0);
    await grantline.admin.post(`${ACLS}:batch`).send({ data }).expect(204);
    clearInterval(watcher);
    look();
    expect([...seen]).toEqual(['0: 0', `1: ${COUNT}`]);

    // Gaps in the rows must not end the loading early.
    await grantline.admin
      .delete(ACLS)
      .query({ ...ANY, principal: 'User:u6' })
      .expect(200);
    expect(statSync(join(store.settings['data.dir'], 'grantline.db-wal')).size).toBeLessThan(5 * 2 ** 20);
    const listed = async () =>
      (await grantline.admin.get(ACLS).expect(200)).body.data.map(({ metadata, ...acl }) => acl);
    const before = await listed();
    await grantline.stop();
    grantline = await startGrantline({}, { store });
    expect(await listed()).toEqual(before);
    expect(before).toHaveLength(COUNT - Math.floor(COUNT / 7));
  } finally {
    await grantline.stop();
    await store.remove();
  }
});
