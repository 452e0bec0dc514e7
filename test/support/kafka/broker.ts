import { randomBytes } from 'node:crypto';
import { rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { freePort, temporaryFolder } from '../real.js';

// An ID that starts with a dash would be taken for an option.
export const newClusterId = () => `A${randomBytes(16).toString('base64url').slice(1)}`;

/**
 * One KRaft node with Kafka's StandardAuthorizer. `open` is an address without authentication whose callers are super
 * users; `client` takes SASL PLAIN for `users`, and there ACLs bite. `listeners` adds further ones as
 * `{ NAME: protocol }`, found in `addresses`; `properties` adds or overrides; `formatArgs` go to the storage tool.
 * `clusterId` and some of the `addresses` can be given, where they must be known beforehand. `advertised` names, by
 * listener, an address that the broker gives out in place of its own.
 */
export async function startBroker(
  kafka,
  {
    users = {},
    listeners = {},
    properties = {},
    formatArgs = [],
    jvm = [],
    clusterId = newClusterId(),
    addresses: given = {},
    advertised = {},
  } = {},
) {
  const folder = temporaryFolder('kafka');
  const protocols = { INTERNAL: 'PLAINTEXT', CLIENT: 'SASL_PLAINTEXT', ...listeners, CONTROLLER: 'PLAINTEXT' };
  const addresses = {};
  for (const name of Object.keys(protocols)) addresses[name] = given[name] ?? `127.0.0.1:${await freePort()}`;
  const urlsOf = (byName) => Object.entries(byName).map(([name, address]) => `${name}://${address}`);
  const { CONTROLLER: _, ...forClients } = addresses;
  const accounts = Object.entries(users).map(([name, password]) => `user_${name}="${password}"`);
  const all = {
    'process.roles': 'broker,controller',
    'node.id': 1,
    'controller.quorum.voters': `1@${addresses.CONTROLLER}`,
    'controller.listener.names': 'CONTROLLER',
    'inter.broker.listener.name': 'INTERNAL',
    listeners: urlsOf(addresses).join(','),
    'advertised.listeners': urlsOf({ ...forClients, ...advertised }).join(','),
    'listener.security.protocol.map': Object.entries(protocols).map((pair) => pair.join(':')),
    'listener.name.client.sasl.enabled.mechanisms': 'PLAIN',
    'listener.name.client.plain.sasl.jaas.config': `org.apache.kafka.common.security.plain.PlainLoginModule required ${accounts.join(' ')};`,
    'authorizer.class.name': 'org.apache.kafka.metadata.authorizer.StandardAuthorizer',
    'super.users': 'User:ANONYMOUS',
    'log.dirs': join(folder, 'data'),
    'offsets.topic.replication.factor': 1,
    'offsets.topic.num.partitions': 1,
    'transaction.state.log.replication.factor': 1,
    'transaction.state.log.min.isr': 1,
    'group.initial.rebalance.delay.ms': 0,
    'log.cleaner.dedupe.buffer.size': 2_097_152,
    ...properties,
  };
  const file = join(folder, 'server.properties');
  function configure(changes = {}) {
    const lines = Object.entries({ ...all, ...changes }).filter(([, value]) => value !== undefined);
    writeFileSync(file, lines.map((pair) => pair.join('=')).join('\n'));
  }
  configure();
  await kafka.run('kafka.tools.StorageTool', ['format', '-t', clusterId, '-c', file, ...formatArgs]);

  let running = null;
  async function start(changes = {}) {
    configure(changes);
    const options = [
      '-Xmx1g',
      '-XX:TieredStopAtLevel=1',
      '-Dorg.slf4j.simpleLogger.log.kafka.server.KafkaRaftServer=info',
      ...jvm,
    ];
    running = kafka.launch('kafka.Kafka', [file], { jvm: options });
    await running.printed(/Kafka Server started/);
  }
  const kill = (signal = 'SIGKILL') => running.stop(signal);
  await start();
  return {
    clusterId,
    open: addresses.INTERNAL,
    client: addresses.CLIENT,
    addresses,
    log: () => running.output.stderr,
    /** Ends the process and keeps its data; `start` brings it back on the same ports, with any changed properties. */
    kill,
    start,
    /** Its kernel goes on taking connections and requests, which it serves after `thaw`. */
    async freeze() {
      running.child.kill('SIGSTOP');
      // On a busy machine its threads go on for a moment after the signal.
      await sleep(300);
    },
    thaw: () => void running.child.kill('SIGCONT'),
    async stop() {
      await kill();
      rmSync(folder, { recursive: true, force: true });
    },
  };
}
