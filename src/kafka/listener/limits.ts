import { MAX_BATCH_SIZE } from '../../model/limits.js';

/** Room for the longest name and password, or for a token. */
export const MAX_FRAME_BYTES_BEFORE_SIGN_IN = 64 * 1024;
export const MAX_FRAME_BYTES = 32 * 1024 * 1024;
/** Kafka's own limit. */
export const MAX_STRING_BYTES = 32_767;
/** Above the largest batch, so that a batch that is somewhat too large is told why. */
export const MAX_ARRAY_LENGTH = 2 * MAX_BATCH_SIZE;
/** Delete filters with neither a resource name nor a principal, each of which reads every ACL of the cluster. */
export const MAX_BROAD_FILTERS = 100;
/** For the TLS handshake, and again for SASL. */
export const SIGN_IN_MS = 30_000;
/** How long a connection that is being closed may take over its last answer. */
export const DRAIN_MS = 25_000;
