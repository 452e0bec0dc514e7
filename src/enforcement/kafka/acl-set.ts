import { aclGoverns } from '../../engine/decide.js';
import { type Acl, KAFKA_OPERATIONS } from '../../model/acl.js';
import { ANY_HOST, hostMatches, inRange, isCidr, parseCidr, parseHost } from '../../model/host.js';
import { overlaps } from '../../model/pattern.js';
import { EVERYONE, type Principal } from '../../model/principal.js';

/** ACLs by their `aclKey`, which can also be found by principal. */
export class AclSet {
  private readonly byPrincipal = new Map<Principal, Map<string, Acl>>();
  private count = 0;

  get size(): number {
    return this.count;
  }

  has(key: string, { principal }: Acl): boolean {
    return this.byPrincipal.get(principal)?.has(key) ?? false;
  }

  /** Puts the ACL in or takes it out. Returns whether that changed the set. */
  set(key: string, acl: Acl, isIn: boolean): boolean {
    if (this.has(key, acl) === isIn) return false;
    const own = this.byPrincipal.get(acl.principal) ?? new Map<string, Acl>();
    if (isIn) own.set(key, acl);
    else own.delete(key);
    if (own.size > 0) this.byPrincipal.set(acl.principal, own);
    else this.byPrincipal.delete(acl.principal);
    this.count += isIn ? 1 : -1;
    return true;
  }

  of(principal: Principal): Iterable<Acl> {
    return this.byPrincipal.get(principal)?.values() ?? [];
  }

  *entries(): Generator<[string, Acl]> {
    for (const own of this.byPrincipal.values()) yield* own;
  }

  *values(): Generator<Acl> {
    for (const own of this.byPrincipal.values()) yield* own.values();
  }

  /** One that has a say on some request on which `acl` has a say too. */
  overlapping(acl: Acl): Acl | undefined {
    if (this.count === 0) return undefined;
    for (const others of acl.principal === EVERYONE ? [this.values()] : [this.of(acl.principal), this.of(EVERYONE)]) {
      for (const other of others) {
        if (overlaps(acl, other) && hostsOverlap(acl.host, other.host) && operationsOverlap(acl, other)) return other;
      }
    }
    return undefined;
  }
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
