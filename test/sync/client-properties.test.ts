import { describe, expect, it } from 'vitest';
import { loadConfiguration } from '../../src/config/load.js';
import { risksOf } from '../../src/wiring/check.js';
import { kafkaClientsOf } from '../../src/wiring/sync.js';
import { environmentOf } from '../support/grantline.js';
import { cli, serve } from '../support/process.js';
import { eventually, temporaryFolder } from '../support/real.js';
import { jaas, under } from './cluster.js';
import { clientOf, OAUTH, oauthJaas, saved, syncEnvironment } from './kafka-client.js';

const HOST_CHECK = 'ssl.endpoint.identification.algorithm';
const TLS = { 'bootstrap.servers': '127.0.0.1:9', 'security.protocol': 'SASL_SSL' };

/** For each kind of file: the lines that count, the lines that do not, and who signs in. */
const FILES = {
  'Confluent Cloud': [
    { ...TLS, 'sasl.mechanism': 'PLAIN', 'sasl.jaas.config': jaas('Plain', 'KEY', 'hidden').replaceAll('"', "'") },
    {
      'client.dns.lookup': 'use_all_dns_ips',
      'session.timeout.ms': 45000,
      acks: 'all',
      'basic.auth.user.info': 'key:hidden',
      'schema.registry.ssl.truststore.location': '/elsewhere',
    },
    'User:KEY',
  ],
  'Event Hubs': [
    {
      ...TLS,
      'sasl.mechanism': 'PLAIN',
      'sasl.jaas.config': jaas('Plain', '$ConnectionString', 'Endpoint=sb://a/;Key=b='),
    },
    { 'metadata.max.age.ms': 180000, 'connections.max.idle.ms': 180000, 'group.id': '$Default' },
    'User:$ConnectionString',
  ],
  Aiven: [
    {
      ...TLS,
      'ssl.protocol': 'TLS',
      'sasl.mechanism': 'SCRAM-SHA-256',
      'sasl.jaas.config': jaas('Scram', 'avn', 'hidden'),
    },
    { 'key.serializer': 'org.apache.kafka.common.serialization.StringSerializer' },
    'User:avn',
  ],
  Strimzi: [
    {
      ...TLS,
      'sasl.mechanism': 'OAUTHBEARER',
      'sasl.jaas.config': oauthJaas(
        'oauth.client.id="app" oauth.client.secret="hidden" oauth.token.endpoint.uri="https://127.0.0.1:9/token"',
      ),
    },
    { 'sasl.login.callback.handler.class': 'io.strimzi.kafka.oauth.client.JaasClientOauthLoginCallbackHandler' },
    'User:app',
  ],
  'Kafka 4.1': [
    {
      ...TLS,
      'sasl.mechanism': 'OAUTHBEARER',
      'sasl.oauthbearer.token.endpoint.url': 'https://127.0.0.1:9/token',
      'sasl.oauthbearer.client.credentials.client.id': 'app',
      'sasl.oauthbearer.client.credentials.client.secret': 'hidden',
    },
    {
      'sasl.login.callback.handler.class': `${OAUTH}.OAuthBearerLoginCallbackHandler`,
      'sasl.oauthbearer.jwt.retriever.class': `${OAUTH}.ClientCredentialsJwtRetriever`,
    },
    'User:app',
  ],
} as const;

const fileOf = (properties, mode?) =>
  saved(
    Object.entries(properties)
      .map((pair) => pair.join('='))
      .join('\n'),
    mode,
  );

const WAYS = {
  'the environment': (prefix, lines) => loadConfiguration(environmentOf(under(prefix, lines))),
  'the configuration file': (prefix, lines) => loadConfiguration({}, fileOf(under(`grantline.${prefix}`, lines))),
  'command.config': (prefix, lines) =>
    loadConfiguration(environmentOf({ [`${prefix}.command.config`]: fileOf(lines) })),
};

