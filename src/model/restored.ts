/** What the change log says of a restore. It is stored as JSON, so fields may be added but never renamed. */
export interface Restored {
  readonly backedUpAt: string;
  /** The latest revision of the store that the backup replaced, and 0 for an empty one. */
  readonly replacedRevision: number;
}

export function describeRestore({ backedUpAt, replacedRevision }: Restored): string {
  const replaced = replacedRevision === 0 ? 'into an empty store' : `over a store at revision ${replacedRevision}`;
  return `The backup of ${backedUpAt} was restored ${replaced}`;
}
