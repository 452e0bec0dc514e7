import { MAX_BATCH_SIZE } from '../../model/limits.js';

/** Room for a name and the longest password. */
export const MAX_FRAME_BYTES_BEFORE_SIGN_IN = 16 * 1024;
/** For a token, and for any signed-in caller. Of a longer frame only so much is read before the right is checked. */
export const SMALL_FRAME_BYTES = 64 * 1024;
/** For CreateAcls and DeleteAcls alone. */
export const MAX_FRAME_BYTES = 32 * 1024 * 1024;
/** Kafka's own limit. */
export const MAX_STRING_BYTES = 32_767;
/** Above the largest batch, so that a batch that is somewhat too large is told why. */
export const MAX_ARRAY_LENGTH = 2 * MAX_BATCH_SIZE;
/** In one struct. Kafka's own messages have a handful. */
export const MAX_TAGGED_FIELDS = 1000;
export const MAX_METADATA_TOPICS = 2000;
/** The ACLs or filters that are parsed before the right is checked. */
export const SMALL_BATCH_SIZE = 100;
/** A listing that looks at no more ACLs than this waits for no other. */
export const SHORT_LISTING_SIZE = 1000;
/** Delete filters with neither a resource name nor a principal, each of which reads every ACL of the cluster. */
export const MAX_BROAD_FILTERS = 100;
/** For the TLS handshake, and again for SASL. */
export const SIGN_IN_MS = 30_000;
/** How long a client may send nothing in the middle of a frame, or take nothing of an answer. */
export const STALL_MS = 30_000;
/** How long a connection that is being closed may take over its last answer. */
export const DRAIN_MS = 25_000;
