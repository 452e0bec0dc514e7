import { setTimeout as sleep } from 'node:timers/promises';
import { pathToFileURL } from 'node:url';
import { createAclsV3, metadataV9 } from '@platformatic/kafka';
import { afterAll, beforeAll, describe, expect, it, onTestFinished } from 'vitest';
import { AuditCluster } from '../../src/kafka/audit/cluster.js';
import { Outlet } from '../../src/kafka/audit/outlet.js';
import { avoidBroker, connectToAny, disconnect, knownBrokers, rememberBrokers } from '../../src/kafka/client.js';
import { createAuthority } from '../support/certificates.js';
import { ADMIN_PASSWORD, basic, clientOf as httpClientOf, PASSWORD, startGrantline } from '../support/grantline.js';
import { startBroker } from '../support/kafka/broker.js';
import { obtainKafka } from '../support/kafka/jars.js';
import { eventually, freePort } from '../support/real.js';
import { emptyStore } from '../support/store.js';
import { aclsOn, jaas, syncOf, under } from './cluster.js';
import { clientOf, OAUTH, oauthJaas, proxyTo, saved, silentServer } from './kafka-client.js';

const kafka = await obtainKafka();
const FORTY_DAYS_MS = 40 * 86_400_000;
const authority = createAuthority();

let broker: Awaited<ReturnType<typeof startBroker>>;
let issuer: Awaited<ReturnType<typeof startGrantline>>;
let issuerStore: Awaited<ReturnType<typeof emptyStore>>;
let issuerUrl: string;

const addressOf = (text) => ({ host: text.split(':')[0], port: Number(text.split(':')[1]) });
const troubleIn = ({ logs }) => logs.filter(({ level, reason }) => level >= 50 || reason !== undefined);

async function restartIssuer(settings = {}) {
  await issuer?.stop();
  issuer = await startGrantline({ listeners: issuerUrl, ...settings }, { store: issuerStore });
}

const password = (listener, mechanism = 'PLAIN') => ({
  'bootstrap.servers': broker.addresses[listener],
  'security.protocol': 'SASL_PLAINTEXT',
  'sasl.mechanism': mechanism,
  'sasl.jaas.config': jaas(mechanism === 'PLAIN' ? 'Plain' : 'Scram', 'sync', PASSWORD),
});

const token = (options = `clientId="sync" clientSecret="${PASSWORD}"`) => ({
  'bootstrap.servers': broker.addresses.TOKENS,
  'security.protocol': 'SASL_PLAINTEXT',
  'sasl.mechanism': 'OAUTHBEARER',
  'sasl.login.callback.handler.class': `${OAUTH}.OAuthBearerLoginCallbackHandler`,
  'sasl.oauthbearer.token.endpoint.url': `${issuerUrl}/oauth/kafka/token`,
  'sasl.jaas.config': oauthJaas(options),
});

function untilTestEnds() {
  const ending = new AbortController();
  onTestFinished(() => ending.abort());
  return ending.signal;
}

const connect = (config) => connectToAny(config, untilTestEnds());

async function portChosen(config) {
  const connection = await connect(config);
  disconnect(connection);
  return connection.port;
}

const clusterIdOn = async (connection) => (await metadataV9.api.async(connection, [], false, false)).clusterId;

const ACL = { resourceType: 2, resourceName: 't', resourcePatternType: 3, principal: 'User:a', host: '*' };
const write = (connection) => createAclsV3.api.async(connection, [{ ...ACL, operation: 3, permissionType: 3 }]);

/** Calls `work` without a pause, for longer than several sessions last. */
async function keepBusy(work) {
  for (const end = Date.now() + 7000; Date.now() < end; ) await work();
}

async function outletOn(cluster) {
  const outlet = await Outlet.open(cluster, untilTestEnds());
  onTestFinished(() => outlet.close());
  await outlet.ensureTopics(['events'], {});
  return { ...outlet, ship: () => outlet.send([{ topic: 'events', event: '{}' }]) };
}

