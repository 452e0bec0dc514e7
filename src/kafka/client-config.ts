import { X509Certificate } from 'node:crypto';
import type { ConnectionOptions as TlsOptions } from 'node:tls';
import type { ConnectionOptions, SASLOptions } from '@platformatic/kafka';
import { readKeyStore, readTrustStore } from '../config/key-stores.js';
import { AUDIT_KAFKA_PREFIX } from '../config/sections/audit.js';
import { type Address, type KafkaClientSettings, tokenUrlOf } from '../config/sections/kafka-client.js';
import { tlsLimitsOf } from '../config/sections/tls.js';
import { OperatorError } from '../model/errors.js';
import { type Principal, userPrincipal } from '../model/principal.js';
import { BrokerList } from './broker-list.js';
import { claimsOf, TokenCache } from './token-cache.js';
import { readTokenFile, requestToken } from './token-endpoint.js';

export interface ClientConfig {
  /** The bootstrap servers. */
  readonly servers: readonly Address[];
  readonly brokers: BrokerList;
  readonly clientId: string;
  readonly options: ConnectionOptions;
  /** Only for OAUTHBEARER. */
  readonly tokens: TokenCache | undefined;
  /**
   * As whom a broker without mapping rules knows this client. For OAUTHBEARER that is the subject of the latest token,
   * and the client ID until there is one, so read it after connecting.
   */
  readonly principal: Principal;
}

interface SignIn {
  readonly sasl: SASLOptions;
  readonly tokens?: TokenCache;
  name(): string | undefined;
}

const CONNECT_TIMEOUT_MS = 10_000;
const OAUTH_KEYS = [
  'sasl.oauthbearer.token.endpoint.url',
  'sasl.oauthbearer.client.credentials.client.id',
  'sasl.oauthbearer.client.credentials.client.secret',
  'sasl.oauthbearer.scope',
] as const;

/** Refuses settings that would go unused, since the operator would believe the connection to be safer than it is. */
export function clientConfigOf(
  settings: KafkaClientSettings & { readonly principal?: Principal },
  prefix: string,
): ClientConfig {
  const { 'bootstrap.servers': servers, 'security.protocol': protocol } = settings;
  const { 'sasl.mechanism': mechanism, 'sasl.jaas.config': login } = settings;
  const [hasSasl, hasTls] = [protocol.startsWith('SASL'), protocol.endsWith('SSL')];
  const [keys, trust] = [readKeyStore(settings, '', prefix), readTrustStore(settings, '', prefix)];
  const oauthKey = OAUTH_KEYS.find((key) => settings[key] !== undefined);
  const refuse = (problem: string): Error => new OperatorError(`${prefix}security.protocol is ${protocol}, ${problem}`);
  if (!servers?.length) throw new OperatorError(`${prefix}bootstrap.servers is missing; give at least one host:port`);
  if (hasSasl && !(mechanism === 'OAUTHBEARER' || (mechanism && login)))
    throw refuse(`which needs ${prefix}sasl.mechanism and ${prefix}sasl.jaas.config`);
  if (!hasSasl && (mechanism || login || oauthKey))
    throw refuse(`so ${prefix}sasl.* would go unused; use SASL_${protocol}`);
  if (!hasTls && (keys || trust)) throw refuse(`so ${prefix}ssl.* would go unused; use SSL or SASL_SSL`);

  const requestTimeout = settings['request.timeout.ms'];
  const connectTimeout = Math.min(requestTimeout, CONNECT_TIMEOUT_MS);
  let signIn: SignIn | undefined;
  if (mechanism === 'OAUTHBEARER') {
    signIn = tokenSignInOf(settings, prefix, connectTimeout);
    if (prefix !== AUDIT_KAFKA_PREFIX && (settings.principal ?? signIn.name()) === undefined) {
      throw new OperatorError(
        `The token names no subject; set ${prefix}principal to the name that the brokers give it`,
      );
    }
  } else if (mechanism) {
    if (oauthKey || login?.kind !== 'password') {
      const unused = oauthKey ? prefix + oauthKey : 'an OAuthBearerLoginModule';
      throw new OperatorError(`${prefix}sasl.mechanism is ${mechanism}, so ${unused} would go unused; use OAUTHBEARER`);
    }
    signIn = { sasl: { mechanism, username: login.username, password: login.password }, name: () => login.username };
  }
  const subject = keys && new X509Certificate(keys.cert).subject.split('\n').reverse().join(',');
  return {
    servers,
    brokers: new BrokerList(servers),
    clientId: settings['client.id'],
    options: {
      requestTimeout,
      connectTimeout,
      ...(signIn && { sasl: signIn.sasl }),
      ...(hasTls && { tls: { ...keys, ...trust, ...tlsOptionsOf(settings, prefix) } }),
    },
    tokens: signIn?.tokens,
    get principal() {
      return userPrincipal(signIn?.name() ?? subject ?? 'ANONYMOUS');
    },
  };
}

