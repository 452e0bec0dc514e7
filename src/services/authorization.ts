import { decisionFact } from '../audit/facts.js';
import { decide } from '../engine/decide.js';
import type { Policy } from '../engine/policy.js';
import { type Action, parseAction } from '../model/action.js';
import type { Caller } from '../model/caller.js';
import type { Decision } from '../model/decision.js';
import { invalid, quote, within } from '../model/errors.js';
import { type Host, parseHost } from '../model/host.js';
import { mapInSteps } from '../model/pace.js';
import { parseUser } from '../model/principal.js';
import type { ScopeRef } from '../model/scope.js';
import { Turns } from '../model/turns.js';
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

export interface Decisions {
  readonly revision: number;
  readonly allowed: readonly boolean[];
}

type Decided = readonly [Action, Decision];

/** Once changes have cut in so often, the next try makes them wait. */
const TRIES_BESIDE_CHANGES = 2;

export class AuthorizationService {
  /** How many decisions this node has made. */
  readonly counts = { allowed: 0, denied: 0 };
  /** So that a change waits for one batch at most. */
  private readonly delayingChanges = new Turns();

  constructor(private readonly core: Core) {}

  /** One decision for each action, in order, all from the same revision. */
  authorize(caller: Caller, principal: string, asked: readonly AskedAction[], address?: string): Decision[] {
    const { live, accounts } = this.core;
    const policy = live.current();
    within('userPrincipal', () => parseUser(principal));
    const host = parseClientHost(address);
    const actions = asked.map((one, index) => actionOf(policy, one, index));
    for (const { scope } of actions) requireAdminOrSelf(policy, caller, scope, principal);
    const subject = subjectFor(accounts, caller, principal);
    return actions.map((action) => {
      const decision = decide(policy, subject, action, host);
      this.record(caller, principal, action, decision, address);
      return decision;
    });
  }

  /** The same for a long list, making way for other requests. It starts again if the policy changes meanwhile. */
  async authorizeInSteps(
    caller: Caller,
    principal: string,
    asked: readonly AskedAction[],
    address?: string,
  ): Promise<Decisions> {
    const { live } = this.core;
    within('userPrincipal', () => parseUser(principal));
    const host = parseClientHost(address);
    const attempt = (): ReturnType<typeof this.decideInSteps> => this.decideInSteps(caller, principal, asked, host);
    let result = await attempt();
    for (let tries = 1; !result; tries++) {
      const delaysChanges = tries >= TRIES_BESIDE_CHANGES;
      result = await (delaysChanges ? this.delayingChanges.take(() => live.whileUnchanged(attempt)) : attempt());
    }
    const allowed = await mapInSteps(result.decided, ([action, decision]) => {
      this.record(caller, principal, action, decision, address);
      return decision.allowed;
    });
    return { revision: result.revision, allowed };
  }

  /** Undefined when the policy has changed meanwhile. */
  private async decideInSteps(
    caller: Caller,
    principal: string,
    asked: readonly AskedAction[],
    host: Host | undefined,
  ): Promise<{ revision: number; decided: Decided[] } | undefined> {
    const { live, accounts } = this.core;
    const [policy, revision] = [live.current(), live.revision];
    const actions = await mapInSteps(asked, (one, index) => actionOf(policy, one, index));
    await mapInSteps(actions, ({ scope }) => requireAdminOrSelf(policy, caller, scope, principal));
    const subject = subjectFor(accounts, caller, principal);
    const decided = await mapInSteps(actions, (action): Decided => [action, decide(policy, subject, action, host)]);
    return live.current() === policy && live.revision === revision ? { revision, decided } : undefined;
  }

  private record(caller: Caller, principal: string, action: Action, decision: Decision, address?: string): void {
    this.counts[decision.allowed ? 'allowed' : 'denied']++;
    this.core.trail.record(decisionFact(caller, principal, action, decision, address));
  }
}

function actionOf(policy: Policy, { scope, resourceType, name, operation }: AskedAction, index: number): Action {
  return within(`actions[${index}]`, () => parseAction(resolveScope(policy, scope), resourceType, name, operation));
}
