import { int64 } from '../../../kafka/listener/codec.js';
import { API_VERSIONS, type Api } from '../../../kafka/listener/messages.js';
import type { Reader } from '../../../kafka/listener/reader.js';
import type { Channel } from './channel.js';

const UNSUPPORTED_VERSION = 35;
const FINALIZED_FEATURES_EPOCH_TAG = 1;
const FINALIZED_FEATURES_TAG = 2;
const CLIENT = { softwareName: 'grantline', softwareVersion: '1' };

/** What a broker says about itself in an ApiVersions answer. */
export class Versions {
  readonly errorCode: number;
  readonly throttleMs: number = 0;
  /** The level of the cluster's `metadata.version`, or 0 where it is no KRaft cluster of Kafka 3.3 or later. */
  metadataLevel = 0;
  /** A KRaft broker puts here the offset of the last metadata record that it has applied. */
  finalizedFeaturesEpoch = -1;
  private readonly ranges = new Map<number, { readonly min: number; readonly max: number }>();

  static async askFor(channel: Channel): Promise<Versions> {
    const ask = async (version: number): Promise<Versions> =>
      (await channel.exchange(API_VERSIONS, version, CLIENT, (reader) => new Versions(reader))).response;
    const newer = await ask(3);
    const versions = newer.errorCode === UNSUPPORTED_VERSION ? await ask(0) : newer;
    if (versions.errorCode !== 0) throw new Error(`The broker refuses ApiVersions with error ${versions.errorCode}`);
    return versions;
  }

  private constructor(reader: Reader) {
    this.errorCode = reader.int(2);
    if (this.errorCode !== 0) return;
    for (let count = reader.count(); count > 0; count--) {
      this.ranges.set(reader.int(2), { min: reader.int(2), max: reader.int(2) });
      reader.skipTags();
    }
    if (reader.version.number > 0) this.throttleMs = reader.int(4);
    reader.skipTags((tag, field) => {
      if (tag === FINALIZED_FEATURES_EPOCH_TAG) this.finalizedFeaturesEpoch = Number(int64.read(field));
      if (tag === FINALIZED_FEATURES_TAG) this.readFeatures(field);
    });
  }

  /** The newest version that both sides have, if any. */
  find(api: Api, oldest: number = api.minVersion): number | undefined {
    const range = this.ranges.get(api.key);
    const version = range && Math.min(range.max, api.maxVersion);
    return range && version !== undefined && version >= Math.max(range.min, oldest) ? version : undefined;
  }

  require(api: Api, oldest: number = api.minVersion): number {
    const version = this.find(api, oldest);
    if (version !== undefined) return version;
    const range = this.ranges.get(api.key);
    const has = !range ? 'lacks it' : `has only version ${range.min}${range.max > range.min ? ` to ${range.max}` : ''}`;
    throw new Error(`The sync needs ${api.name} in version ${oldest} to ${api.maxVersion}, and the cluster ${has}`);
  }

  private readFeatures(reader: Reader): void {
    for (let count = reader.count(); count > 0; count--) {
      const [name, level] = [reader.string(), reader.int(2), reader.int(2)];
      if (name === 'metadata.version') this.metadataLevel = level;
      reader.skipTags();
    }
  }
}