describe.each(Object.entries(WAYS))("a client's properties in %s", (_, load) => {
  it.each(Object.entries(FILES))('are taken as %s has them, and the rest is named', (_, [used, unused, principal]) => {
    for (const prefix of ['sync.main', 'audit.kafka']) {
      const { settings, ignored, understood } = load(prefix, { ...used, ...unused });
      const { audit, syncs } = kafkaClientsOf(settings);
      expect([audit, ...syncs.values()].filter(Boolean).map((client) => client.principal)).toEqual([principal]);
      const keys = ignored.map(({ name }) =>
        name.toLowerCase().replaceAll('_', '.').replace(`grantline.${prefix}.`, ''),
      );
      expect(keys.sort()).toEqual(Object.keys(unused).sort());
      expect(JSON.stringify([ignored, [...understood]])).not.toContain('hidden');
    }
  });

  it.each([
    ['sasl.client.callback.handler.class', 'software.amazon.msk.auth.iam.IAMClientCallbackHandler'],
    ['sasl.login.callback.handler.class', 'software.amazon.msk.auth.iam.IAMOAuthBearerLoginCallbackHandler'],
    ['sasl.oauthbearer.jwt.retriever.class', `${OAUTH}.JwtBearerJwtRetriever`],
    ['sasl.mechanism', 'AWS_MSK_IAM'],
    ['ssl.engine.factory.class', 'com.example.Factory'],
    ['ssl.cipher.suites', 'NO_SUCH_SUITE'],
    ['sasl.password', 'hidden'],
    ['ssl.trustore.location', '/misspelt'],
    ['ack', 'all'],
  ])('stop the start at %s', (key, value) => {
    const named = new RegExp(`^(?!.*hidden).*${key} in `, 'i');
    expect(() => load('sync.main', { 'bootstrap.servers': 'a:1', [key]: value })).toThrow(named);
  });

  it('name the TLS settings that a connection without TLS leaves unused', () => {
    const { ignored } = load('sync.main', { 'bootstrap.servers': 'a:1', 'ssl.protocol': 'TLSv1.2' });
    expect(ignored).toMatchObject([{ reason: 'security.protocol has no TLS' }]);
  });
});

describe(`an empty ${HOST_CHECK}`, () => {
  const lines = { 'bootstrap.servers': 'a:1', 'security.protocol': 'SSL', [HOST_CHECK]: '' };

  it('switches the check off in command.config, which is unsafe', () => {
    const { settings } = WAYS['command.config']('sync.main', lines);
    expect(settings.sync.get('main')[HOST_CHECK]).toBe('none');
    expect([...risksOf(settings)]).toEqual([expect.stringContaining(HOST_CHECK)]);
  });

  it.each(['the configuration file', 'the environment'])('leaves it on in %s, and says so', (way) => {
    const { settings, ignored } = WAYS[way]('sync.main', lines);
    expect(settings.sync.get('main')[HOST_CHECK]).toBe('https');
    expect(ignored).toMatchObject([{ reason: expect.stringContaining('write none') }]);
  });
});

describe('command.config', () => {
  it('lies beneath the settings that are given, and belongs to one client', () => {
    const path = fileOf({ 'bootstrap.servers': 'a:1', 'client.id': 'theirs', 'request.timeout.ms': 500 });
    const file = fileOf({ 'grantline.sync.main.command.config': path, 'grantline.sync.main.client.id': 'ours' });
    const env = environmentOf({ 'sync.main.bootstrap.servers': 'b:2', 'sync.other.bootstrap.servers': 'c:3' });
    const { syncs } = kafkaClientsOf(loadConfiguration(env, file).settings);
    const main = { servers: [{ host: 'b' }], clientId: 'ours', options: { requestTimeout: 500 } };
    expect(syncs.get('main')).toMatchObject(main);
    expect(syncs.get('other')).toMatchObject({ clientId: 'grantline', options: { requestTimeout: 30_000 } });
  });

  it.each([
    ['mode=exclusive', /line 1; write it as grantline\.sync\.NAME\.mode/],
    ['command.config=other', /Unknown client property command\.config/],
    ['ssl.keystore.key=-----BEGIN PRIVATE KEY-----\nMIIhidden', /^(?!.*hidden).*line 2 holds no client property/],
  ])('refuses %j', (content, message) => {
    expect(() => clientOf({ 'command.config': saved(content) })).toThrow(message);
  });

  it('must exist', () => {
    expect(() => clientOf({ 'command.config': '/no/such' })).toThrow(/COMMAND_CONFIG\): there is no such file/);
  });

  it('is reviewed by check-config', async () => {
    const [used, unused] = FILES['Kafka 4.1'];
    const path = fileOf({ ...used, ...unused, 'sasl.oauthbearer.token.endpoint.url': 'http://id.example/t' }, 0o644);
    const { stdout } = await cli(['check-config'], { env: syncEnvironment({ 'command.config': path }) });
    expect(stdout).toMatch(/Ignored:\n {2}sasl\.login\.callback\.handler\.class in \S+ line 7: Grantline has/);
    expect(stdout).toContain('sync.main sends its client secret to http://id.example unencrypted');
    expect(stdout).toContain(`${path} holds sasl.oauthbearer.client.credentials.client.secret, and every user`);
    expect(stdout).not.toContain('hidden');
  });

  it('has its ignored lines logged at the start', async () => {
    const client = { 'bootstrap.servers': '127.0.0.1:9', 'command.config': saved('acks=1') };
    const server = await serve({ 'data.dir': temporaryFolder('data'), ...under('sync.main', client) });
    try {
      await eventually(() =>
        expect(server.output.stderr).toMatch(/"property":"acks".*Ignoring a Kafka client property/),
      );
    } finally {
      await server.stop();
    }
  });
});