describe.skipIf(!kafka)('connecting to a real broker', () => {
  beforeAll(async () => {
    issuerUrl = `http://127.0.0.1:${await freePort()}`;
    issuerStore = await emptyStore();
    await restartIssuer();
    await issuer.user('sync');
    const keys = `${issuerUrl}/.well-known/jwks.json`;
    const plain = `org.apache.kafka.common.security.plain.PlainLoginModule required user_sync="${PASSWORD}";`;
    const sessions = (listener, ms) => ({
      [`listener.name.${listener}.sasl.enabled.mechanisms`]: 'PLAIN,SCRAM-SHA-512',
      [`listener.name.${listener}.plain.sasl.jaas.config`]: plain,
      [`listener.name.${listener}.scram-sha-512.sasl.jaas.config`]:
        'org.apache.kafka.common.security.scram.ScramLoginModule required;',
      [`listener.name.${listener}.plain.connections.max.reauth.ms`]: ms,
      [`listener.name.${listener}.scram-sha-512.connections.max.reauth.ms`]: ms,
    });
    broker = await startBroker(kafka, {
      listeners: {
        SHORT: 'SASL_PLAINTEXT',
        LONG: 'SASL_PLAINTEXT',
        TOKENS: 'SASL_PLAINTEXT',
        TLS: 'SSL',
        MUTUAL: 'SSL',
      },
      jvm: [`-Dorg.apache.kafka.sasl.oauthbearer.allowed.urls=${keys}`],
      formatArgs: ['--add-scram', `SCRAM-SHA-512=[name=sync,password=${PASSWORD}]`],
      properties: {
        'super.users': 'User:ANONYMOUS;User:sync',
        ...sessions('short', 1800),
        ...sessions('long', FORTY_DAYS_MS),
        'listener.name.tokens.sasl.enabled.mechanisms': 'OAUTHBEARER',
        'listener.name.tokens.oauthbearer.connections.max.reauth.ms': 5000,
        'listener.name.tokens.oauthbearer.sasl.jaas.config': oauthJaas(),
        'listener.name.tokens.oauthbearer.sasl.server.callback.handler.class': `${OAUTH}.OAuthBearerValidatorCallbackHandler`,
        'sasl.oauthbearer.jwt.validator.class': kafka.isAtLeast('4.1') ? `${OAUTH}.BrokerJwtValidator` : undefined,
        'sasl.oauthbearer.jwks.endpoint.url': keys,
        'sasl.oauthbearer.expected.issuer': 'Confluent',
        'sasl.oauthbearer.expected.audience': 'kafka',
        'listener.name.mutual.ssl.client.auth': 'required',
        'ssl.keystore.type': 'PEM',
        'ssl.keystore.location': authority.server(['localhost']).pemPath,
      },
    });
  });

  afterAll(async () => {
    await issuer?.stop();
    await issuerStore?.remove();
    await broker?.stop();
  });

  describe('the choice of a server', () => {
    it('falls on a learnt broker only when the bootstrap server is dead or avoided', async () => {
      const [proxy, direct] = [await proxyTo(broker.open), addressOf(broker.open)];
      const [avoiding, losing] = [1, 2].map(() => clientOf({ 'bootstrap.servers': proxy.address }));
      for (const config of [avoiding, losing]) rememberBrokers(config, [direct]);
      expect(knownBrokers(losing)).toEqual([direct]);
      const first = await connect(avoiding);
      expect(first.port).toBe(proxy.port);
      avoidBroker(avoiding, first);
      expect(await portChosen(avoiding)).toBe(direct.port);
      proxy.close();
      expect(await portChosen(losing)).toBe(direct.port);
    });

    it('returns to an avoided bootstrap server when the advertised addresses are out of reach', async () => {
      const config = clientOf({ 'bootstrap.servers': broker.open });
      rememberBrokers(config, [
        addressOf((await silentServer()).address),
        { host: '127.0.0.1', port: await freePort() },
      ]);
      avoidBroker(config, addressOf(broker.open));
      expect(await portChosen(config)).toBe(addressOf(broker.open).port);
    });

    it('passes over frozen brokers, leaves no connection to them, and does not ask them again at once', async () => {
      const frozen = [await silentServer(), await silentServer()];
      const config = clientOf({ 'bootstrap.servers': [...frozen.map(({ address }) => address), broker.open].join() });
      for (const _ of [1, 2, 3]) expect(await portChosen(config)).toBe(addressOf(broker.open).port);
      await eventually(() =>
        expect(frozen.flatMap(({ sockets }) => sockets.map(({ closed }) => closed))).toEqual([true, true]),
      );
    });

    it('lets audit events go on after the bootstrap server has died', async () => {
      const proxy = await proxyTo(broker.open);
      const grantline = await startGrantline({ 'audit.kafka.bootstrap.servers': proxy.address });
      onTestFinished(grantline.stop);
      const shipped = () =>
        eventually(async () => {
          const { body } = await grantline.admin.get('/grantline/v1/audit/destination').expect(200);
          expect(body).toMatchObject({ state: 'shipping', waiting: 0 });
        });
      await grantline.user('ann');
      await shipped();
      proxy.close();
      await grantline.user('bob');
      await shipped();
    });
  });

  describe('TLS', () => {
    const tls = (host, settings = {}) =>
      clientOf({
        'bootstrap.servers': `${host}:${addressOf(broker.addresses.TLS).port}`,
        'security.protocol': 'SSL',
        'ssl.truststore.location': authority.certPath,
        ...settings,
      });

    it('checks each broker by its own name, and sends that name', async () => {
      const config = tls('127.0.0.1');
      await expect(connect(config)).rejects.toThrow(/does not match/);
      rememberBrokers(config, [{ ...addressOf(broker.addresses.TLS), host: 'localhost' }]);
      expect((await connect(config)).socket.servername).toBe('localhost');
    });

    it("checks no name for Kafka's empty value", async () => {
      const config = tls('127.0.0.1', { 'command.config': saved('ssl.endpoint.identification.algorithm=') });
      expect(await clusterIdOn(await connect(config))).toBe(broker.clusterId);
    });

    it.each([
      [{}, { version: 'TLSv1.3' }],
      [{ 'ssl.protocol': 'TLSv1.2' }, { version: 'TLSv1.2' }],
      [{ 'ssl.enabled.protocols': 'TLSv1.2,TLSv1.1,TLSv1' }, { version: 'TLSv1.2' }],
      [{ 'ssl.cipher.suites': 'TLS_ECDHE_RSA_WITH_AES_128_GCM_SHA256' }, { name: 'ECDHE-RSA-AES128-GCM-SHA256' }],
    ])('honours %j', async (settings, cipher) => {
      expect((await connect(tls('localhost', settings))).socket.getCipher()).toMatchObject(cipher);
    });

    it('names the key store when the broker wants a certificate', async () => {
      const config = tls('localhost', { 'bootstrap.servers': `localhost:${addressOf(broker.addresses.MUTUAL).port}` });
      await expect(connect(config)).rejects.toThrow(/ALERT.*; check ssl\.keystore/);
    });

    it('is named as the likely cause when it is missing', async () => {
      const config = clientOf({ 'bootstrap.servers': broker.addresses.TLS });
      await expect(connect(config)).rejects.toThrow(/check security\.protocol/);
    });
  });

  describe('re-authentication', () => {
    it.each([
      ['SHORT', 'PLAIN'],
      ['SHORT', 'SCRAM-SHA-512'],
      ['LONG', 'PLAIN'],
    ])('fails no write and no audit event in %s sessions of %s', async (listener, mechanism) => {
      const config = clientOf(password(listener, mechanism));
      const [connection, outlet] = [await connect(config), await outletOn(new AuditCluster(config))];
      await Promise.all([...[1, 2, 3].map(() => keepBusy(() => write(connection))), keepBusy(outlet.ship)]);
      expect(await clusterIdOn(connection)).toBe(broker.clusterId);
    });

    it('revives a session that has expired unused', async () => {
      const connection = await connect(clientOf(password('SHORT')));
      await sleep(2500);
      expect(await clusterIdOn(connection)).toBe(broker.clusterId);
    });

    it('names the mechanisms of a listener that lacks ours', async () => {
      await expect(connect(clientOf(password('TOKENS')))).rejects.toThrow(/It offers OAUTHBEARER/);
    });
  });

  describe("Grantline's own tokens", () => {
    it('carry the sync and the audit events from the start, through many short lives', async () => {
      await aclsOn(broker).reset();
      await restartIssuer({
        'token.max.lifetime.ms': 4000,
        ...under('sync.main', { mode: 'manage', ...token() }),
        ...under('audit.kafka', token(`clientId="sync" clientSecret="${PASSWORD}" extension_logicalCluster="lkc-1"`)),
      });
      const admin = httpClientOf(issuerUrl, basic('admin', ADMIN_PASSWORD));
      const sync = syncOf(admin, broker.clusterId);
      const granted = [];
      await keepBusy(async () => {
        granted.push(`ALLOW User:ann Read Topic t${granted.length}`);
        await sync.change({ add: granted.slice(-1) });
        await sleep(50);
      });
      await aclsOn(broker).become(granted);
      await sync.change({ remove: [granted.pop()] });
      await aclsOn(broker).become(granted);
      await eventually(async () => {
        const { body } = await admin.get('/grantline/v1/audit/destination').expect(200);
        expect(body).toMatchObject({ state: 'shipping', waiting: 0 });
      });
      expect(troubleIn(issuer)).toEqual([]);
    });

    it('fail no write while they and the sessions expire', async () => {
      await restartIssuer({ 'token.max.lifetime.ms': 4000 });
      const config = clientOf(token());
      const connection = await connect(config);
      const first = config.tokens.latest;
      await Promise.all([1, 2, 3].map(() => keepBusy(() => write(connection))));
      expect(config.tokens.latest).not.toBe(first);
    });

    it('end the connection with the reason once no new one can be had', async () => {
      await restartIssuer({ 'token.max.lifetime.ms': 4000 });
      const connection = await connect(clientOf(token()));
      await issuer.stop();
      issuer = undefined;
      await expect(keepBusy(() => clusterIdOn(connection))).rejects.toThrow(
        /Cannot re-authenticate: Cannot get a token/,
      );
      expect(connection.socket.destroyed).toBe(true);
    });

    it('are refused with the reason for a wrong secret', async () => {
      await restartIssuer();
      await expect(connect(clientOf(token('clientId="sync" clientSecret="hidden"')))).rejects.toThrow(
        /^(?!.*hidden)Cannot get a token from \S+\/oauth\/kafka\/token: it answered 401: invalid_client/,
      );
    });

    it('are replaced when the broker has refused one', async () => {
      await restartIssuer({ 'token.audience': 'elsewhere' });
      const config = clientOf(token());
      await expect(connect(config)).rejects.toThrow(/refuses the token \(invalid_token\); check the issuer, audience/);
      await restartIssuer();
      expect(await clusterIdOn(await connect(config))).toBe(broker.clusterId);
    });

    it('work from a file until they expire', async () => {
      await restartIssuer({ 'token.max.lifetime.ms': 5000 });
      const url = pathToFileURL(saved(await clientOf(token()).tokens.get(untilTestEnds())));
      const config = clientOf({ ...token(''), 'sasl.oauthbearer.token.endpoint.url': url });
      expect(await clusterIdOn(await connect(config))).toBe(broker.clusterId);
      await sleep(5000);
      await expect(connect(config)).rejects.toThrow(/the token has expired/);
    });
  });
});
