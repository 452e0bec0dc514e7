// The requests that the sync sends and that Grantline's own listener does not answer.
import {
  array,
  boolean,
  int8,
  int16,
  int32,
  int64,
  nullableString,
  since,
  string,
  struct,
  uuid,
} from '../../../kafka/listener/codec.js';
import type { Api } from '../../../kafka/listener/messages.js';

export const DESCRIBE_CONFIGS = {
  name: 'DescribeConfigs',
  key: 32,
  minVersion: 1,
  maxVersion: 4,
  flexibleSince: 4,
  request: struct({
    resources: array(struct({ type: int8, name: string, keys: array(string) })),
    includeSynonyms: boolean,
    includeDocumentation: since(3, boolean, false),
  }),
  response: struct({
    throttleMs: int32,
    results: array(
      struct({
        errorCode: int16,
        errorMessage: nullableString,
        type: int8,
        name: string,
        configs: array(
          struct({
            name: string,
            value: nullableString,
            isReadOnly: boolean,
            source: int8,
            isSensitive: boolean,
            synonyms: array(struct({ name: string, value: nullableString, source: int8 })),
            type: since(3, int8, 0),
            documentation: since(3, nullableString, null),
          }),
        ),
      }),
    ),
  }),
} satisfies Api;

const replicas = array(
  struct({
    id: int32,
    directoryId: since(2, uuid, Buffer.alloc(16)),
    logEndOffset: int64,
    lastFetchAt: since(1, int64, -1n),
    lastCaughtUpAt: since(1, int64, -1n),
  }),
);
const quorumOutcome = { errorCode: int16, errorMessage: since(2, nullableString, null) };

export const DESCRIBE_QUORUM = {
  name: 'DescribeQuorum',
  key: 55,
  minVersion: 0,
  maxVersion: 2,
  flexibleSince: 0,
  request: struct({ topics: array(struct({ name: string, partitions: array(struct({ index: int32 })) })) }),
  response: struct({
    ...quorumOutcome,
    topics: array(
      struct({
        name: string,
        partitions: array(
          struct({
            index: int32,
            ...quorumOutcome,
            leaderId: int32,
            leaderEpoch: int32,
            highWatermark: int64,
            voters: replicas,
            observers: replicas,
          }),
        ),
      }),
    ),
    nodes: since(
      2,
      array(struct({ id: int32, listeners: array(struct({ name: string, host: string, port: int16 })) })),
      [],
    ),
  }),
} satisfies Api;
