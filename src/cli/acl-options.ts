// How `acl add` and `acl remove` name ACLs.
import { type Command, Option } from 'commander';
import type { KafkaOperation } from '../model/acl.js';
import { ACL_PRESETS } from '../model/acl-presets.js';
import { OperatorError } from '../model/errors.js';
import { parseKafkaOperation, parseKafkaResourceType } from '../model/parse-acl.js';
import type { ResourcePattern } from '../model/pattern.js';
import { repeatable } from './arguments.js';
import { patternsIn, type WriteOptions, withWriteOptions } from './rule-writes.js';

type Values = readonly string[];

export interface AclOptions extends WriteOptions {
  readonly principal?: Values;
  readonly topic?: Values;
  readonly group?: Values;
  readonly transactionalId?: Values;
  readonly resource?: Values;
  readonly operation?: Values;
  readonly host?: Values;
  readonly deny?: boolean;
  readonly producer?: boolean;
  readonly consumer?: boolean;
  readonly idempotent?: boolean;
}

/** A resource with the operations that the options name on it, which may be none. */
export interface AclTarget {
  readonly pattern: ResourcePattern;
  readonly operations: readonly KafkaOperation[];
}

export function withAclOptions(command: Command): Command {
  const shortcut = (flag: string, description: string): Option =>
    new Option(flag, description).conflicts(['operation', 'deny']);
  return withWriteOptions(command)
    .option('--principal <principal>', 'User:NAME, Group:NAME or User:*; repeatable', repeatable)
    .option('--topic <name>', 'a topic; repeatable', repeatable)
    .option('--group <name>', 'a consumer group; repeatable', repeatable)
    .option('--transactional-id <id>', 'a transactional ID; repeatable', repeatable)
    .option('--resource <type:name>', 'any Kafka resource, such as Cluster; repeatable', repeatable)
    .option('--operation <operation>', 'such as Read or DESCRIBE_CONFIGS; repeatable', repeatable)
    .option('--host <host>', 'a client address, or *; repeatable', repeatable)
    .option('--deny', 'DENY instead of ALLOW')
    .addOption(shortcut('--producer', 'Write, Describe and Create on topics; Write and Describe on transactional IDs'))
    .addOption(shortcut('--consumer', 'Read and Describe on topics; Read on groups'))
    .option('--idempotent', 'with --producer: IdempotentWrite on the cluster, for brokers before 2.8');
}

export const operationsIn = ({ operation = [] }: AclOptions): KafkaOperation[] => operation.map(parseKafkaOperation);

export function targetsIn(options: AclOptions): AclTarget[] {
  const { topic = [], group = [], transactionalId = [], resource = [], producer, consumer, idempotent } = options;
  const named = [
    ...topic.map((name) => `Topic:${name}`),
    ...group.map((name) => `Group:${name}`),
    ...transactionalId.map((name) => `TransactionalId:${name}`),
    ...resource,
  ];
  const patterns = patternsIn(named, options);
  const types: readonly string[] = patterns.map(({ resourceType }) => parseKafkaResourceType(resourceType));
  if (idempotent && !producer) throw new OperatorError('--idempotent goes only with --producer');
  if (!producer && !consumer) return patterns.map((pattern) => ({ pattern, operations: operationsIn(options) }));

  if (!types.includes('Topic')) throw new OperatorError(`--${producer ? 'producer' : 'consumer'} needs --topic`);
  if (consumer && !types.includes('Group')) throw new OperatorError('--consumer needs --group');
  const shortcuts = [...(producer ? [ACL_PRESETS.producer] : []), ...(consumer ? [ACL_PRESETS.consumer] : [])];
  const targets = patterns.map((pattern): AclTarget => {
    const operations = new Set(shortcuts.flatMap((shortcut) => shortcut[pattern.resourceType] ?? []));
    if (operations.size > 0) return { pattern, operations: [...operations] };
    throw new OperatorError(
      `--${producer ? 'producer' : 'consumer'} has no use for a ${pattern.resourceType}; name it in a command of its own`,
    );
  });
  const onCluster = patternsIn(idempotent ? ['Cluster'] : [], {});
  return [...targets, ...onCluster.map((pattern): AclTarget => ({ pattern, operations: ['IdempotentWrite'] }))];
}
