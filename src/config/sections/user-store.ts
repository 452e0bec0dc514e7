import { metadataServer, oneOf, type Refusals, type SettingTable } from '../setting.js';

export const USER_STORE = {
  'user.store': {
    description: 'Where accounts are kept, besides the local ones. Unset, `LDAP` when a directory URL is given.',
    parse: oneOf('LDAP', 'FILE', 'OAUTH', 'LDAP_WITH_OAUTH', 'NONE'),
    aliases: [metadataServer('user.store')],
  },
} as const satisfies SettingTable;

export const USER_STORE_REFUSALS: Refusals = {};
