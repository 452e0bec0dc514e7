import type { Connection, Reader, Writer } from '@platformatic/kafka';
import {
  type ClientConfig,
  connectToAny,
  disconnect,
  type Library,
  loadLibrary,
  withElementErrors,
} from '../../kafka/client.js';
import type { Acl } from '../../model/acl.js';
import { isCidr } from '../../model/host.js';
import { aclOf, readAcls, readVersions, type Versions, wireAcl, wireFilter } from './acl-wire.js';
import type { Broker, Refusal } from './broker.js';

const API_VERSIONS = 18;
const DESCRIBE_ACLS = 29;
const DESCRIBE_CLUSTER = 60;
const BROKER_ENDPOINT = 1;
const LEVEL_WITH_TWO_PHASE_COMMIT = 27;
const LEVEL_WITH_CIDR = 32;

/** Errors that are about one ACL. Any other is about the cluster or about us, and fails the whole round. */
const REFUSALS = ['UNKNOWN_SERVER_ERROR', 'UNSUPPORTED_VERSION', 'INVALID_REQUEST', 'POLICY_VIOLATION'];

const ADVICE: Readonly<Record<string, string>> = {
  SECURITY_DISABLED: 'The cluster has no authorizer; set authorizer.class.name on its brokers and controllers',
  CLUSTER_AUTHORIZATION_FAILED: "The cluster refuses the sync's principal, which needs Alter on the Cluster resource",
};

interface Result {
  readonly errorCode: number;
  readonly errorMessage: string | null | undefined;
}

export async function connectBroker(config: ClientConfig, signal: AbortSignal): Promise<Broker> {
  const library = await loadLibrary();
  const connection = await connectToAny(config, signal);
  try {
    return await brokerOn(library, connection);
  } catch (error) {
    disconnect(connection);
    if (!(error instanceof library.NetworkError)) throw error;
    throw new Error(`${connection.host}:${connection.port} closed the connection at once; check security.protocol`);
  }
}

async function brokerOn(library: Library, connection: Connection): Promise<Broker> {
  const versions = await askVersions(library, connection);
  const version = Math.min(3, versions.apis.get(DESCRIBE_ACLS) ?? 0);
  const [create, remove] =
    version === 3 ? [library.createAclsV3, library.deleteAclsV3] : [library.createAclsV2, library.deleteAclsV2];
  const cluster = await library.describeClusterV0.api.async(connection, false, BROKER_ENDPOINT);

  function refusalIn({ errorCode, errorMessage }: Result): Refusal {
    if (errorCode === 0) return undefined;
    const id = library.protocolErrorsCodesById[errorCode] ?? `error ${errorCode}`;
    const message = errorMessage ? `${id}: ${errorMessage}` : id;
    if (REFUSALS.includes(id)) return message;
    throw new Error(ADVICE[id] ? `${ADVICE[id]} (${id})` : message);
  }

  function refusalsIn(results: readonly (readonly Result[])[], acls: readonly unknown[]): Refusal[] {
    if (results.length !== acls.length) throw new Error(`The broker answered ${results.length} of ${acls.length} ACLs`);
    return results.map((parts) => parts.map(refusalIn).find(Boolean));
  }

  return {
    clusterId: cluster.clusterId,
    allowEveryone: (await namesAllowEveryone(library, connection, cluster.brokers)) ? 'true' : 'false',
    warnings: [],
    replication: async () => undefined,
    isConnected: () => !connection.socket.destroyed,
    cannotExpress: (acl) => cannotExpress(acl, version, versions.metadataLevel),
    async describe(filter) {
      const request = library.describeAclsV3.createRequest(wireFilter(filter));
      const reader = await send(library, connection, DESCRIBE_ACLS, version, request);
      reader.readInt32();
      const refusal = refusalIn({ errorCode: reader.readInt16(), errorMessage: reader.readNullableString() });
      if (refusal) throw new Error(refusal);
      return { acls: await readAcls(reader), unreadable: 0 };
    },
    async create(acls) {
      const sentAt = performance.now();
      const { results } = await withElementErrors(create.api.async(connection, acls.map(wireAcl)));
      return {
        results: refusalsIn(
          results.map((result) => [result]),
          acls,
        ),
        elapsedMs: performance.now() - sentAt,
      };
    },
    async delete(filters) {
      const sentAt = performance.now();
      const { filterResults } = await withElementErrors(remove.api.async(connection, filters.map(wireFilter)));
      const refusals = refusalsIn(
        filterResults.map((result) => [result, ...result.matchingAcls]),
        filters,
      );
      const results = filterResults.map(({ matchingAcls }, index) => ({
        refusal: refusals[index],
        removed: matchingAcls.flatMap((wire) => aclOf(wire) ?? []),
      }));
      return { results, elapsedMs: performance.now() - sentAt };
    },
    close: () => disconnect(connection),
  };
}

/** An older broker fails a whole request over a code that it does not know, and stores a range but never matches it. */
function cannotExpress(acl: Acl, aclVersion: number, metadataLevel: number): string | undefined {
  if (isCidr(acl.host) && metadataLevel < LEVEL_WITH_CIDR) return 'an address range needs metadata version 4.4-IV1';
  if (acl.operation === 'TwoPhaseCommit' && metadataLevel < LEVEL_WITH_TWO_PHASE_COMMIT) {
    return 'TwoPhaseCommit needs metadata version 4.1-IV1';
  }
  const isAboutUsers = acl.resourceType === 'User' || acl.operation.endsWith('Tokens');
  return isAboutUsers && aclVersion < 3 ? 'the User resource and its operations need Kafka 3.3' : undefined;
}

async function askVersions(library: Library, connection: Connection): Promise<Versions> {
  const request = library.apiVersionsV3.createRequest('grantline', '1');
  const reader = await send(library, connection, API_VERSIONS, 3, request);
  const versions = reader.readInt16() === 0 ? readVersions(reader) : undefined;
  if (!versions?.apis.has(DESCRIBE_CLUSTER)) throw new Error('The sync needs Kafka 2.8 or later');
  return versions;
}

/** False too where the sync may not read the configuration. */
async function namesAllowEveryone(
  library: Library,
  connection: Connection,
  brokers: readonly { brokerId: number }[],
): Promise<boolean> {
  const key = 'allow.everyone.if.no.acl.found';
  // A broker describes only itself, and the connection may know it under another name than the advertised one.
  const resources = brokers.map(({ brokerId }) => ({
    resourceType: library.ConfigResourceTypes.BROKER,
    resourceName: String(brokerId),
    configurationKeys: [key],
  }));
  const { results } = await withElementErrors(library.describeConfigsV4.api.async(connection, resources, false, false));
  return results.some(({ configs }) => configs.some(({ name, value }) => name === key && value !== 'false'));
}

/** Sends a request, and returns its answer unparsed and in one piece. */
function send(library: Library, connection: Connection, key: number, version: number, body: Writer): Promise<Reader> {
  return new Promise((resolve, reject) => {
    connection.send(
      key,
      version,
      () => body,
      (_id, _key, _version, reader) => library.Reader.from(Buffer.concat(reader.buffer.buffers)),
      true,
      // An ApiVersions answer has the old header in every version.
      key !== API_VERSIONS,
      (error, reader) => (reader ? resolve(reader) : reject(error)),
    );
  });
}
