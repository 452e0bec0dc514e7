import type { AuthorizationService } from '../../services/authorization.js';
import { scopeWarningsOf } from '../../services/cluster-names.js';
import type { Core } from '../../services/core.js';
import { type Handlers, ok } from '../operation.js';
import { warningHeaders } from '../warnings.js';
import { scopeRefOf } from './wire.js';

export function authorizeHandlers(core: Core, authorization: AuthorizationService): Handlers {
  return {
    authorize: ({ caller, body }) => {
      const actions = body.actions.map(({ scope, resourceType, resourceName, operation }) => ({
        scope: scopeRefOf(scope),
        resourceType,
        name: resourceName,
        operation,
      }));
      const decisions = authorization.authorize(caller, body.userPrincipal, actions, body.host || undefined);
      const reply = ok(decisions.map(({ allowed }) => (allowed ? 'ALLOWED' : 'DENIED')));
      const warnings = scopeWarningsOf(
        core,
        actions.map(({ scope }) => scope),
      );
      return warnings.length > 0 ? { ...reply, headers: warningHeaders(warnings) } : reply;
    },
  };
}
