// The directory and the identity provider do not go back in time, so a restore keeps what is remembered of their users.
import {
  entryOf,
  type RememberedUser,
  removedLocalUser,
  type SourceEntry,
  withEntry,
} from '../model/remembered-user.js';
import type { Sql, WriteSql } from './database.js';
import { eachRemembered, readRememberedHead, versionAfter, writeRemembered } from './remembered-users.js';
import { readAll } from './tables.js';

async function readUsers(sql: Sql): Promise<Map<string, RememberedUser>> {
  const users = new Map<string, RememberedUser>();
  await eachRemembered(sql, -1, (user) => user.entries.length > 0 && users.set(user.name, user));
  return users;
}

/**
 * Reads the store that is about to be replaced, and gives the function that adds it to the restored one. A local user
 * whom the backup lacks is then a removed one.
 */
export async function setRememberedAside(sql: WriteSql): Promise<() => Promise<void>> {
  const { version: replacedVersion } = await readRememberedHead(sql);
  const [replaced, replacedLocals] = [await readUsers(sql), await readAll(sql, 'user')];
  return async () => {
    const version = versionAfter(Math.max(replacedVersion, (await readRememberedHead(sql)).version));
    const restored = await readUsers(sql);
    const locals = new Set((await readAll(sql, 'user')).map(({ name }) => name));
    const changed = new Map<string, RememberedUser>();
    const add = (name: string, entry: SourceEntry): void => {
      if (entry.source === 'local' && locals.has(name)) return;
      const user = changed.get(name) ?? restored.get(name);
      const other = entryOf(user, entry.source, entry.issuer);
      // The backup may be the newer of the two, as when a standby is brought up to date.
      if (!other || other.version < entry.version) changed.set(name, withEntry(name, user, other, entry));
    };
    for (const { name, entries } of replaced.values()) for (const entry of entries) add(name, entry);
    for (const { name, groups } of replacedLocals) add(name, removedLocalUser(groups, Date.now(), version));
    if (replacedVersion === 0 && changed.size === 0) return;
    await writeRemembered(sql, [...changed.values()], version);
    // Running nodes load afresh, even where the change log is the very one that they followed.
    await sql.run('UPDATE remembered_head SET oldest_version = ?', [version]);
  };
}
