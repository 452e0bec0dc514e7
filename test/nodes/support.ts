import { onTestFinished } from 'vitest';
import { clientOf, startGrantline } from '../support/grantline.js';
import { eventually } from '../support/real.js';
import { linkTo } from './link.js';

/** Short enough to wait for, and long enough for a busy machine. */
export const QUICK = { 'database.timeout.ms': 2000, 'database.max.staleness.ms': 3000 };

/** A new database. Whatever is started on it stops when the test ends. */
export async function deploymentOn(postgres) {
  const store = await postgres.emptyStore();
  onTestFinished(() => store.remove());
  async function node(settings = {}, used = store) {
    const started = await startGrantline(settings, { store: used });
    onTestFinished(started.stop);
    return { ...started, live: started.server.context.live };
  }
  async function link() {
    const made = await linkTo(store);
    onTestFinished(made.close);
    return made;
  }
  async function linkedNode(settings = {}) {
    const own = await link();
    return { ...(await node(settings, own.store)), link: own };
  }
  return { store, url: store.settings['database.url'], node, link, linkedNode };
}

export const untilReady = ({ url }, status = 200) => eventually(() => clientOf(url).get('/readyz').expect(status));

/** Waits until the second node has all that the first has. */
export const inStep = (first, second) => second.live.reach(first.live.revision);
