import { compareAcls } from '../acl.js';
import type { ScopedAcl } from '../change.js';
import { extended, hashOf } from './hash.js';
import { END, HashTable } from './hash-table.js';

/** Tells which ACLs have been seen before. A Set of their keys would take more memory and time than the ACLs do. */
export class SeenAcls {
  private readonly acls: ScopedAcl[] = [];
  private readonly positions = new HashTable();

  /** False if an equal one was added before. */
  add(acl: ScopedAcl): boolean {
    const { acls, positions } = this;
    let hash = hashOf(acl.scope);
    // With a separator, or a file could make any number of ACLs whose texts run together to the same one.
    for (const text of [acl.name, acl.principal, acl.host, acl.operation]) hash = hashOf(text, extended(hash, 0));
    for (let at = positions.first(hash); at !== END; at = positions.next(at)) {
      const other = acls[positions.valueAt(at)];
      if (other?.scope === acl.scope && compareAcls(other, acl) === 0) return false;
    }
    positions.add(hash, 0, acls.push(acl) - 1);
    return true;
  }
}
