import { type Acl, isKafkaResourceType, OPERATIONS_BY_TYPE } from '../../model/acl.js';
import type { Decision } from '../../model/decision.js';
import { ANY_HOST, type Host, hostMatches } from '../../model/host.js';
import { contains, isSamePattern, type ResourcePattern } from '../../model/pattern.js';
import { EVERYONE, isGroup, isUser, type Principal, type Subject } from '../../model/principal.js';
import { type AccessRule, isAcl, isDeny } from '../../model/rule.js';
import type { Scope } from '../../model/scope.js';
import type { Difference, DifferenceList, Differences } from '../../model/sync-differences.js';
import { isMarker } from '../compile.js';
import { aclGoverns, bindingAllows, decide } from '../decide.js';
import { type Directory, STRANGER } from '../directory.js';
import type { Policy } from '../policy.js';
import { hostRegions, isOneName, probeOf } from '../regions.js';
import type { Steps, Work } from '../steps.js';
import { aclsCovering, rulesCovering } from '../survey.js';
import { OverlapIndex, some } from './overlap-index.js';

/** The requests that a question is about. */
export interface Requests {
  readonly pattern: ResourcePattern;
  /** Set when a prefix or `*` stands only for the names under it that no narrower pattern covers. */
  readonly isOneResource?: boolean;
  /** Absent for all. */
  readonly operations?: readonly string[];
  /** Absent for any. */
  readonly host?: Host;
}

type Index = OverlapIndex<Difference>;

const indexes = new WeakMap<readonly Difference[], Index>();

function indexOf({ entries }: DifferenceList): Index {
  const index = indexes.get(entries) ?? new OverlapIndex(entries, ({ acl }) => acl);
  indexes.set(entries, index);
  return index;
}

const isAllow = ({ acl }: Difference): boolean => acl.permission === 'ALLOW';

/** Whether the list of foreign ACLs, which has its ALLOWs first, is cut among them. */
export function omitsForeignAllows({ foreign }: Differences): boolean {
  return foreign.omitted !== undefined && foreign.entries.at(-1)?.acl.permission !== 'DENY';
}

/** The ACLs on a cluster's brokers, known as the policy and its differences from them. Where in doubt, they allow. */
export class BrokerAcls {
  readonly revocations: Index;
  readonly grants: Index;
  readonly foreign: Index;

  constructor(
    private readonly policy: Policy,
    private readonly scope: Scope,
    private readonly directory: Directory,
    private readonly differences: Differences,
  ) {
    this.revocations = indexOf(differences.revocations);
    this.grants = indexOf(differences.grants);
    this.foreign = indexOf(differences.foreign);
  }

  /** As the sync knows it: without the groups that only a token names. */
  subjectOf(principal: Principal): Subject {
    return principal === EVERYONE ? STRANGER : this.directory.subjectOf(principal);
  }

  /**
   * Whether an ALLOW that is on the brokers, or a DENY that is missing there, may let the subject make one of these
   * requests although the policy denies it.
   *
   * One name is enough to try. Take an ALLOW on the prefix `pay-`, and a name under it that no narrower pattern covers.
   * A DENY that stops this name stops all of `pay-`. If the policy allows this name, it denies others under `pay-` only
   * by DENYs, and each of those is either on the brokers or a difference of its own.
   */
  *letsIn(acl: Acl, subject: Subject, requests: Requests): Work<boolean> {
    // Kafka signs every client in as a User.
    if (!isUser(acl.principal)) return false;
    const pattern = contains(acl, requests.pattern) ? requests.pattern : acl;
    const operations = operationsOf(requests).filter((operation) => aclGoverns(acl, operation));
    let denies: Acl[] | undefined;
    for (const host of this.hostsFor(subject, pattern, requests.host, acl.host)) {
      if (!hostMatches(acl.host, host)) continue;
      for (const operation of operations) {
        const decision = this.decide(subject, pattern, operation, host);
        // What is open by default is not open under the narrower patterns that other people's ACLs close.
        const isPartly = decision.reason === 'no-acl-found' && !requests.isOneResource && !isOneName(pattern);
        if (decision.allowed && !isPartly) continue;
        denies ??= yield* this.deniesOn(subject, pattern);
        if (!denies.some((deny) => aclGoverns(deny, operation) && hostMatches(deny.host, host))) return true;
      }
      yield;
    }
    return false;
  }

  /** Whether the policy denies one of these requests on a resource that no ACL on the brokers covers. */
  *leavesUncovered(subject: Subject, requests: Requests): Work<boolean> {
    const { pattern } = requests;
    const isDenied = this.hostsFor(subject, pattern, requests.host).some((host) =>
      operationsOf(requests).some((operation) => !this.decide(subject, pattern, operation, host).allowed),
    );
    return isDenied && !(yield* this.covers(pattern));
  }

