import { type Acl, aclKey } from '../../model/acl.js';
import { mapInSteps } from '../../model/pace.js';
import { AclSet } from './acl-set.js';

/** A broker applies a change a moment after it has been acknowledged. For this long we believe our write, not its list. */
export const ECHO_MS = 5000;

/** How a list of all the ACLs differed from the copy. */
export interface Drift {
  /** By `performance.now`. */
  readonly askedAt: number;
  readonly appeared: Map<string, Acl>;
  readonly vanished: Map<string, Acl>;
}

/** The cluster's ACLs as we believe them to be: the last list, with our own writes on top. */
export class ClusterCopy {
  readonly acls = new AclSet();
  readonly denials = new AclSet();
  /** The last write that the cluster acknowledged. Each is a new object. */
  lastWrite: { readonly acl: Acl; readonly isPresent: boolean } | undefined;
  /** When we last wrote each ACL, until a list is asked for well after that. */
  private readonly writtenAt = new Map<string, number>();

  set(key: string, acl: Acl, isPresent: boolean): void {
    this.acls.set(key, acl, isPresent);
    if (acl.permission === 'DENY') this.denials.set(key, acl, isPresent);
  }

  recordWrite(key: string, acl: Acl, isPresent: boolean): void {
    this.set(key, acl, isPresent);
    this.writtenAt.set(key, performance.now());
    this.lastWrite = { acl, isPresent };
  }

  /** Changes nothing, so writes may go on meanwhile. */
  async driftIn(listed: ReadonlyMap<string, Acl>, askedAt: number): Promise<Drift> {
    const drift: Drift = { askedAt, appeared: new Map(), vanished: new Map() };
    await mapInSteps(listed, ([key, acl]) => this.acls.has(key, acl) || drift.appeared.set(key, acl));
    await mapInSteps(this.acls.entries(), ([key, acl]) => listed.has(key) || drift.vanished.set(key, acl));
    return drift;
  }

  /** Takes the list's word for all but our recent writes. Returns what changed, and whether it was behind those. */
  async apply({ askedAt, appeared, vanished }: Drift): Promise<{ changed: Acl[]; isLagging: boolean }> {
    const old = [...this.writtenAt].filter(([, at]) => at <= askedAt - ECHO_MS);
    await mapInSteps(old, ([key]) => this.writtenAt.delete(key));
    const changed: Acl[] = [];
    for (const acls of [appeared, vanished]) {
      await mapInSteps(acls, ([key, acl]) => {
        if (this.writtenAt.has(key)) return;
        this.set(key, acl, acls === appeared);
        changed.push(acl);
      });
    }
    return { changed, isLagging: changed.length < appeared.size + vanished.size };
  }
}

export async function byKey(acls: readonly Acl[]): Promise<Map<string, Acl>> {
  const keyed = new Map<string, Acl>();
  await mapInSteps(acls, (acl) => keyed.set(aclKey(acl), acl));
  return keyed;
}
