// A real broker as the tests see it: through a client of their own, and not through the sync's.
import { once } from 'node:events';
import { connect, createServer } from 'node:net';
import {
  AclOperations,
  Admin,
  createAclsV3,
  deleteAclsV3,
  describeAclsV3,
  Producer,
  ResourceTypes,
} from '@platformatic/kafka';
import { expect } from 'vitest';
import { loadConfiguration } from '../../src/config/load.js';
import { clientConfigOf, explain } from '../../src/kafka/client.js';
import { KAFKA_OPERATIONS, KAFKA_RESOURCE_TYPES } from '../../src/model/acl.js';
import { upperSnake } from '../../src/model/names.js';
import { environmentOf, kafka } from '../support/grantline.js';
import { ask } from '../support/kafka/wire.js';
import { eventually } from '../support/real.js';
import { acl, rule, show } from './memory.js';

const EVERYTHING = { resourceType: 1, resourcePatternType: 1, operation: 1, permissionType: 1 };

export const jaas = (module, username, password) =>
  `org.apache.kafka.common.security.${module.toLowerCase()}.${module}LoginModule required username="${username}" password="${password}";`;

export const under = (prefix, settings) =>
  Object.fromEntries(Object.entries(settings).map(([key, value]) => [`${prefix}.${key}`, value]));

/** What the sync would make of these client settings. */
export function clientConfigFor(settings) {
  const { settings: all } = loadConfiguration(environmentOf(under('sync.main', settings)));
  return clientConfigOf(all.sync.get('main'), 'sync.main.');
}

export async function asAdmin(broker, work) {
  const admin = new Admin({ clientId: 'test', bootstrapBrokers: [broker.open], timeout: 30_000 });
  try {
    return await work(admin);
  } finally {
    await admin.close();
  }
}

function wire(text) {
  const { resourceType, name, patternType, principal, host, operation, permission } = acl(text);
  return {
    resourceType: ResourceTypes[upperSnake(resourceType)],
    resourceName: name,
    resourcePatternType: patternType === 'LITERAL' ? 3 : 4,
    principal,
    host,
    operation: AclOperations[upperSnake(operation)],
    permissionType: permission === 'DENY' ? 2 : 3,
  };
}

/** The ACLs as this very broker has them. */
export function aclsOn(broker) {
  const list = async () =>
    (await ask(broker.open, describeAclsV3, EVERYTHING)).resources
      .flatMap(({ resourceType, resourceName, resourcePatternType, acls }) =>
        acls.map(({ principal, host, operation, permissionType }) =>
          show({
            resourceType: KAFKA_RESOURCE_TYPES.find((type) => ResourceTypes[upperSnake(type)] === resourceType),
            name: resourceName,
            patternType: resourcePatternType === 3 ? 'LITERAL' : 'PREFIXED',
            principal,
            host,
            operation: KAFKA_OPERATIONS.find((word) => AclOperations[upperSnake(word)] === operation),
            permission: permissionType === 2 ? 'DENY' : 'ALLOW',
          }),
        ),
      )
      .sort();
  const become = (texts) => eventually(async () => expect(await list()).toEqual(texts.toSorted()), 90_000);
  const add = (texts) => ask(broker.open, createAclsV3, texts.map(wire));
  const remove = (texts) => ask(broker.open, deleteAclsV3, texts.map(wire));
  return {
    list,
    become,
    add,
    remove,
    /** As `become`, but no list counts that is older than what the controller has by now. */
    async endAs(texts) {
      const marker = 'DENY User:marker Read Topic marker';
      await add([marker]);
      await become([...texts, marker]);
      await remove([marker]);
    },
    async reset(texts = []) {
      await ask(broker.open, deleteAclsV3, [EVERYTHING]);
      if (texts.length > 0) await add(texts);
      await become(texts);
    },
  };
}

/** A way to the broker on which the first connection to send more than `bytes` gets no further, so a sync stalls midway. */
export async function stallAfter(bytes, broker) {
  let hasStalled = false;
  const server = createServer((client) => {
    const upstream = connect(Number(broker.open.split(':')[1]), '127.0.0.1');
    let left = hasStalled ? Number.POSITIVE_INFINITY : bytes;
    client.on('data', (chunk) => {
      if (left > 0) upstream.write(chunk.subarray(0, left));
      left -= chunk.length;
      hasStalled ||= left < 0;
    });
    upstream.pipe(client);
    for (const [one, other] of [
      [client, upstream],
      [upstream, client],
    ]) {
      one.on('error', () => undefined).on('close', () => other.destroy());
    }
  }).listen(0, '127.0.0.1');
  await once(server, 'listening');
  return { address: `127.0.0.1:${server.address().port}`, close: () => void server.close() };
}

/** `produced`, or the broker's refusal. */
export async function produce(address, sasl, topic) {
  const producer = new Producer({ clientId: 'test', bootstrapBrokers: [address], sasl, retries: 0 });
  try {
    await producer.send({ messages: [{ topic, value: Buffer.from('hello') }] });
    return 'produced';
  } catch (error) {
    return explain(error);
  } finally {
    await producer.close();
  }
}

/** The sync `main`, through an admin's client. Rules are written as in memory.ts. */
export function syncOf(admin, clusterId) {
  const rulesOf = (texts) => {
    const rules = texts.map((text) => (typeof text === 'string' ? rule(text) : text));
    const ofKind = (kind) =>
      rules.filter((each) => each.kind === kind).map(({ entity }) => ({ ...entity, scope: kafka(clusterId) }));
    return { acls: ofKind('acl'), bindings: ofKind('binding') };
  };
  const status = async () => (await admin.get('/grantline/v1/sync').expect(200)).body.data[0];
  return {
    status,
    reaches: (expected) =>
      eventually(async () => {
        const now = await status();
        expect(now).toMatchObject(expected);
        return now;
      }, 90_000),
    change: ({ add = [], remove = [] }) =>
      admin
        .post('/grantline/v1/rules:change')
        .send({ add: rulesOf(add), remove: rulesOf(remove) })
        .expect(200),
    diff: async (query = {}) => (await admin.get('/grantline/v1/sync/main/diff').query(query).expect(200)).body,
    post: (action, body) => admin.post(`/grantline/v1/sync/main/${action}`).send(body),
  };
}
