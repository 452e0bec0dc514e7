import { keyStoreSettings, trustStoreSettings } from '../key-stores.js';
import { metadataServer, oneOf, type SettingTable } from '../setting.js';

const alias = (key: string): string[] => [metadataServer(key)];

export const TLS = {
  ...keyStoreSettings('', alias),
  ...trustStoreSettings('', alias),
  'ssl.client.authentication': {
    description:
      'Whether a client may (`REQUESTED`) or must (`REQUIRED`) show a certificate from the trust store. ' +
      'Without other credentials, the certificate says who is calling.',
    parse: oneOf('NONE', 'REQUESTED', 'REQUIRED'),
    default: 'NONE',
    aliases: alias('ssl.client.authentication'),
  },
} as const satisfies SettingTable;
