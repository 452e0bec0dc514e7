import { parsePostgresUrl } from '../postgres-url.js';
import { integer, type Parser, type SettingTable, text } from '../setting.js';

const HOUR_MS = 3_600_000;

const postgresUrl: Parser<string> = (value) => {
  parsePostgresUrl(value.trim());
  return value.trim();
};

export const STORE = {
  'data.dir': {
    description:
      'The folder of the SQLite database, which also holds the signing key. Only its owner can read it. Not used with database.url.',
    parse: text,
    default: './data',
  },
  'database.url': {
    description:
      'A PostgreSQL database (14 or later) in place of SQLite, which any number of nodes can share: postgres://user:password@host:5432/database, as psql takes it, also with several hosts. Add ?sslmode=verify-full for TLS.',
    parse: postgresUrl,
    secret: true,
  },
  'remembered.users.max': {
    description:
      'How many users Grantline remembers the groups of. At this number it forgets those on whom no rule depends, oldest first.',
    parse: integer(1, 100_000_000),
    default: '500000',
  },
  'database.timeout.ms': {
    description:
      'How long a node waits for an answer from PostgreSQL or for another program to unlock the SQLite file, and how long a silent node keeps its turn to write or a job such as a Kafka sync.',
    parse: integer(500, HOUR_MS),
    default: '10000',
  },
  'database.max.staleness.ms': {
    description:
      'A node that has not confirmed with PostgreSQL for this long that it has every change fails readiness and refuses decisions. Keep it above database.timeout.ms.',
    parse: integer(500, 24 * HOUR_MS),
    default: '15000',
  },
  'min.revision.wait.ms': {
    description: 'How long a request with Grantline-Min-Revision waits for that revision before it gets 503.',
    parse: integer(0, 60_000),
    default: '5000',
  },
} as const satisfies SettingTable;
