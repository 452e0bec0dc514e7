import { quoted } from './catalog.js';
import { SCHEMA } from './database.js';
import type { Connection } from './postgres-connection.js';
import type { Purpose } from './postgres-servers.js';

const OLDEST_VERSION = 14;

/** The rights on the schema are null where it does not exist yet. */
const FACTS = `SELECT current_setting('server_version_num')::int / 10000 AS version,
    current_setting('server_encoding') AS encoding, current_user AS role, current_database() AS database,
    pg_is_in_recovery() AS is_standby, has_database_privilege(current_database(), 'CREATE') AS may_create_schema,
    has_schema_privilege(schema.oid, 'USAGE') AS may_use, has_schema_privilege(schema.oid, 'CREATE') AS may_create,
    (SELECT min(relname::text) FROM pg_class
     WHERE relnamespace = schema.oid AND relkind = 'r' AND NOT has_table_privilege(oid, 'SELECT')) AS closed_table
  FROM (SELECT (SELECT oid FROM pg_namespace WHERE nspname = '${SCHEMA}')) AS schema (oid)`;

/** Throws what keeps Grantline from working with this database, and how to mend it. Changes nothing. */
export async function checkDatabase(connection: Connection, purpose: Purpose): Promise<{ isStandby: boolean }> {
  const [facts] = (await connection.query(FACTS)).rows;
  const { version, encoding } = facts;
  if (version < OLDEST_VERSION) throw new Error(`it is version ${version}; use ${OLDEST_VERSION} or later`);
  if (encoding !== 'UTF8') throw new Error(`its encoding is ${encoding}; create it with ENCODING 'UTF8'`);
  const role = quoted(facts.role);
  const writes = purpose === 'primary';
  const lacks = (right: string, remedy: string): Error =>
    new Error(`permission denied: the role ${role} may not ${right}; as an administrator, run ${remedy}`);
  if (writes && facts.may_use === null && !facts.may_create_schema) {
    throw lacks(
      `create the schema ${SCHEMA}`,
      `CREATE SCHEMA ${SCHEMA} AUTHORIZATION ${role} in the database ${quoted(facts.database)}`,
    );
  }
  if (facts.may_use === false || (writes && facts.may_create === false)) {
    throw lacks(
      `${facts.may_use ? 'create tables in' : 'use'} the schema ${SCHEMA}`,
      `GRANT ${writes ? 'USAGE, CREATE' : 'USAGE'} ON SCHEMA ${SCHEMA} TO ${role}`,
    );
  }
  if (facts.closed_table !== null) {
    // A migration or a restore alters tables, which only their owner may.
    const remedy = writes
      ? `ALTER TABLE … OWNER TO ${role} for each table of the schema`
      : `GRANT SELECT ON ALL TABLES IN SCHEMA ${SCHEMA} TO ${role}, and likewise ON ALL SEQUENCES`;
    throw lacks(`read the table ${SCHEMA}.${facts.closed_table}`, remedy);
  }
  return { isStandby: facts.is_standby };
}
