import type { Holding, RoleBindingService } from '../../services/role-bindings.js';
import { type ApiRequest, type Handlers, noContentWith, ok, type Schemas } from '../operation.js';
import type { Warn } from '../warnings.js';
import { patternsOf, scopeRefOf } from './wire.js';

function holding(path: ApiRequest<'bindRole'>['path'], scope: Schemas['ScopeRef']): Holding {
  return { scope: scopeRefOf(scope), principal: path.principal, role: path.roleName };
}

export function roleBindingHandlers(bindings: RoleBindingService, warn: Warn): Handlers {
  return {
    bindRole: ({ caller, path, body }) => noContentWith(warn(caller, bindings.bind(caller, holding(path, body)))),
    unbindRole: ({ caller, path, body }) =>
      noContentWith(warn(caller, bindings.unbind(caller, holding(path, body)), [scopeRefOf(body)])),
    listBoundPatterns: ({ caller, path, body }) => ok(bindings.patternsOf(caller, holding(path, body))),
    addPatterns: ({ caller, path, body }) =>
      noContentWith(
        warn(caller, bindings.addPatterns(caller, holding(path, body.scope), patternsOf(body.resourcePatterns))),
      ),
    replacePatterns: ({ caller, path, body }) => {
      const held = holding(path, body.scope);
      return noContentWith(
        warn(caller, bindings.replacePatterns(caller, held, patternsOf(body.resourcePatterns)), [held.scope]),
      );
    },
    removePatterns: ({ caller, path, body }) => {
      const held = holding(path, body.scope);
      return noContentWith(
        warn(caller, bindings.removePatterns(caller, held, patternsOf(body.resourcePatterns)), [held.scope]),
      );
    },
  };
}
