import type { Connection } from '@platformatic/kafka';
import { loadLibrary, withElementErrors } from '../client.js';

export type Retentions = Readonly<Record<string, number>>;

const RETENTION = 'retention.ms';
const BROKER_DEFAULT = -1;
const TOPIC_ALREADY_EXISTS = 36;
const CREATE_TIMEOUT_MS = 30_000;

/** For those of the topics that exist and that we may describe. */
export async function readRetentions(connection: Connection, topics: readonly string[]): Promise<Retentions> {
  const { describeConfigsV4, ConfigResourceTypes } = await loadLibrary();
  const resources = topics.map((resourceName) => ({
    resourceType: ConfigResourceTypes.TOPIC,
    resourceName,
    configurationKeys: [RETENTION],
  }));
  const { results } = await withElementErrors(describeConfigsV4.api.async(connection, resources, false, false));
  return Object.fromEntries(
    results.flatMap(({ resourceName, configs }) => {
      const value = configs.find(({ name }) => name === RETENTION)?.value;
      if (!value) return [];
      // Kafka's -1 means for ever, and the API has no negative retention.
      return [
        [resourceName, Number(value) < 0 ? Number.MAX_SAFE_INTEGER : Math.min(Number(value), Number.MAX_SAFE_INTEGER)],
      ];
    }),
  );
}

/** With the brokers' default partitions and replicas. Asks first, so that existing topics need no right to create. */
export async function createMissing(connection: Connection, retentions: Retentions): Promise<void> {
  const { createTopicsV7, metadataV9, protocolErrorsCodesById } = await loadLibrary();
  const known = await withElementErrors(metadataV9.api.async(connection, Object.keys(retentions), false, false));
  const missing = Object.entries(retentions)
    .filter(([name]) => !known.topics.some((topic) => topic.name === name && topic.errorCode === 0))
    .map(([name, ms]) => ({
      name,
      numPartitions: BROKER_DEFAULT,
      replicationFactor: BROKER_DEFAULT,
      assignments: [],
      configs: [{ name: RETENTION, value: String(ms) }],
    }));
  if (missing.length === 0) return;
  const { topics } = await withElementErrors(createTopicsV7.api.async(connection, missing, CREATE_TIMEOUT_MS, false));
  const failed = topics.find(({ errorCode }) => errorCode !== 0 && errorCode !== TOPIC_ALREADY_EXISTS);
  if (!failed) return;
  throw new Error(
    `Cannot create the topic ${failed.name}: ${protocolErrorsCodesById[failed.errorCode]}: ${failed.errorMessage}`,
  );
}

/** Only those that differ, so that right ones need no right to alter. */
export async function setRetentions(connection: Connection, retentions: Retentions): Promise<void> {
  const { incrementalAlterConfigsV1, ConfigResourceTypes, IncrementalAlterConfigOperationTypes } = await loadLibrary();
  const live = await readRetentions(connection, Object.keys(retentions));
  const resources = Object.entries(retentions)
    .filter(([topic, ms]) => live[topic] !== ms)
    .map(([resourceName, ms]) => ({
      resourceType: ConfigResourceTypes.TOPIC,
      resourceName,
      configs: [{ name: RETENTION, configOperation: IncrementalAlterConfigOperationTypes.SET, value: String(ms) }],
    }));
  if (resources.length > 0) await incrementalAlterConfigsV1.api.async(connection, resources, false);
}
