import { decisionFact } from '../audit/facts.js';
import { decide } from '../engine/decide.js';
import { parseAction } from '../model/action.js';
import type { Caller } from '../model/caller.js';
import type { Decision } from '../model/decision.js';
import { invalid, quote, within } from '../model/errors.js';
import { type Host, parseHost } from '../model/host.js';
import { parseUser } from '../model/principal.js';
import type { ScopeRef } from '../model/scope.js';
import { requireAdminOrSelf } from './access.js';
import { type Core, resolveScope, subjectFor } from './core.js';

export interface AskedAction {
  readonly scope: ScopeRef;
  readonly resourceType: string;
  readonly name: string;
  readonly operation: string;
}

export function parseClientHost(address: string | undefined): Host | undefined {
  if (address === undefined) return undefined;
  const host = parseHost(address);
  if (!host) throw invalid(`host ${quote(address)} must be the client's IP address, such as 10.0.0.7; or leave it out`);
  return host;
}

export class AuthorizationService {
  /** How many decisions this node has made. */
  readonly counts = { allowed: 0, denied: 0 };

  constructor(private readonly core: Core) {}

  /** One decision for each action, in order, all from the same revision. */
  authorize(caller: Caller, principal: string, asked: readonly AskedAction[], address?: string): Decision[] {
    const { live, accounts, trail } = this.core;
    const policy = live.current();
    within('userPrincipal', () => parseUser(principal));
    const host = parseClientHost(address);
    const actions = asked.map(({ scope, resourceType, name, operation }, index) =>
      within(`actions[${index}]`, () => parseAction(resolveScope(policy, scope), resourceType, name, operation)),
    );
    for (const { scope } of actions) requireAdminOrSelf(policy, caller, scope, principal);
    const subject = subjectFor(accounts, caller, principal);
    return actions.map((action) => {
      const decision = decide(policy, subject, action, host);
      this.counts[decision.allowed ? 'allowed' : 'denied']++;
      trail.record(decisionFact(caller, principal, action, decision, address));
      return decision;
    });
  }
}
