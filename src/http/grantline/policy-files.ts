import { describePlace } from '../../formats/policy-file.js';
import { WRITERS } from '../../formats/write.js';
import { clustersOf } from '../../model/scope.js';
import type { Core } from '../../services/core.js';
import { exportPolicy } from '../../services/policy-export.js';
import type { PolicyFileService } from '../../services/policy-files.js';
import { inPieces } from '../json-stream.js';
import { scopeRefOf } from '../metadata/wire.js';
import { type Handlers, ok } from '../operation.js';
import type { Warn } from '../warnings.js';
import { outcomeReply } from './outcome.js';
import { wirePreview, wireScopeWarnings } from './preview-wire.js';
import { commitOptionsOf } from './rule-wire.js';

const MEDIA_TYPES = { yaml: 'text/yaml', json: 'application/json', csv: 'text/csv' };
const MAX_FAILURES = 1000;

export function policyFileHandlers(core: Core, files: PolicyFileService, warn: Warn): Handlers {
  return {
    exportPolicy: async ({ caller, body: { scope, format = 'yaml' } }) => {
      const exported = await exportPolicy(core, caller, scope && scopeRefOf(scope));
      const rules = exported.scopes.reduce((sum, { bindings, acls }) => sum + bindings.length + acls.length, 0);
      const headers = {
        'Content-Type': `${MEDIA_TYPES[format]}; charset=utf-8`,
        'Grantline-Rules': String(rules),
        'Grantline-Partial': String(exported.scopes.some(({ isPartial }) => isPartial)),
      };
      return { status: 200, headers, text: inPieces(WRITERS[format](exported)) };
    },
    planPolicy: async ({ caller, body }) => {
      const { expectations, failures, preview, scopes, scopeWarnings, ...counts } = await files.plan(
        caller,
        body,
        body.prune ?? false,
      );
      const listed = failures.slice(0, MAX_FAILURES).map(({ at, message }) => ({ place: describePlace(at), message }));
      return ok({
        preview: wirePreview(preview),
        scopes: scopes.map((scope) => ({ clusters: clustersOf(scope) })),
        ...wireScopeWarnings(scopeWarnings),
        ...counts,
        expectations: { held: expectations - failures.length, failed: failures.length, failures: listed },
      });
    },
    applyPolicy: ({ caller, query, body }) =>
      outcomeReply(warn, caller, files.apply(caller, body, body.prune ?? false, commitOptionsOf(query))),
  };
}
