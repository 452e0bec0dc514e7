import { hostname } from 'node:os';
import { type Endpoint, urlOf } from '../../config/setting.js';
import { type Handlers, ok } from '../operation.js';

/** A listener on every address is reached by the machine's name. */
function reachable(endpoint: Endpoint): Endpoint {
  return ['', '0.0.0.0', '::'].includes(endpoint.host) ? { ...endpoint, host: hostname() } : endpoint;
}

export function nodeHandlers(advertised: readonly Endpoint[]): Handlers {
  return {
    listActiveNodes: ({ path }) =>
      ok(
        advertised
          .filter(({ scheme }) => scheme === path.protocol)
          .map(reachable)
          .map(urlOf),
      ),
    getHealth: () => ok({ status: 'ok' }),
  };
}
