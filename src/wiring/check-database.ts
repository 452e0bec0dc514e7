import { tlsOptionsOf } from '../config/postgres-security.js';
import { isSocketFolder, parsePostgresUrl, requirePrimary } from '../config/postgres-url.js';
import { isLoopback } from '../config/setting.js';
import type { Settings } from '../config/table.js';

/** Throws what a start would throw for database.url before it connects. */
export function checkDatabaseUrl({ 'database.url': text }: Settings): void {
  if (text === undefined) return;
  const url = parsePostgresUrl(text);
  requirePrimary(url);
  if (url.security.tls) tlsOptionsOf(url.security.tls);
}

export function* databaseRisksOf({ 'database.url': text }: Settings): Generator<string> {
  if (text === undefined) return;
  const { hosts, security, ignored } = parsePostgresUrl(text);
  for (const parameter of ignored) yield `In database.url, ${parameter} has no effect`;
  const isLocal = hosts.every(({ host, address = host }) => isSocketFolder(address) || isLoopback(address));
  if (isLocal || security.tls?.verifies === 'host') return;
  const exposure = security.tls ? 'to a server whose name is not verified' : 'in plain text, unencrypted';
  yield `database.url lacks sslmode=verify-full, so the signing keys and every rule travel ${exposure}`;
}
