// Each list of differences is one row, which is written and parsed only when the list has changed.
import { randomUUID } from 'node:crypto';
import { mapInSteps } from '../model/pace.js';
import type { Difference, DifferenceList, Differences } from '../model/sync-differences.js';
import { parseText, textOf } from './acl-text.js';
import type { Sql, WriteSql } from './database.js';

const LISTS = ['revocations', 'grants', 'foreign'] as const;
/** The row that holds the other fields. */
const HEAD = 'head';

const versions = new WeakMap<DifferenceList, string>();

export async function writeDifferences(sql: WriteSql, name: string, differences: Differences): Promise<void> {
  const stored = await versionsOf(sql, name);
  const put = (list: string, version: string, content: string): Promise<number> =>
    sql.run(
      `INSERT INTO sync_differences (name, list, version, content) VALUES (?, ?, ?, ?)
       ON CONFLICT (name, list) DO UPDATE SET version = excluded.version, content = excluded.content`,
      [name, list, version, content],
    );
  for (const list of LISTS) {
    const version = versions.get(differences[list]) ?? randomUUID();
    versions.set(differences[list], version);
    if (stored.get(list) !== version) await put(list, version, await contentOf(differences[list]));
  }
  const { revision, isPropagating } = differences;
  await put(HEAD, '', JSON.stringify({ revision, isPropagating }));
}

/** Undefined where none are stored. Takes the lists that have not changed from `known`. */
export async function readDifferences(sql: Sql, name: string, known?: Differences): Promise<Differences | undefined> {
  const stored = await versionsOf(sql, name);
  if (!stored.has(HEAD)) return undefined;
  const content = async (list: string): Promise<string> => {
    const statement = 'SELECT content FROM sync_differences WHERE name = ? AND list = ?';
    return (await sql.all<{ content: string }>(statement, [name, list]))[0]?.content ?? '{}';
  };
  const differences = JSON.parse(await content(HEAD));
  for (const list of LISTS) {
    const version = stored.get(list) ?? '';
    differences[list] =
      known && versions.get(known[list]) === version ? known[list] : await listOf(await content(list));
    versions.set(differences[list], version);
  }
  return differences;
}

async function versionsOf(sql: Sql, name: string): Promise<Map<string, string>> {
  const statement = 'SELECT list, version FROM sync_differences WHERE name = ?';
  const rows = await sql.all<{ list: string; version: string }>(statement, [name]);
  return new Map(rows.map(({ list, version }) => [list, version]));
}

/** A line for what is omitted, and then one for each entry. */
async function contentOf({ entries, omitted }: DifferenceList): Promise<string> {
  const lines = await mapInSteps(entries, ({ acl, cause, reason }) =>
    reason === undefined ? textOf(acl, cause) : textOf(acl, cause, reason),
  );
  return [JSON.stringify({ omitted })].concat(lines).join('\n');
}

async function listOf(content: string): Promise<DifferenceList> {
  const lines = content.split('\n');
  const { omitted } = JSON.parse(lines.shift() ?? '{}');
  const entries = await mapInSteps(lines, (line) => {
    const { acl, more } = parseText(line);
    return { acl, cause: more[0] as Difference['cause'], reason: more[1] };
  });
  return { entries, omitted };
}
