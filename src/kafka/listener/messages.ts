// The requests that the listener answers, with their responses.
import type { AclWrite } from '../../services/acls.js';
import {
  array,
  between,
  boolean,
  bytes,
  int8,
  int16,
  int32,
  int64,
  list,
  nullableArray,
  nullableString,
  since,
  string,
  struct,
  type Type,
  uuid,
  type ValueOf,
} from './codec.js';
import { MAX_METADATA_TOPICS } from './limits.js';
import type { Version } from './reader.js';

export interface Api<Request = unknown, Response = unknown> {
  readonly name: string;
  readonly key: number;
  readonly minVersion: number;
  readonly maxVersion: number;
  readonly flexibleSince?: number;
  /** Whether it changes the policy. */
  readonly isWrite?: boolean;
  readonly request: Type<Request>;
  readonly response: Type<Response>;
}

/** CreateAcls or DeleteAcls, whose request is one array. */
export interface WriteApi<Element, Response> extends Api<unknown, Response> {
  readonly name: AclWrite;
  readonly element: Type<Element>;
}

export type RequestOf<Described extends Api> = ValueOf<Described['request']>;
export type ResponseOf<Described extends Api> = ValueOf<Described['response']>;

export function versionOf({ flexibleSince }: Api, number: number): Version {
  return { number, isFlexible: flexibleSince !== undefined && number >= flexibleSince };
}

/** In a field of authorized operations. */
export const NOT_ASKED = -(2 ** 31);
export const BROKER_ENDPOINT = 1;
export const CONTROLLER_ENDPOINT = 2;
const NO_ID = Buffer.alloc(16);

const outcome = { errorCode: int16, errorMessage: nullableString };
const pattern = { resourceType: int8, name: string, patternType: int8 };
const entry = { principal: string, host: string, operation: int8, permission: int8 };
const acl = struct({ ...pattern, ...entry });
const filter = struct({ ...pattern, ...entry, name: nullableString, principal: nullableString, host: nullableString });
const node = { nodeId: int32, host: string, port: int32 };

export type WireAcl = ValueOf<typeof acl>;
export type WireFilter = ValueOf<typeof filter>;

export const API_VERSIONS = {
  name: 'ApiVersions',
  key: 18,
  minVersion: 0,
  maxVersion: 4,
  flexibleSince: 3,
  request: struct({ softwareName: since(3, string, ''), softwareVersion: since(3, string, '') }),
  response: struct({
    errorCode: int16,
    apis: array(struct({ key: int16, minVersion: int16, maxVersion: int16 })),
    throttleMs: since(1, int32, 0),
  }),
} satisfies Api;

export const SASL_HANDSHAKE = {
  name: 'SaslHandshake',
  key: 17,
  minVersion: 0,
  maxVersion: 1,
  request: struct({ mechanism: string }),
  response: struct({ errorCode: int16, mechanisms: array(string) }),
} satisfies Api;

export const SASL_AUTHENTICATE = {
  name: 'SaslAuthenticate',
  key: 36,
  minVersion: 0,
  maxVersion: 2,
  flexibleSince: 2,
  request: struct({ authBytes: bytes }),
  response: struct({ ...outcome, authBytes: bytes, sessionLifetimeMs: since(1, int64, 0n) }),
} satisfies Api;

export const METADATA = {
  name: 'Metadata',
  key: 3,
  minVersion: 0,
  maxVersion: 13,
  flexibleSince: 9,
  request: struct({
    topics: nullableArray(struct({ id: since(10, uuid, NO_ID), name: nullableString }), MAX_METADATA_TOPICS),
    allowTopicCreation: since(4, boolean, true),
    includeClusterOperations: between(8, 10, boolean, false),
    includeTopicOperations: since(8, boolean, false),
  }),
  response: struct({
    throttleMs: since(3, int32, 0),
    brokers: array(struct({ ...node, rack: since(1, nullableString, null) })),
    clusterId: since(2, nullableString, null),
    controllerId: since(1, int32, -1),
    topics: array(
      struct({
        errorCode: int16,
        name: nullableString,
        id: since(10, uuid, NO_ID),
        isInternal: since(1, boolean, false),
        // Always empty, so a partition's fields are left out.
        partitions: array(struct({ errorCode: int16 })),
        operations: since(8, int32, NOT_ASKED),
      }),
    ),
    clusterOperations: between(8, 10, int32, NOT_ASKED),
    errorCode: since(13, int16, 0),
  }),
} satisfies Api;

export const DESCRIBE_CLUSTER = {
  name: 'DescribeCluster',
  key: 60,
  minVersion: 0,
  maxVersion: 2,
  flexibleSince: 0,
  request: struct({
    includeClusterOperations: boolean,
    endpointType: since(1, int8, BROKER_ENDPOINT),
    includeFencedBrokers: since(2, boolean, false),
  }),
  response: struct({
    throttleMs: int32,
    ...outcome,
    endpointType: since(1, int8, BROKER_ENDPOINT),
    clusterId: string,
    controllerId: int32,
    brokers: array(struct({ ...node, rack: nullableString, isFenced: since(2, boolean, false) })),
    clusterOperations: int32,
  }),
} satisfies Api;

const ACL_VERSIONS = { minVersion: 1, maxVersion: 3, flexibleSince: 2 };

export const DESCRIBE_ACLS = {
  name: 'DescribeAcls',
  key: 29,
  ...ACL_VERSIONS,
  request: filter,
  response: struct({
    throttleMs: int32,
    ...outcome,
    resources: list(struct({ ...pattern, acls: list(struct(entry)) })),
  }),
} satisfies Api;

export const CREATE_ACLS = {
  name: 'CreateAcls',
  key: 30,
  ...ACL_VERSIONS,
  isWrite: true,
  element: acl,
  request: struct({ creations: array(acl) }),
  response: struct({ throttleMs: int32, results: list(struct(outcome)) }),
} satisfies WriteApi<WireAcl, unknown>;

export const DELETE_ACLS = {
  name: 'DeleteAcls',
  key: 31,
  ...ACL_VERSIONS,
  isWrite: true,
  element: filter,
  request: struct({ filters: array(filter) }),
  response: struct({
    throttleMs: int32,
    results: list(struct({ ...outcome, acls: list(struct({ ...outcome, ...pattern, ...entry })) })),
  }),
} satisfies WriteApi<WireFilter, unknown>;

/** All that is advertised. */
export const APIS: readonly Api[] = [
  METADATA,
  SASL_HANDSHAKE,
  API_VERSIONS,
  DESCRIBE_ACLS,
  CREATE_ACLS,
  DELETE_ACLS,
  SASL_AUTHENTICATE,
  DESCRIBE_CLUSTER,
];
