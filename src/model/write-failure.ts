/** What each cause means. Anybody may read these, so they say nothing of where the store is or what it said. */
const CAUSES = {
  'disk-full': "the store's disk is full",
  locked: 'another program or node holds a lock on the store',
  'read-only': 'the store is read-only, as a standby is',
  denied: "the database refuses this node's role or password",
  unreachable: 'the store is gone or does not answer',
  'io-error': "the store's file cannot be written; its disk may be full or damaged",
  'other-release': 'another release of Grantline has changed the database',
} as const;

export type WriteFailureCause = keyof typeof CAUSES;

/** Why a node cannot write. */
export interface WriteFailure {
  readonly cause: WriteFailureCause;
  /** When the first of the failed writes began, in milliseconds since 1970. */
  readonly since: number;
}

export function describeWriteFailure({ cause, since }: WriteFailure): string {
  return `This node has been unable to write since ${new Date(since).toISOString()}: ${CAUSES[cause]}`;
}
