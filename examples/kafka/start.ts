// A stock Apache Kafka broker that takes Grantline's tokens and enforces its roles, for docs/kafka.md.
// It borrows the tests' way of fetching and starting Kafka. Ctrl-C stops both servers and removes their data.
import { mkdirSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { newClusterId, startBroker } from '../../test/support/kafka/broker.js';
import { obtainKafka } from '../../test/support/kafka/jars.js';
import { BIN, launch, run } from '../../test/support/process.js';
import { eventually, freePort, temporaryFolder } from '../../test/support/real.js';

const OAUTH = 'org.apache.kafka.common.security.oauthbearer';
const PASSWORDS = { admin: 'admin-secret', sync: 'sync-secret', ann: 'ann-secret', bob: 'bob-secret' };

console.log('Getting Apache Kafka from Maven Central, the first time only…');
const kafka = await obtainKafka();
if (!kafka) process.exit(2);

const folder = temporaryFolder('example');
const stops: (() => unknown)[] = [() => rmSync(folder, { recursive: true, force: true })];
const signalled = new Promise((resolve) => process.on('SIGINT', resolve).on('SIGTERM', resolve));
const clusterId = newClusterId();
const syncAddress = `127.0.0.1:${await freePort()}`;
const allowing = (url: string): string => `-Dorg.apache.kafka.sasl.oauthbearer.allowed.urls=${url}`;
const quoted = (word: string): string => `'${word.replaceAll("'", "'\\''")}'`;

function save(name: string, lines: readonly string[], mode = 0o600): string {
  writeFileSync(join(folder, name), `${lines.join('\n')}\n`, { mode });
  return join(folder, name);
}

async function startGrantline(): Promise<string> {
  const file = save('grantline.properties', [
    `grantline.data.dir=${join(folder, 'data')}`,
    `grantline.admin.password=${PASSWORDS.admin}`,
    `grantline.cluster.id=${clusterId}`,
    'grantline.sync.main.mode=manage',
    `grantline.sync.main.bootstrap.servers=${syncAddress}`,
    'grantline.sync.main.security.protocol=SASL_PLAINTEXT',
    'grantline.sync.main.sasl.mechanism=PLAIN',
    `grantline.sync.main.sasl.jaas.config=org.apache.kafka.common.security.plain.PlainLoginModule required username="grantline" password="${PASSWORDS.sync}";`,
  ]);
  const env = Object.fromEntries(Object.entries(process.env).filter(([name]) => name.startsWith('GRANTLINE_')));
  const grantline = launch(process.execPath, [BIN, 'serve', '--config', file], { env });
  stops.push(grantline.stop);
  return (await grantline.printed(/listening on (\S+)/))[1];
}

async function startKafka(url: string): Promise<string> {
  const keys = `${url}/.well-known/jwks.json`;
  const broker = await startBroker(kafka, {
    clusterId,
    users: { grantline: PASSWORDS.sync },
    listeners: { TOKENS: 'SASL_PLAINTEXT' },
    addresses: { CLIENT: syncAddress },
    jvm: [allowing(keys)],
    properties: {
      'super.users': 'User:ANONYMOUS;User:grantline',
      'listener.name.tokens.sasl.enabled.mechanisms': 'OAUTHBEARER',
      'listener.name.tokens.oauthbearer.sasl.jaas.config': `${OAUTH}.OAuthBearerLoginModule required;`,
      'listener.name.tokens.oauthbearer.sasl.server.callback.handler.class': `${OAUTH}.OAuthBearerValidatorCallbackHandler`,
      'sasl.oauthbearer.jwt.validator.class': kafka.isAtLeast('4.1') ? `${OAUTH}.BrokerJwtValidator` : undefined,
      'sasl.oauthbearer.jwks.endpoint.url': keys,
      'sasl.oauthbearer.expected.issuer': 'Confluent',
      'sasl.oauthbearer.expected.audience': 'kafka',
    },
  });
  stops.push(broker.stop);
  for (const topic of ['pay-orders', 'hr-salaries']) {
    await kafka.run('org.apache.kafka.tools.TopicCommand', [
      '--bootstrap-server',
      broker.open,
      '--create',
      '--topic',
      topic,
    ]);
  }
  return broker.addresses.TOKENS;
}

/** The clients' settings, the two commands of the guide, and a file that sets a shell up for them. */
function writeShell(url: string, bootstrap: string): string {
  for (const name of ['ann', 'bob'] as const) {
    save(`${name}.properties`, [
      'security.protocol=SASL_PLAINTEXT',
      'sasl.mechanism=OAUTHBEARER',
      `sasl.login.callback.handler.class=${OAUTH}.OAuthBearerLoginCallbackHandler`,
      `sasl.oauthbearer.token.endpoint.url=${url}/oauth/kafka/token`,
      `sasl.jaas.config=${OAUTH}.OAuthBearerLoginModule required clientId="${name}" clientSecret="${PASSWORDS[name]}";`,
    ]);
  }
  const producer = `${kafka.isAtLeast('4.0') ? 'org.apache.' : ''}kafka.tools.ConsoleProducer`;
  const quiet = ['-XX:TieredStopAtLevel=1', '-Dorg.slf4j.simpleLogger.defaultLogLevel=off'];
  const commands = {
    grantline: [process.execPath, BIN],
    'kafka-console-producer.sh': [
      'java',
      ...kafka.javaArgs(producer, [...quiet, allowing(`${url}/oauth/kafka/token`)]),
    ],
  };
  mkdirSync(join(folder, 'bin'));
  for (const [name, words] of Object.entries(commands)) {
    save(`bin/${name}`, ['#!/bin/sh', `exec ${words.map(quoted).join(' ')} "$@"`], 0o700);
  }
  return save('env.sh', [
    `cd ${quoted(folder)}`,
    `export PATH=${quoted(join(folder, 'bin'))}:"$PATH" KAFKA=${bootstrap}`,
    `export GRANTLINE_URL=${url} GRANTLINE_USER=admin GRANTLINE_PASSWORD=${PASSWORDS.admin}`,
  ]);
}

try {
  // Grantline first, because a broker does not start without the key set.
  const url = await startGrantline();
  console.log(`Grantline is at ${url}, for admin with the password ${PASSWORDS.admin}. Starting the broker…`);
  const shell = writeShell(url, await startKafka(url));
  await eventually(() => run('sh', ['-c', `. ${quoted(shell)} && grantline sync status`]), 120_000);
  console.log(`Ready. In a second terminal, run:\n\n  . ${shell}\n\nThen follow docs/kafka.md. Ctrl-C ends it all.`);
  await signalled;
} catch (error) {
  console.error(error.message);
  process.exitCode = 2;
} finally {
  for (const stop of stops.reverse()) await stop();
}
