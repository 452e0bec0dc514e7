import { type Actor, type AuditFact, changeFact } from '../audit/facts.js';
import type { AuditTrail } from '../audit/trail.js';
import type { Policy } from '../engine/policy.js';
import type { Accounts } from '../identity/accounts.js';
import type { Caller } from '../model/caller.js';
import { type Change, type Edit, SYSTEM } from '../model/change.js';
import type { Decision } from '../model/decision.js';
import type { RememberedUser } from '../model/remembered-user.js';
import type { Scope } from '../model/scope.js';
import { insertAuditRecords } from '../store/audit-events.js';
import { chunksOf, type WriteSql } from '../store/database.js';
import type { Draft, LivePolicy } from './live-policy.js';
import { type RefusedAttempt, recordRefusal } from './refusals.js';

export interface Attempt extends RefusedAttempt {
  readonly caller: Caller;
  /** See `Change.isConfirmed`. */
  readonly isConfirmed?: boolean;
}

/** What a request says about a change besides its content. */
export interface CommitOptions extends Pick<Attempt, 'isConfirmed'> {
  /** Change nothing unless the policy is still at this revision. */
  readonly ifRevision?: number;
}

export interface Plan {
  /** The rule that admits the caller, or a function that gives it for each edit. */
  readonly right: Decision | ((edit: Edit) => Decision | undefined);
  /** At most one for each entity, and none that would leave it as it is. */
  readonly edits: readonly Edit[];
}

export interface RememberedPlan {
  readonly users: readonly RememberedUser[];
  readonly facts: readonly AuditFact[];
}

/** The one way to change the policy: the right, the rows, the log entry and the audit events in one transaction. */
export class Changes {
  constructor(
    private readonly live: LivePolicy,
    private readonly accounts: Accounts,
    private readonly trail: AuditTrail,
    private readonly home: Scope,
  ) {}

  /** `plan` gets the policy and the caller as they are now, checks the right and returns the edits. */
  async commit(
    attempt: Attempt,
    plan: (policy: Policy, caller: Caller) => Plan | Promise<Plan>,
  ): Promise<Change | undefined> {
    try {
      return await this.live.write(async (policy) => {
        const { right, edits } = await plan(policy, this.accounts.confirm(attempt.caller));
        const rightFor = typeof right === 'function' ? right : (): Decision => right;
        return { ...this.draft(attempt.caller, attempt.action, edits, rightFor), isConfirmed: attempt.isConfirmed };
      });
    } catch (error) {
      recordRefusal(this.trail, attempt, error);
      throw error;
    }
  }

  /** Like `commit`, for an admin's change of remembered users. It is in the audit trail, and uses no revision. */
  async commitRemembered(
    attempt: Attempt,
    plan: (policy: Policy, caller: Caller, version: number) => Promise<RememberedPlan>,
  ): Promise<void> {
    try {
      await this.live.remember(async (policy, version) => {
        const { users, facts } = await plan(policy, this.accounts.confirm(attempt.caller), version);
        const alongside = async (sql: WriteSql): Promise<void> => {
          for (const chunk of chunksOf(facts)) await insertAuditRecords(sql, this.trail.recordsOf(chunk));
        };
        return { users, alongside };
      });
    } catch (error) {
      recordRefusal(this.trail, attempt, error);
      throw error;
    }
  }

  /** Checks a right ahead of costly work, such as hashing a password. `commit` must still check it again. */
  precheck(attempt: Attempt, check: (policy: Policy, caller: Caller) => unknown): void {
    try {
      check(this.live.current(), attempt.caller);
    } catch (error) {
      recordRefusal(this.trail, attempt, error);
      throw error;
    }
  }

  /** A change that Grantline makes by itself. */
  commitAsSystem(
    action: string,
    plan: (policy: Policy) => readonly Edit[] | Promise<readonly Edit[]>,
  ): Promise<Change | undefined> {
    return this.live.write(async (policy) =>
      this.draft({ principal: SYSTEM }, action, await plan(policy), () => undefined),
    );
  }

  private draft(
    actor: Actor,
    action: string,
    edits: readonly Edit[],
    rightFor: (edit: Edit) => Decision | undefined,
  ): Draft {
    return {
      actor: actor.principal,
      impersonator: actor.impersonator,
      action,
      edits,
      // Routed by the configuration before the change, so that switching the trail off leaves a trace.
      alongside: async (sql, change) => {
        for (const chunk of chunksOf(edits)) {
          const facts = chunk.map((edit) => changeFact(this.home, actor, change, edit, rightFor(edit)));
          await insertAuditRecords(sql, this.trail.recordsOf(facts));
        }
      },
    };
  }
}
