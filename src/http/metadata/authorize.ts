import type { AuthorizationService } from '../../services/authorization.js';
import { type Handlers, ok } from '../operation.js';
import { scopeRefOf } from './wire.js';

export function authorizeHandlers(authorization: AuthorizationService): Handlers {
  return {
    authorize: ({ caller, body }) => {
      const actions = body.actions.map(({ scope, resourceType, resourceName, operation }) => ({
        scope: scopeRefOf(scope),
        resourceType,
        name: resourceName,
        operation,
      }));
      const decisions = authorization.authorize(caller, body.userPrincipal, actions, body.host || undefined);
      return ok(decisions.map(({ allowed }) => (allowed ? 'ALLOWED' : 'DENIED')));
    },
  };
}
