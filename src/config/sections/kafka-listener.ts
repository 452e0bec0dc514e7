import { endpoint, listOf, type SettingTable } from '../setting.js';

export const KAFKA_LISTENER = {
  'kafka.listeners': {
    description: "Where Kafka's admin protocol is answered, as comma-separated URLs.",
    parse: listOf(endpoint('SASL_PLAINTEXT', 'SASL_SSL')),
    default: '',
  },
} as const satisfies SettingTable;
