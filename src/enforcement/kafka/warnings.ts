import type { Policy } from '../../engine/policy.js';
import { type Acl, aclKey, describeAcl } from '../../model/acl.js';
import { quote } from '../../model/errors.js';
import { mapInSteps } from '../../model/pace.js';
import { describePattern, isWildcard, WILDCARD } from '../../model/pattern.js';
import { kafkaIdOf } from '../../model/scope.js';
import type { Broker } from './broker.js';
import type { Comparison } from './comparison.js';
import type { SyncOptions } from './options.js';

const MOST_EXAMPLES = 5;

/** Whether the brokers may allow everyone on a resource without an ACL. */
export function mayBeOpen(options: SyncOptions, policy: Policy, broker: Pick<Broker, 'allowEveryone'>): boolean {
  return options.isOpen ?? (policy.options.allowEveryoneIfNoAcl || broker.allowEveryone !== 'false');
}

/** Tells what creating an ACL would do besides the obvious. */
export class Cautions {
  /** The patterns that have an ACL on the broker, where the cluster may be an allow-everyone one. */
  private closed: Set<string> | undefined;

  static async of(comparison: Comparison, isOpen: boolean): Promise<Cautions> {
    const cautions = new Cautions();
    if (!isOpen) return cautions;
    const closed = new Set<string>();
    await mapInSteps(comparison.present.values(), (acl) => closed.add(patternKey(acl)));
    cautions.closed = closed;
    return cautions;
  }

  about(acl: Acl): string | undefined {
    if (!isWildcard(acl) && acl.name.charAt(0) <= WILDCARD) {
      return `Kafka matches names that start with ${quote(acl.name.charAt(0))} unreliably, so rules on ${describePattern(acl)} may not hold`;
    }
    if (this.closed && !this.isClosed(acl, this.closed)) {
      return `The first ACL on ${describePattern(acl)} closes it to everyone else, if this is an allow-everyone cluster`;
    }
    return undefined;
  }

  noteCreated(acl: Acl): void {
    this.closed?.add(patternKey(acl));
  }

  private isClosed(acl: Acl, closed: ReadonlySet<string>): boolean {
    if (closed.has(patternKey(acl)) || closed.has(`${acl.resourceType}:LITERAL:${WILDCARD}`)) return true;
    for (let length = isWildcard(acl) ? 0 : acl.name.length; length > 0; length--) {
      if (closed.has(`${acl.resourceType}:PREFIXED:${acl.name.slice(0, length)}`)) return true;
    }
    return false;
  }
}

const patternKey = ({ resourceType, patternType, name }: Acl): string => `${resourceType}:${patternType}:${name}`;

/** The first few distinct texts that `textOf` gives. */
export function examplesOf(acls: Iterable<Acl>, textOf: (acl: Acl) => string | undefined): string[] {
  const texts = new Set<string>();
  for (const acl of acls) {
    const text = textOf(acl);
    if (text && texts.add(text).size === MOST_EXAMPLES) break;
  }
  return [...texts];
}

/** Where the brokers do not, or may not, decide as Grantline does. */
export function warningsOf(comparison: Comparison, options: SyncOptions, policy: Policy, broker: Broker): string[] {
  const reasonFor = (acl: Acl): string | undefined => comparison.standingOf(aclKey(acl), acl).reason;
  const [isOpenHere, isOpenThere] = [policy.options.allowEveryoneIfNoAcl, mayBeOpen(options, policy, broker)];
  const setting = 'allow.everyone.if.no.acl.found';
  return [
    !policy.hasRulesIn(comparison.scope) && `Grantline has no rules for the cluster ${kafkaIdOf(comparison.scope)}`,
    isOpenThere &&
      !isOpenHere &&
      `The brokers set ${setting} and Grantline does not. If it is true, they allow what Grantline denies on every resource without an ACL; if it is false, set sync.${options.name}.${setting}=false`,
    isOpenHere && !isOpenThere && `Grantline sets ${setting} and the brokers do not, so they deny what it allows`,
    isOpenHere &&
      isOpenThere &&
      comparison.foreign.size > 0 &&
      'ACLs from other sources close resources that Grantline takes for open, and roles do not count there; adopt them',
    ...examplesOf(comparison.withheld.values(), (acl) => `Withheld ${describeAcl(acl)}: ${reasonFor(acl)}`),
    ...examplesOf(comparison.kept.values(), (acl) => `Kept ${describeAcl(acl)}: ${reasonFor(acl)}`),
  ].filter((warning) => warning !== false);
}
