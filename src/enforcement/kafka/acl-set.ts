import type { Acl } from '../../model/acl.js';
import type { Principal } from '../../model/principal.js';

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
}
