import { aclGoverns } from '../../engine/decide.js';
import { kept } from '../../engine/steps.js';
import { type Acl, KAFKA_OPERATIONS } from '../../model/acl.js';
import { ANY_HOST, hostMatches, inRange, isCidr, parseCidr, parseHost } from '../../model/host.js';
import { mapInSteps } from '../../model/pace.js';
import { isWildcard, overlaps, WILDCARD } from '../../model/pattern.js';
import { EVERYONE, type Principal } from '../../model/principal.js';

type ByName = Map<string, Set<Acl>>;

/** ACLs, found by whether they have a say on some request on which a given ACL has a say too. */
export class OverlapSet {
  private readonly byPrincipal = new Map<Principal, ByName>();

  static async of(acls: Iterable<Acl>): Promise<OverlapSet> {
    const set = new OverlapSet();
    await mapInSteps(acls, (acl) => set.add(acl));
    return set;
  }

  add(acl: Acl): void {
    const byName = kept(this.byPrincipal, acl.principal, (): ByName => new Map());
    kept(byName, acl.name, () => new Set()).add(acl);
  }

  /** Takes the very object that was added. */
  delete(acl: Acl): void {
    const byName = this.byPrincipal.get(acl.principal);
    const acls = byName?.get(acl.name);
    if (acls?.delete(acl) && acls.size === 0) byName?.delete(acl.name);
    if (byName?.size === 0) this.byPrincipal.delete(acl.principal);
  }

  find(acl: Acl): Acl | undefined {
    if (this.byPrincipal.size > 0) for (const other of this.overlapping(acl)) return other;
    return undefined;
  }

  /** One may come twice. */
  *overlapping(acl: Acl): Generator<Acl> {
    const { byPrincipal } = this;
    const holders = acl.principal === EVERYONE ? byPrincipal.keys() : [acl.principal, EVERYONE];
    for (const principal of holders) {
      const byName = byPrincipal.get(principal);
      for (const name of byName ? namesNear(acl, byName) : []) {
        for (const other of byName?.get(name) ?? []) {
          if (overlaps(acl, other) && hostsOverlap(acl.host, other.host) && operationsOverlap(acl, other)) yield other;
        }
      }
    }
  }
}

/** A single resource meets only the wildcard and the patterns whose name is a prefix of its own. */
function namesNear(acl: Acl, byName: ByName): Iterable<string> {
  if (acl.patternType === 'PREFIXED' || isWildcard(acl) || byName.size <= acl.name.length) return byName.keys();
  return [WILDCARD, ...Array.from({ length: acl.name.length }, (_, index) => acl.name.slice(0, index + 1))];
}

function operationsOverlap(a: Acl, b: Acl): boolean {
  return KAFKA_OPERATIONS.some((operation) => aclGoverns(a, operation) && aclGoverns(b, operation));
}

function hostsOverlap(a: string, b: string): boolean {
  if (a === b || a === ANY_HOST || b === ANY_HOST) return true;
  if (!isCidr(a)) return hostMatches(b, parseHost(a));
  if (!isCidr(b)) return hostMatches(a, parseHost(b));
  const [first, second] = [parseCidr(a), parseCidr(b)];
  return typeof first !== 'string' && typeof second !== 'string' && (inRange(first, second) || inRange(second, first));
}
