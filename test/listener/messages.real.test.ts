import { fileURLToPath } from 'node:url';
import { expect, it } from 'vitest';
import { encode } from '../../src/kafka/listener/codec.js';
import { APIS, versionOf } from '../../src/kafka/listener/messages.js';
import { Writer } from '../../src/kafka/listener/writer.js';
import { obtainKafka } from '../support/kafka/jars.js';
import { anyAcl, wireAcl } from './client.js';

const kafka = await obtainKafka();

const id = Buffer.alloc(16, 7);
const outcome = { throttleMs: 11, errorCode: 12, errorMessage: 'why' };
const acl = wireAcl({ resourceType: 5, patternType: 4, operation: 7, permission: 2 });
const filter = anyAcl({ resourceType: 5, patternType: 2, host: 'h', operation: 7, permission: 3 });
const brokers = [{ nodeId: 13, host: 'h', port: 14, rack: null, isFenced: true }];
const cluster = { ...outcome, brokers, clusterId: 'c', controllerId: 15, clusterOperations: 16 };
const ENTRY = "principal='User:ann', host='*', operation=7, permissionType=2";

/** A value for each side, and what Kafka must see in its newest version. */
const SAMPLES = {
  ApiVersions: {
    request: [{ softwareName: 'n', softwareVersion: 'v' }, "clientSoftwareName='n', clientSoftwareVersion='v'"],
    response: [{ ...outcome, apis: APIS }, 'apiKey=29, minVersion=1, maxVersion=3'],
  },
  SaslHandshake: {
    request: [{ mechanism: 'PLAIN' }, "mechanism='PLAIN'"],
    response: [{ ...outcome, mechanisms: ['A', 'B'] }, 'errorCode=12, mechanisms=[A, B]'],
  },
  SaslAuthenticate: {
    request: [{ authBytes: Buffer.from([1, 2]) }, 'authBytes=[1, 2]'],
    response: [{ ...outcome, authBytes: id, sessionLifetimeMs: 7_000_000_000n }, 'sessionLifetimeMs=7000000000'],
  },
  Metadata: {
    request: [
      { topics: [{ id, name: 't' }], allowTopicCreation: false, includeTopicOperations: true },
      'allowAutoTopicCreation=false, includeClusterAuthorizedOperations=false, includeTopicAuthorizedOperations=true',
    ],
    response: [
      { ...cluster, topics: [{ errorCode: 3, name: 't', id, isInternal: false, partitions: [], operations: 17 }] },
      "nodeId=13, host='h', port=14, rack=null)], clusterId='c', controllerId=15",
    ],
  },
  DescribeCluster: {
    request: [
      { includeClusterOperations: true, endpointType: 2, includeFencedBrokers: false },
      'includeClusterAuthorizedOperations=true, endpointType=2, includeFencedBrokers=false',
    ],
    response: [{ ...cluster, endpointType: 2 }, "errorMessage='why', endpointType=2, clusterId='c', controllerId=15"],
  },
  DescribeAcls: {
    request: [filter, "patternTypeFilter=2, principalFilter=null, hostFilter='h', operation=7, permissionType=3"],
    response: [{ ...outcome, resources: [{ ...acl, acls: [acl] }] }, ENTRY],
  },
  CreateAcls: {
    request: [{ creations: [acl] }, `resourceType=5, resourceName='orders', resourcePatternType=4, ${ENTRY}`],
    response: [{ ...outcome, results: [outcome] }, "errorCode=12, errorMessage='why'"],
  },
  DeleteAcls: {
    request: [{ filters: [filter] }, 'resourceTypeFilter=5, resourceNameFilter=null, patternTypeFilter=2'],
    response: [{ ...outcome, results: [{ ...outcome, acls: [{ ...outcome, ...acl }] }] }, `patternType=4, ${ENTRY}`],
  },
};

it.skipIf(!kafka)("has the same bytes as Kafka's own classes, in every version of every message", async () => {
  const cases = [];
  for (const api of APIS) {
    for (let version = api.minVersion; version <= api.maxVersion; version++) {
      for (const [side, [value, seen]] of Object.entries(SAMPLES[api.name])) {
        const hex = Buffer.concat(await encode(new Writer(versionOf(api, version)), api[side], value)).toString('hex');
        cases.push({ line: `${api.key} ${version} ${side} ${hex}`, hex, seen: version === api.maxVersion ? seen : '' });
      }
    }
  }
  const input = cases.map(({ line }) => line).join('\n');
  const { stdout } = await kafka.run(fileURLToPath(new URL('Messages.java', import.meta.url)), [], { input });
  const answers = stdout.split('\n');
  for (const [index, { line, hex, seen }] of cases.entries()) {
    expect(answers[index].split(' ')[0], line).toBe(hex);
    expect(answers[index], line).toContain(seen);
  }
});
