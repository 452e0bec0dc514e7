import { parseUser } from '../../model/principal.js';
import { SYNC_MODES } from '../../model/sync.js';
import { flag, integer, MAX_TIMER_MS, oneOf, principals, type SettingTable } from '../setting.js';
import { KAFKA_CLIENT } from './kafka-client.js';

/** The settings under `sync.NAME.`, one set for each Kafka cluster that is kept in step. */
export const SYNC = {
  mode: {
    description:
      '`observe` reports the difference and writes nothing. `manage` adds our ACLs and removes only those. `exclusive` also removes all others.',
    parse: oneOf(...SYNC_MODES),
    default: 'observe',
  },
  ...KAFKA_CLIENT,
  principal: {
    description:
      "As whom the brokers know the sync, which it never locks out. Unset, it is the SASL user, the token's or the certificate's subject or `User:ANONYMOUS`.",
    parse: parseUser,
  },
  'ignore.principals': {
    description: 'Principals whose ACLs from other sources are neither removed nor adopted, separated by semicolons.',
    parse: principals,
    default: '',
  },
  'allow.everyone.if.no.acl.found': {
    description: "What these brokers' own setting of this name is. Unset, it is taken to be the same as Grantline's.",
    parse: flag,
  },
  'compare.interval.ms': {
    description: "How often all of the cluster's ACLs are read, to find and repair drift.",
    parse: integer(100, MAX_TIMER_MS),
    default: '60000',
  },
  'hold.above.count': {
    description: 'A removal waits for an admin when it takes more ACLs than this, and more than `hold.above.percent`.',
    parse: integer(0),
    default: '20',
  },
  'hold.above.percent': {
    description: 'The share of the ACLs in its charge that the sync may remove at once without asking.',
    parse: integer(0, 100),
    default: '50',
  },
  'acl.budget': {
    description:
      'How many ACLs the policy may put on the cluster. Beyond that, grants wait; DENYs and revocations never do.',
    parse: integer(1),
    default: '250000',
  },
  'late.write.ms': {
    description:
      'For how long the sync expects a request without an answer to land, and orders its writes around that. An ALLOW that lands later is still taken back.',
    parse: integer(1000, MAX_TIMER_MS),
    default: '600000',
  },
} as const satisfies SettingTable;
