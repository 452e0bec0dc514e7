import type { Core } from '../../services/core.js';
import { type Handlers, ok } from '../operation.js';

export function enforcementHandlers({ live }: Core): Handlers {
  return {
    getEnforcement: ({ path }) => ok({ revision: Number(path.revision), syncs: [], unsynced: [] }),
    checkEnforcement: () => ok({ revision: live.revision, syncs: [], unsynced: [] }),
  };
}
