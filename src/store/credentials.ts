import type { Entities } from '../model/change.js';
import type { Sql } from './database.js';
import { readAll } from './tables.js';

/** Those of one kind that a store holds, and those that its change log says were removed at some time. */
export interface Known<Entity> {
  readonly stored: readonly Entity[];
  readonly removed: readonly Entity[];
}

/** What lets somebody sign in. */
export interface StoredCredentials {
  readonly keys: Known<Entities['signingKey']>;
  readonly users: Known<Entities['user']>;
}

export async function readCredentials(sql: Sql): Promise<StoredCredentials> {
  return { keys: await readKnown(sql, 'signingKey'), users: await readKnown(sql, 'user') };
}

async function readKnown<Kind extends 'signingKey' | 'user'>(sql: Sql, kind: Kind): Promise<Known<Entities[Kind]>> {
  const removals = await sql.all<{ old_value: string }>(
    'SELECT old_value FROM change_edits WHERE kind = ? AND new_value IS NULL',
    [kind],
  );
  return { stored: await readAll(sql, kind), removed: removals.map(({ old_value }) => JSON.parse(old_value)) };
}
