import type { Policy } from '../../engine/policy.js';
import type { Acl } from '../../model/acl.js';
import { quote } from '../../model/errors.js';
import { mapInSteps } from '../../model/pace.js';
import { describePattern, isWildcard, WILDCARD } from '../../model/pattern.js';
import type { AclSet } from './acl-set.js';
import type { Broker } from './broker.js';
import type { KafkaSyncOptions } from './options.js';

const MOST_EXAMPLES = 5;

/** Whether the brokers may allow everyone on a resource without an ACL. */
export function mayBeOpen(options: KafkaSyncOptions, policy: Policy, broker: Pick<Broker, 'allowEveryone'>): boolean {
  return options.isOpen ?? (policy.options.allowEveryoneIfNoAcl || broker.allowEveryone !== 'false');
}

/** Tells what creating an ACL would do besides the obvious. */
export class Cautions {
  /** The patterns that have an ACL on the broker, where the cluster may be an allow-everyone one. */
  private closed: Set<string> | undefined;

  static async of(present: AclSet, isOpen: boolean): Promise<Cautions> {
    const cautions = new Cautions();
    if (!isOpen) return cautions;
    const closed = new Set<string>();
    await mapInSteps(present.values(), (acl) => closed.add(patternKey(acl)));
    cautions.closed = closed;
    return cautions;
  }

  about(acl: Acl): string | undefined {
    if (!isWildcard(acl) && acl.name.charAt(0) <= WILDCARD) {
      return `Kafka matches names that start with ${quote(acl.name.charAt(0))} unreliably, so rules on ${describePattern(acl)} may not hold`;
    }
    if (this.closed && !isClosed(acl, this.closed)) {
      return `The first ACL on ${describePattern(acl)} closes it to everyone else, if this is an allow-everyone cluster`;
    }
    return undefined;
  }

  noteCreated(acl: Acl): void {
    this.closed?.add(patternKey(acl));
  }
}

/** Whether one of the patterns, given by `patternKey`, covers all that the ACL does. */
export function isClosed(acl: Acl, closed: ReadonlySet<string>): boolean {
  if (closed.has(patternKey(acl)) || closed.has(`${acl.resourceType}:LITERAL:${WILDCARD}`)) return true;
  for (let length = isWildcard(acl) ? 0 : acl.name.length; length > 0; length--) {
    if (closed.has(`${acl.resourceType}:PREFIXED:${acl.name.slice(0, length)}`)) return true;
  }
  return false;
}

export const patternKey = ({ resourceType, patternType, name }: Acl): string =>
  `${resourceType}:${patternType}:${name}`;

/** The first few distinct texts that `textOf` gives, for the first `most` ACLs. */
export function examplesOf(
  acls: Iterable<Acl>,
  textOf: (acl: Acl) => string | undefined,
  most: number = Infinity,
): string[] {
  const texts = new Set<string>();
  let count = 0;
  for (const acl of acls) {
    const text = textOf(acl);
    if ((text && texts.add(text).size === MOST_EXAMPLES) || ++count === most) break;
  }
  return [...texts];
}

/** Where the brokers do not, or may not, treat a resource without an ACL as Grantline does. */
export function opennessWarnings(
  options: KafkaSyncOptions,
  policy: Policy,
  broker: Pick<Broker, 'allowEveryone'>,
  hasForeign: boolean,
): string[] {
  const [isOpenHere, isOpenThere] = [policy.options.allowEveryoneIfNoAcl, mayBeOpen(options, policy, broker)];
  const isUnknown = options.isOpen === undefined && broker.allowEveryone === 'unknown';
  const setting = 'allow.everyone.if.no.acl.found';
  return [
    isUnknown &&
      `The brokers' ${setting} is unknown, because ${options.principal} lacks DescribeConfigs on the Cluster resource or the service hides it. If it is true, the first ACL on a resource shuts everyone else out, and removing the last lets everyone in. Grant that right, or set sync.${options.name}.${setting}`,
    isOpenThere &&
      !isOpenHere &&
      !isUnknown &&
      `The brokers set ${setting} and Grantline does not. If it is true, they allow what Grantline denies on every resource without an ACL; if it is false, set sync.${options.name}.${setting}=false`,
    isOpenHere && !isOpenThere && `Grantline sets ${setting} and the brokers do not, so they deny what it allows`,
    isOpenHere &&
      isOpenThere &&
      hasForeign &&
      'ACLs from other sources close resources that Grantline takes for open, and roles do not count there; adopt them',
  ].filter((warning) => warning !== false);
}