  /** The missing DENYs whose only job is to close a resource on an allow-everyone cluster. */
  *missingMarkers(pattern: ResourcePattern): Steps<Acl> {
    if (!this.policy.options.allowEveryoneIfNoAcl) return;
    for (const entry of this.revocations.overlapping(pattern))
      yield entry && isMarker(entry.acl) ? entry.acl : undefined;
  }

  private decide(subject: Subject, pattern: ResourcePattern, operation: string, host: Host | undefined): Decision {
    const action = { scope: this.scope, resourceType: pattern.resourceType, name: probeOf(pattern), operation };
    return decide(this.policy, subject, action, host);
  }

  private aclsOn(subject: Subject, pattern: ResourcePattern): Acl[] {
    return aclsCovering(this.policy, subject, this.scope, pattern.resourceType, probeOf(pattern));
  }

  /** The given host, or else an address from each range that the subject's ACLs tell apart. */
  private hostsFor(
    subject: Subject,
    pattern: ResourcePattern,
    given: Host | undefined,
    further: string = ANY_HOST,
  ): (Host | undefined)[] {
    if (given) return [given];
    return hostRegions([further, ...this.aclsOn(subject, pattern).map(({ host }) => host)]).map(({ probe }) => probe);
  }

  /** The subject's DENYs that are on the brokers and stay there. One that the sync is about to remove does not count. */
  private *deniesOn(subject: Subject, pattern: ResourcePattern): Work<Acl[]> {
    const denies: Acl[] = [];
    const missing: Acl[] = [];
    for (const principal of [subject.principal, EVERYONE]) {
      // The brokers know no groups: a group's DENY is there for each member, or not at all.
      if (!isGroup(principal)) yield* collectDenies((yield* this.foreign.of(principal)).around(pattern), denies);
      const own = isGroup(principal) ? this.revocations : yield* this.revocations.of(principal);
      yield* collectDenies(own.around(pattern), missing);
    }
    if (this.differences.revocations.omitted) return denies;
    const listed = subject === STRANGER ? subject : this.subjectOf(subject.principal);
    const isPushed = (acl: Acl): boolean =>
      acl.permission === 'DENY' &&
      !missing.some((gap) => isSamePattern(gap, acl) && gap.host === acl.host && gap.operation === acl.operation);
    return denies.concat(this.aclsOn(listed, pattern).filter(isPushed));
  }

  /** Whether some ACL on the brokers, anybody's, is known to cover all of the pattern. */
  private *covers(pattern: ResourcePattern): Work<boolean> {
    if (yield* some(this.foreign.around(pattern), () => true)) return true;
    if (yield* some(this.revocations.around(pattern), isAllow)) return true;
    if (yield* some(this.grants.around(pattern), (entry) => !isAllow(entry))) return true;
    const rules = rulesCovering(this.policy, this.scope, pattern.resourceType, probeOf(pattern));
    return yield* some(rules, (rule) => this.isPushed(rule, pattern));
  }

  /** Whether the rule has put an ACL over the pattern. That of an empty group has not. */
  private *isPushed(rule: AccessRule, pattern: ResourcePattern): Work<boolean> {
    const { policy, differences } = this;
    const isOpen = policy.options.allowEveryoneIfNoAcl;
    // Where both are open, the sync closes each ACL's pattern with a marker, and a role closes nothing.
    if (isOpen && isAcl(rule) && !differences.revocations.omitted) {
      return !(yield* some(this.revocations.around(pattern), ({ acl }) => isMarker(acl)));
    }
    const allows = (operation: string): boolean =>
      isAcl(rule) || (!isOpen && bindingAllows(policy, rule, pattern.resourceType, operation));
    const list = isDeny(rule) ? 'revocations' : 'grants';
    if (differences[list].omitted || !operationsOf({ pattern }).some(allows)) return false;
    const holder = rule.principal;
    for (const user of isGroup(holder) ? this.directory.membersOf(holder) : [holder]) {
      yield;
      // A disabled member gets only the DENYs, and one whose name is an asterisk gets nothing.
      if (isGroup(holder) && (user === EVERYONE || !(isDeny(rule) || this.subjectOf(user).groups.has(holder))))
        continue;
      const isGap = (entry: Difference): boolean => isAllow(entry) !== isDeny(rule);
      if (!(yield* some((yield* this[list].of(user)).around(pattern), isGap))) return true;
    }
    return false;
  }
}

/** Only those that a broker asks about. */
function operationsOf({ pattern: { resourceType }, operations }: Requests): readonly string[] {
  const asked = isKafkaResourceType(resourceType) ? OPERATIONS_BY_TYPE[resourceType] : [];
  return operations && !operations.includes('All')
    ? asked.filter((operation) => operations.includes(operation))
    : asked;
}

function* collectDenies(entries: Steps<Difference>, found: Acl[]): Work<void> {
  for (const entry of entries) {
    if (entry && !isAllow(entry)) found.push(entry.acl);
    yield;
  }
}
