import { listOf, type SettingTable, text } from '../setting.js';

/** The settings under `sync.NAME.`, one set for each Kafka cluster that is kept in step. */
export const SYNC = {
  'bootstrap.servers': {
    description: 'The brokers to contact first, as comma-separated `host:port`.',
    parse: listOf(text),
  },
} as const satisfies SettingTable;
