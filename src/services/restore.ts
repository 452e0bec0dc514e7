import { randomUUID } from 'node:crypto';
import { STOCK_TOPIC } from '../audit/config.js';
import { type AuditFact, actionFact, changeFact, securityMetadata } from '../audit/facts.js';
import { recordOf } from '../audit/record.js';
import { destinationOf } from '../audit/routes.js';
import type { AuditConfig } from '../model/audit-config.js';
import type { AuditRecord } from '../model/audit-event.js';
import { type Change, SYSTEM } from '../model/change.js';
import { crnOf } from '../model/crn.js';
import type { LocalUser } from '../model/local-user.js';
import { isSameSet } from '../model/remembered-user.js';
import type { Scope } from '../model/scope.js';
import { isRetired, type SigningKey } from '../model/signing-key.js';
import { insertAuditRecords } from '../store/audit-events.js';
import { restore } from '../store/backup.js';
import type { BackupEntry, BackupHeader } from '../store/backup-file.js';
import { readHead, writeChange } from '../store/change-log.js';
import { type Known, readCredentials } from '../store/credentials.js';
import type { Database } from '../store/database.js';
import { readAll } from '../store/tables.js';
import { keepKeysEnded } from './restored-keys.js';

export interface RestoreOptions {
  readonly mayReplace: boolean;
  readonly home: Scope;
  readonly crnAuthority: string;
  readonly initialAuditConfig: AuditConfig;
}

/** Who can sign in after a restore, where that may come as a surprise. */
export interface RestoreReport {
  /** The revision that the restore has in the history. */
  readonly revision: number;
  /** The IDs of the signing keys that are trusted now. */
  readonly trustedKeys: readonly string[];
  /** Those of the backup that the replaced store had revoked or retired, and that stay so. */
  readonly endedKeys: readonly string[];
  /** Local users that the replaced store had deleted. */
  readonly returnedUsers: readonly string[];
  /** Local users that had another password in the replaced store. */
  readonly resetPasswords: readonly string[];
  /** Local users that had other groups there. */
  readonly resetGroups: readonly string[];
}

const ACTION = 'Restore';
const ACTOR = { principal: SYSTEM };

/** Restores a checked backup. In the same transaction it keeps revoked keys revoked, and records the restore. */
export async function restoreBackup(
  database: Database,
  header: BackupHeader,
  entries: AsyncIterable<BackupEntry>,
  options: RestoreOptions,
): Promise<RestoreReport> {
  const report = await restore(database, entries, options.mayReplace, async (sql) => {
    const replaced = await readCredentials(sql);
    const { revision: replacedRevision } = await readHead(sql);
    return async () => {
      const restored = await readCredentials(sql);
      const change: Change = {
        revision: (await readHead(sql)).revision + 1,
        id: randomUUID(),
        time: Date.now(),
        actor: SYSTEM,
        action: ACTION,
        restored: { backedUpAt: header.createdAt, replacedRevision },
        edits: await keepKeysEnded(replaced.keys, restored.keys),
      };
      await writeChange(sql, change);
      const trustedKeys = trustedAmong(await readAll(sql, 'signingKey'));
      const endedKeys = trustedAmong(restored.keys.stored).filter((id) => !trustedKeys.includes(id));
      const request = { revision: header.revision, ...change.restored, trustedKeys };
      const [config = options.initialAuditConfig] = await readAll(sql, 'auditConfig');
      const fact = actionFact(ACTOR, securityMetadata(options.home, 'Alter', 'store'), {
        request: { action: ACTION, ...request },
      });
      const keyFacts = change.edits.map((edit) => changeFact(options.home, ACTOR, change, edit));
      await insertAuditRecords(sql, recordsOf(config, options.crnAuthority, [fact, ...keyFacts]));
      const users = compareUsers(replaced.users, restored.users.stored);
      return { revision: change.revision, trustedKeys, endedKeys, ...users };
    };
  });
  if (!report) throw new Error('A restore ended without its report');
  return report;
}

const trustedAmong = (keys: readonly SigningKey[]): string[] =>
  keys.filter((key) => !isRetired(key, Date.now())).map(({ id }) => id);

function compareUsers(
  replaced: Known<LocalUser>,
  restored: readonly LocalUser[],
): Pick<RestoreReport, 'returnedUsers' | 'resetPasswords' | 'resetGroups'> {
  const groupsOf = new Map(replaced.stored.map(({ name, groups }) => [name, groups]));
  const credentials = new Map(replaced.stored.map(({ name, credentialId }) => [name, credentialId]));
  const removed = new Set(replaced.removed.map(({ name }) => name));
  const namesOf = (matches: (user: LocalUser) => boolean): string[] =>
    restored
      .filter(matches)
      .map(({ name }) => name)
      .sort();
  return {
    returnedUsers: namesOf(({ name }) => removed.has(name) && !credentials.has(name)),
    resetPasswords: namesOf(({ name, credentialId }) => (credentials.get(name) ?? credentialId) !== credentialId),
    resetGroups: namesOf(({ name, groups }) => !isSameSet(groupsOf.get(name) ?? groups, groups)),
  };
}

/** No route discards these: a restore brings its own audit configuration, and could otherwise hide itself. */
function recordsOf(config: AuditConfig, authority: string, facts: readonly AuditFact[]): AuditRecord[] {
  const fallback = config.defaultTopics.allowed || Object.keys(config.retentions)[0] || STOCK_TOPIC;
  return facts.map((fact) => {
    const topic = destinationOf(config, () => crnOf(authority, fact.scope, fact.target), fact.category, 'allowed');
    return recordOf(authority, topic || fallback, fact);
  });
}
