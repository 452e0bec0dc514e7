import { mapInSteps } from '../../model/pace.js';
import type { AskedAction, AuthorizationService } from '../../services/authorization.js';
import { scopeWarningsOf } from '../../services/cluster-names.js';
import type { Core } from '../../services/core.js';
import type { ApiRequest, BodyOf, Handlers, Reply } from '../operation.js';
import { warningHeaders } from '../warnings.js';
import { scopeRefOf } from './wire.js';

/** A longer list is decided in steps. */
const MAX_ACTIONS_AT_ONCE = 200;
/** More warnings than their header can hold. */
const MAX_WARNINGS = 20;

function actionOf(wire: BodyOf<'authorize'>['actions'][number]): AskedAction {
  const { scope, resourceType, resourceName, operation } = wire;
  return { scope: scopeRefOf(scope), resourceType, name: resourceName, operation };
}

const wordFor = (isAllowed: boolean): 'ALLOWED' | 'DENIED' => (isAllowed ? 'ALLOWED' : 'DENIED');

export function authorizeHandlers(core: Core, authorization: AuthorizationService): Handlers {
  function headersFor(actions: readonly AskedAction[]): Record<string, string> | undefined {
    const scopes = actions.map(({ scope }) => scope);
    const warnings = scopeWarningsOf(core, scopes, MAX_WARNINGS);
    return warnings.length > 0 ? warningHeaders(warnings) : undefined;
  }

  async function inSteps({ caller, body }: ApiRequest<'authorize'>): Promise<Reply<'authorize'>> {
    const { userPrincipal, host } = body;
    const actions = await mapInSteps(body.actions, actionOf);
    const { revision, allowed } = await authorization.authorizeInSteps(
      caller,
      userPrincipal,
      actions,
      host || undefined,
    );
    const headers = { ...headersFor(actions), 'Grantline-Revision': String(revision) };
    return { status: 200, body: allowed.map(wordFor), headers };
  }

  return {
    authorize: (request) => {
      const { caller, body } = request;
      if (body.actions.length > MAX_ACTIONS_AT_ONCE) return inSteps(request);
      const actions = body.actions.map(actionOf);
      const decisions = authorization.authorize(caller, body.userPrincipal, actions, body.host || undefined);
      return { status: 200, body: decisions.map(({ allowed }) => wordFor(allowed)), headers: headersFor(actions) };
    },
  };
}
