import type { Acl } from './acl.js';

/** One ACL on which the brokers and the policy may disagree. These shapes are stored as JSON. */
export interface Difference {
  readonly acl: Acl;
  /**
   * `pending`: the sync will write it. `held`: its removal waits for an admin. `blocked`: the sync cannot write it, for
   * `reason`. `foreign`: somebody else put it there. `stranded`: foreign, and perhaps pushed by Grantline before a restore.
   */
  readonly cause: 'pending' | 'held' | 'blocked' | 'foreign' | 'stranded';
  /** A clause, such as "the budget of 250000 ACLs is used up". */
  readonly reason?: string;
}

/** A list that is cut at a limit, and says what it leaves out. */
export interface DifferenceList {
  readonly entries: readonly Difference[];
  /** Absent when the list is whole. */
  readonly omitted?: {
    readonly count: number;
    /** The changes that have pending writes among them. 0 stands for writes that no one change asked for. */
    readonly revisions: readonly number[];
    /** Set when some of them are held or blocked. */
    readonly stuck?: 'held' | 'blocked';
  };
}

/** Where a cluster differs from the policy. The node that runs the sync stores it, so that any node can tell. */
export interface Differences {
  /** Every change up to this one has been compared with the cluster. Later ones may be missing from the lists. */
  readonly revision: number;
  /** The brokers allow too much: each ALLOW is still on them and the sync's to remove, and each DENY is missing. */
  readonly revocations: DifferenceList;
  /** The brokers allow too little: each ALLOW is missing, and each DENY is still on them and the sync's to remove. */
  readonly grants: DifferenceList;
  /** On the brokers, and not the sync's to remove. The policy may give the same ACL. ALLOWs come first. */
  readonly foreign: DifferenceList;
  /** Whether some broker may still lack a write that these lists take for done. */
  readonly isPropagating: boolean;
}
