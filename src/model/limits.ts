/** Characters in a principal, resource name, host or cluster ID. Kafka's topic names stop at 249. */
export const MAX_NAME_LENGTH = 4096;
/** ACLs, patterns, actions or clusters in one request. */
export const MAX_BATCH_SIZE = 100_000;
export const MAX_PASSWORD_LENGTH = 1024;
