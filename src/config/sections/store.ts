import { type SettingTable, text } from '../setting.js';

export const STORE = {
  'data.dir': {
    description: 'The folder of the SQLite database, which also holds the signing key. Only its owner can read it.',
    parse: text,
    default: './data',
  },
} as const satisfies SettingTable;
