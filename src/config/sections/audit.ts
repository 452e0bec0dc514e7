import { integer, type SettingTable, text } from '../setting.js';
import { KAFKA_CLIENT, type KafkaClientSettings } from './kafka-client.js';

export const AUDIT_KAFKA_PREFIX = 'audit.kafka.';

const AUDIT_KAFKA = Object.fromEntries(
  Object.entries(KAFKA_CLIENT).map(([key, setting]) => [
    AUDIT_KAFKA_PREFIX + key,
    { ...setting, description: `For the cluster that holds the audit topics. ${setting.description}` },
  ]),
) as { readonly [Key in keyof typeof KAFKA_CLIENT as `audit.kafka.${Key}`]: (typeof KAFKA_CLIENT)[Key] };

/** The settings under `audit.kafka.` without that prefix, or undefined if they ask for no cluster. */
export function auditClientSettingsOf(settings: Readonly<Record<string, unknown>>): KafkaClientSettings | undefined {
  const client = Object.fromEntries(
    Object.keys(KAFKA_CLIENT).map((key) => [key, settings[AUDIT_KAFKA_PREFIX + key]]),
  ) as KafkaClientSettings;
  const isGiven = (client['bootstrap.servers'] ?? client['command.config']) !== undefined;
  return isGiven || client['security.protocol'] !== 'PLAINTEXT' ? client : undefined;
}

function authority(value: string): string {
  if (!/^[\w.:-]*$/.test(value)) throw new Error('use a host name, such as mds.example.com');
  return value;
}

export const AUDIT = {
  'crn.authority': {
    description: 'The authority of resource names: `mds.example.com` gives `crn://mds.example.com/kafka=…`.',
    parse: authority,
    default: '',
    aliases: ['confluent.authorizer.authority.name', 'confluent.resource.name.authority'],
  },
  'audit.initial.config': {
    description: 'The audit configuration as JSON, in force until one is stored through the API.',
    parse: text,
    aliases: ['confluent.security.event.router.config'],
  },
  'audit.topic.max.events': {
    description:
      'How many events each audit topic keeps of each kind: changes, refused changes, sign-ins, refused sign-ins and decisions.',
    parse: integer(1),
    default: '1000000',
  },
  'audit.max.bytes': {
    description:
      'How much of the store the audit trail may take. Decisions get half of it, changes 35%, and each other kind 5%.',
    parse: integer(100_000),
    default: '1073741824',
  },
  'audit.buffer.max.events': {
    description:
      'How many events of each kind may wait to be stored; a long one counts as several. Further ones are counted as lost.',
    parse: integer(1),
    default: '100000',
  },
  ...AUDIT_KAFKA,
} as const satisfies SettingTable;
