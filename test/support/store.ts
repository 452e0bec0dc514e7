import { randomBytes } from 'node:crypto';
import { rmSync } from 'node:fs';
import pg from 'pg';
import { temporaryFolder } from './real.js';

/**
 * An empty store: the settings that point a server at it, and a function that removes it. It is SQLite, except in the
 * vitest project `postgres`.
 */
export async function emptyStore() {
  return process.env.TEST_POSTGRES_URL ? emptyDatabase(process.env.TEST_POSTGRES_URL) : emptyFolder();
}

export async function emptyFolder() {
  const folder = temporaryFolder('data');
  return { settings: { 'data.dir': folder }, remove: async () => rmSync(folder, { recursive: true, force: true }) };
}

/** A new database on the PostgreSQL at `serverUrl`, whose owner has no further rights. */
export async function emptyDatabase(serverUrl) {
  const name = `test_${randomBytes(6).toString('hex')}`;
  const url = Object.assign(new URL(serverUrl), { username: name, pathname: name });
  await query(serverUrl, `CREATE ROLE ${name} LOGIN PASSWORD '${url.password}'`);
  await query(serverUrl, `CREATE DATABASE ${name} OWNER ${name}`);
  return {
    settings: { 'database.url': url.href },
    remove: () => query(serverUrl, `DROP DATABASE IF EXISTS ${name} WITH (FORCE)`),
  };
}

/** Runs one statement on a connection of its own to PostgreSQL, and returns the rows. */
export async function query(url, statement) {
  const client = new pg.Client(url);
  await client.connect();
  try {
    return (await client.query(statement)).rows;
  } finally {
    await client.end();
  }
}
