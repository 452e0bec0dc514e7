import { BrokerAcls } from '../../engine/brokers/broker-acls.js';
import { excessOf, type Inquiry, uncoveredOf } from '../../engine/brokers/excess.js';
import { decide } from '../../engine/decide.js';
import { actionOn } from '../../engine/explain.js';
import type { Work } from '../../engine/steps.js';
import { isKafkaOperation, isKafkaResourceType } from '../../model/acl.js';
import { isKind } from '../../model/errors.js';
import { isKafkaScope, kafkaScope, type Scope } from '../../model/scope.js';
import type { Difference } from '../../model/sync-differences.js';
import type { Core } from '../core.js';
import type { Vantage } from '../question.js';
import { rosterOf } from '../roster.js';
import type { SyncView, SyncViews } from '../sync-views.js';
import { finish } from '../take.js';
import { type BrokerNotice, Notices } from './notices.js';

/** What an answer says is denied in a scope. The caller must be able to see all of that access. */
export type Denied = (scope: Scope) => readonly Inquiry[];

const isAskedOfBrokers = ({ pattern, operations }: Inquiry): boolean =>
  isKafkaResourceType(pattern.resourceType) && (operations?.some(isKafkaOperation) ?? true);

/** Tells, beside an answer, where the brokers do or may allow what it denies. */
export class AnswerNotices {
  constructor(
    private readonly core: Core,
    private readonly views: SyncViews,
  ) {}

  /** Without a scope, for every synced cluster. Undefined when there is nothing to say. */
  async on(vantage: Vantage, scope: Scope | undefined, denied: Denied): Promise<BrokerNotice[] | undefined> {
    const inquiriesIn = (asked: Scope): Inquiry[] =>
      isKafkaScope(asked) ? denied(asked).filter(isAskedOfBrokers) : [];
    const given = scope && inquiriesIn(scope);
    if (given?.length === 0) return undefined;
    const found: BrokerNotice[] = [];
    for (const view of await (scope ? this.views.of(scope) : this.views.all())) {
      const { clusterId } = view.status;
      const possible = clusterId === undefined ? [this.core.home, ...vantage.policy.scopes()] : [kafkaScope(clusterId)];
      const own = scope ?? possible.find((any) => inquiriesIn(any).length > 0);
      if (!own) continue;
      const inquiries = given ?? inquiriesIn(own);
      const notices = new Notices(view, own, vantage.sight);
      notices.addDoubt(vantage.revision);
      notices.addOmissions();
      notices.addRisks();
      try {
        await finish(this.compare(vantage, view, own, inquiries, notices));
      } catch (error) {
        // The answer itself did not need the user store, so it stands.
        if (!isKind(error, 'unavailable')) throw error;
        notices.addUnknown("cannot be checked against people's groups now");
      }
      found.push(...notices.list());
    }
    return found.length > 0 ? found : undefined;
  }

  private *compare(
    { policy }: Vantage,
    { status, differences }: SyncView,
    scope: Scope,
    inquiries: readonly Inquiry[],
    notices: Notices,
  ): Work<void> {
    if (!differences) return;
    const roster = rosterOf(policy, this.core.accounts);
    const brokers = new BrokerAcls(policy, scope, roster, differences);
    const told = new Set<Difference>();
    let mayBeOpen = status.allowEveryone !== 'false';
    for (const inquiry of inquiries) {
      const isWanted = (entry: Difference): boolean =>
        !told.has(entry) && notices.wantsMore(entry) && inquiry.isWanted?.(entry) !== false;
      for (const entry of excessOf(brokers, roster, { ...inquiry, isWanted })) {
        yield;
        if (!entry) continue;
        notices.add(entry);
        told.add(entry);
      }
      if (mayBeOpen && (yield* uncoveredOf(brokers, inquiry))) {
        notices.addOpen(inquiry.isOneResource ? inquiry.pattern : undefined);
        mayBeOpen = inquiry.isOneResource === true;
      }
      const { subject, pattern, operations = [], host } = inquiry;
      if (!subject || !inquiry.isOneResource) continue;
      // A caller who asks about itself has the groups of its token too.
      const isDeniedByClaim = (operation: string): boolean => {
        const action = actionOn(scope, pattern, operation);
        const decision = decide(policy, subject, action, host);
        const isDeny = !decision.allowed && decision.reason === 'acl';
        return isDeny && decide(policy, roster.subjectOf(subject.principal), action, host).allowed;
      };
      if (operations.some(isDeniedByClaim)) {
        notices.say('blocked', 'The brokers allow this, because the DENY is for a group that only your token names.');
      }
    }
  }
}
