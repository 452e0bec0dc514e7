import { afterAll, expect, it, onTestFinished } from 'vitest';
import { obtainBrowser } from '../support/browser.js';
import { literal, PASSWORD, kafka as scopeOf, startGrantline } from '../support/grantline.js';
import { startBroker } from '../support/kafka/broker.js';
import { obtainKafka } from '../support/kafka/jars.js';
import { aclsOn } from '../sync/cluster.js';
import { openAs, poll } from './support.js';

const [browser, kafka] = await Promise.all([obtainBrowser(), obtainKafka()]);
afterAll(() => browser?.close());

it.skipIf(!browser || !kafka)("the clusters page follows a real broker's state and drift", async () => {
  const broker = await startBroker(kafka);
  onTestFinished(() => broker.stop());
  const grantline = await startGrantline({
    'admin.password': PASSWORD,
    'cluster.id': broker.clusterId,
    'sync.main.bootstrap.servers': broker.open,
    'sync.main.compare.interval.ms': 8000,
  });
  onTestFinished(() => grantline.stop());
  await grantline.bind('User:ann', 'DeveloperRead', [literal('Topic', 'orders')], scopeOf(broker.clusterId));

  const { page, sees, rows, field, isAccessible } = await openAs(browser, grantline.url, 'admin', 'clusters');
  await page.getByRole('heading', { name: 'main differs' }).waitFor();
  await aclsOn(broker).add(['ALLOW User:stranger Read Topic orders']);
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
