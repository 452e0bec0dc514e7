import { statSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { pino } from 'pino';
import { bareHostOf } from '../config/proxy.js';
import { auditClientSettingsOf } from '../config/sections/audit.js';
import { type KafkaClientSettings, tokenUrlOf } from '../config/sections/kafka-client.js';
import { isLoopback, urlOf } from '../config/setting.js';
import type { Settings } from '../config/table.js';
import { Contract } from '../http/contract.js';
import { readPublicKey, readSigningKey } from '../identity/keys.js';
import { directoryOptionsOf } from '../identity/ldap/options.js';
import { checkPassword, shortPasswordWarnings } from '../services/password-rules.js';
import { checkDatabaseUrl, databaseRisksOf } from './check-database.js';
import { initialAuditConfigOf, policyOptionsOf } from './core.js';
import { hasSwaggerUi } from './http.js';
import { checkAdvertised } from './kafka-listener.js';
import { serverTlsOf } from './sign-in.js';
import { mappersOf, oidcOptionsOf, providerTokenOptionsOf, signInRisksOf } from './sign-in-options.js';
import { kafkaClientsOf } from './sync.js';
import { userStoreKindOf, userStoreOf } from './user-store.js';

/** Throws what a start would throw for these settings, without opening a port, the store or a connection. */
export function checkSettings(settings: Settings, contract: Contract): void {
  policyOptionsOf(settings);
  initialAuditConfigOf(settings, contract);
  userStoreOf({ settings, log: pino({ level: 'silent' }) });
  mappersOf(settings);
  oidcOptionsOf(settings);
  providerTokenOptionsOf(settings);
  kafkaClientsOf(settings);
  checkAdvertised(settings);
  checkDatabaseUrl(settings);
  const schemes = [...settings.listeners, ...settings['kafka.listeners']].map(({ scheme }) => scheme);
  if (schemes.includes('https') || schemes.includes('sasl_ssl')) serverTlsOf(settings);
  if (settings['admin.password'] !== undefined) checkPassword('admin.password', settings['admin.password'], settings);
  if (settings['token.key.path'] !== undefined) readSigningKey(settings['token.key.path']);
  for (const path of settings['token.verify.key.paths']) readPublicKey(path);
}

/** The same, for a command that has no contract at hand. */
export async function loadAndCheck(settings: Settings): Promise<void> {
  checkSettings(settings, await Contract.load());
}

const DAY_MS = 86_400_000;

/** What works, but that a careful operator would change. The settings must have passed `checkSettings`. */
export function* risksOf(settings: Settings): Generator<string> {
  yield* unencrypted(settings);
  yield* databaseRisksOf(settings);
  for (const [name, sync] of settings.sync) yield* kafkaClientRisks(`sync.${name}`, sync);
  const audit = auditClientSettingsOf(settings);
  if (audit) yield* kafkaClientRisks('audit.kafka', audit);
  yield* signInRisksOf(settings);
  if (settings['allow.everyone.if.no.acl.found']) {
    yield 'allow.everyone.if.no.acl.found allows everyone on each Kafka resource that no ACL covers';
  }
  if (settings['super.users'].includes('User:ANONYMOUS')) {
    yield 'super.users holds User:ANONYMOUS, which on a broker is everyone who has not signed in';
  }
  if (hasSwaggerUi(settings) && !settings.listeners.every(({ host }) => isLoopback(host))) {
    yield 'openapi.enable shows Swagger UI beyond this machine';
  }
  for (const { message } of shortPasswordWarnings('admin.password', settings['admin.password'])) yield message;
  if (settings['token.max.lifetime.ms'] > DAY_MS) {
    yield 'token.max.lifetime.ms is over a day, and brokers accept a token until it expires';
  }
  for (const key of ['token.key.path', 'user.store.file.path'] as const) {
    const path = settings[key];
    if (path !== undefined && isReadableByAll(path))
      yield `${key} names a file that every user of this machine can read`;
  }
}

export function isReadableByAll(path: string): boolean {
  return process.platform !== 'win32' && ((statSync(path, { throwIfNoEntry: false })?.mode ?? 0) & 0o004) !== 0;
}

function* kafkaClientRisks(name: string, client: KafkaClientSettings): Generator<string> {
  if (client['security.protocol'].endsWith('PLAINTEXT')) yield `${name} talks to its brokers unencrypted`;
  else if (client['ssl.endpoint.identification.algorithm'] === 'none') {
    yield `${name}.ssl.endpoint.identification.algorithm lets any holder of a trusted certificate pass for a broker`;
  }
  const url = tokenUrlOf(client);
  if (url?.protocol === 'http:' && !isLoopback(bareHostOf(url))) {
    yield `${name} sends its client secret to ${url.origin} unencrypted; use https in sasl.oauthbearer.token.endpoint.url`;
  }
  if (url?.protocol === 'file:' && isReadableByAll(fileURLToPath(url))) {
    yield `${name} takes its token from a file that every user of this machine can read`;
  }
}

function* unencrypted(settings: Settings): Generator<string> {
  for (const listener of [...settings.listeners, ...settings['kafka.listeners']]) {
    if (['http', 'sasl_plaintext'].includes(listener.scheme) && !isLoopback(listener.host)) {
      yield `Passwords and tokens reach ${urlOf(listener)} unencrypted, unless a proxy adds TLS`;
    }
  }
  const directories = userStoreKindOf(settings).startsWith('LDAP') ? directoryOptionsOf(settings).servers : [];
  for (const { host, security } of directories) {
    if (security === 'plain text' && !isLoopback(host)) {
      yield `Passwords go to the directory at ${host} unencrypted; use ldaps:// or ldap.security.protocol=STARTTLS`;
    }
  }
  if (settings['oidc.allow.plain.http'])
    yield 'oidc.allow.plain.http lets tokens and keys come over unencrypted connections';
}
