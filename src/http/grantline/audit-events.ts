import { parseInstant } from '../../model/time.js';
import type { AuditService } from '../../services/audit.js';
import { type Handlers, ok } from '../operation.js';
import { DEFAULT_PAGE_SIZE, firstPage, keyIn } from './paging.js';

export function auditEventHandlers(audit: AuditService): Handlers {
  return {
    listAuditEvents: async ({ caller, query }) => {
      const { since, until, cursor, limit = DEFAULT_PAGE_SIZE, ...filters } = query;
      const records = await audit.findEvents(caller, {
        ...filters,
        since: since === undefined ? undefined : parseInstant('since', since),
        until: until === undefined ? undefined : parseInstant('until', until),
        beforeId: cursor === undefined ? undefined : Number(keyIn(cursor, /^\d{1,15}$/)),
        limit: limit + 1,
      });
      const { data, next } = firstPage(records, (record) => String(record.id), limit);
      return ok({
        data: data.map(({ event, topic }) => ({ ...JSON.parse(event), confluentRouting: { route: topic } })),
        next,
      });
    },
  };
}
