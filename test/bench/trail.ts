import { metricOf } from './stores.js';

/** The default of `audit.topic.max.events`. */
export const FULL_TRAIL = 1_000_000;

/** Sends `load` until the server has made enough decisions to fill its trail. Returns how many it has made. */
export async function fillTrail(server, token, load) {
  for (;;) {
    await load(server.url, token);
    const decided = await metricOf(server, 'grantline_decisions_total');
    if (decided >= FULL_TRAIL) return decided;
  }
}