function tlsOptionsOf(settings: KafkaClientSettings, prefix: string): TlsOptions {
  const versions = settings['ssl.enabled.protocols'].filter(
    (version) => settings['ssl.protocol'] !== 'TLSv1.2' || version === 'TLSv1.2',
  );
  if (versions.length === 0) {
    throw new OperatorError(`${prefix}ssl.protocol is TLSv1.2, which ${prefix}ssl.enabled.protocols leaves out`);
  }
  return {
    ...tlsLimitsOf(versions, settings['ssl.cipher.suites'], prefix),
    // As in Java, a trust store may hold the issuing authority without its root.
    allowPartialTrustChain: true,
    ...(settings['ssl.endpoint.identification.algorithm'] === 'none' && { checkServerIdentity: () => undefined }),
  };
}

/** As in Kafka, a property beats the login module's option of the same meaning. */
/** The name under which the client asks for its tokens, if it has one. */
export function oauthClientIdOf(settings: KafkaClientSettings): string | undefined {
  const login = settings['sasl.jaas.config'];
  return (
    settings['sasl.oauthbearer.client.credentials.client.id'] ?? (login?.kind === 'token' ? login.clientId : undefined)
  );
}

function tokenSignInOf(settings: KafkaClientSettings, prefix: string, timeoutMs: number): SignIn {
  const login = settings['sasl.jaas.config'];
  const refuse = (need: string): Error =>
    new OperatorError(`${prefix}sasl.mechanism is OAUTHBEARER, which needs ${need}`);
  if (login?.kind === 'password') throw refuse(`an OAuthBearerLoginModule in ${prefix}sasl.jaas.config`);
  const url = tokenUrlOf(settings);
  if (!url) throw refuse(`${prefix}sasl.oauthbearer.token.endpoint.url`);
  const clientId = oauthClientIdOf(settings);
  const clientSecret = settings['sasl.oauthbearer.client.credentials.client.secret'] ?? login?.clientSecret;
  const scope = settings['sasl.oauthbearer.scope'] ?? login?.scope;
  const trust = login && readTrustStore(login.trustStore, '', `${prefix}sasl.jaas.config's `);
  if (trust && url.protocol !== 'https:') {
    throw new OperatorError(`The trust store in ${prefix}sasl.jaas.config would go unused; use an https: token URL`);
  }

  let tokens: TokenCache;
  if (url.protocol === 'file:') {
    if ((clientSecret ?? scope) !== undefined) {
      throw new OperatorError(`${prefix}* takes its token from a file, so its client secret or scope would go unused`);
    }
    const namedBy = `${prefix}sasl.oauthbearer.token.endpoint.url`;
    tokens = new TokenCache(async () => readTokenFile(url, namedBy), readTokenFile(url, namedBy).text);
  } else {
    if (!clientId || !clientSecret) {
      throw refuse(
        `clientId and clientSecret in ${prefix}sasl.jaas.config, or ${prefix}sasl.oauthbearer.client.credentials.client.id and .client.secret`,
      );
    }
    const encodesHeader = settings['sasl.oauthbearer.header.urlencode'];
    const endpoint = { url, clientId, clientSecret, scope, encodesHeader, ca: trust?.ca, timeoutMs };
    tokens = new TokenCache((signal) => requestToken(endpoint, signal));
  }
  return {
    sasl: { mechanism: 'OAUTHBEARER', oauthBearerExtensions: login?.extensions ?? {} },
    tokens,
    name() {
      const subject = claimsOf(tokens.latest)[settings['sasl.oauthbearer.sub.claim.name']];
      return typeof subject === 'string' && subject.trim() !== '' ? subject.trim() : clientId;
    },
  };
}
