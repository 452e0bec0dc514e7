import { type AuditQuery, type AuditRecord, resourcePathOf, sourceOf } from '../../model/audit-event.js';

// A block's Bloom filter tells which searches cannot match in it. The filters are stored, so nothing here may change.
// It holds each event's principals, category and outcome, and of its CRN the whole, each part up to a slash, and
// every fourth prefix: for `crn:///kafka=K/topic=pay`, also `crn:///kafka=K`, `crn:`, `crn:///k` and so on.
const BYTES_PER_EVENT = 4;
const LEAST_BYTES = 48;
const PROBES = 3;
const PREFIX_STEP = 4;
const LONGEST_PREFIX = 128;
const SLASH = '/'.charCodeAt(0);

/** FNV-1a. */
const START = 0x811c9dc5;
const extended = (hash: number, unit: number): number => Math.imul(hash ^ unit, 0x01000193);

function hashOf(text: string): number {
  let hash = START;
  for (let index = 0; index < text.length; index++) hash = extended(hash, text.charCodeAt(index));
  return hash;
}

function bitOf(hash: number, probe: number, bloom: Uint8Array): number {
  const mixed = Math.imul(hash + probe, 0x9e3779b1);
  return (Math.imul(mixed ^ (mixed >>> 15), 0x85ebca6b) >>> 1) % (bloom.length * 8);
}

function add(bloom: Uint8Array, hash: number): void {
  for (let probe = 0; probe < PROBES; probe++) {
    const bit = bitOf(hash, probe, bloom);
    bloom[bit >>> 3] = (bloom[bit >>> 3] ?? 0) | (1 << (bit & 7));
  }
}

/** Adds a part of a CRN that begins at `offset`, after text with the hash `start`. Returns the hash up to its end. */
function addCrnPart(bloom: Uint8Array, text: string, offset: number, start: number): number {
  let hash = start;
  for (let index = 0; index < text.length; index++) {
    const unit = text.charCodeAt(index);
    const length = offset + index;
    if (unit === SLASH || (length % PREFIX_STEP === 0 && length <= LONGEST_PREFIX)) add(bloom, hash);
    hash = extended(hash, unit);
  }
  add(bloom, hash);
  return hash;
}

export function bloomOf(records: readonly AuditRecord[]): string {
  const bloom = Buffer.alloc(Math.max(LEAST_BYTES, records.length * BYTES_PER_EVENT));
  let previous: AuditRecord | undefined;
  let source = '';
  let sourceHash = START;
  for (const record of records) {
    if (record.caller !== previous?.caller) add(bloom, hashOf(record.caller));
    if (record.principal !== previous?.principal) add(bloom, hashOf(record.principal));
    if (record.category !== previous?.category) add(bloom, hashOf(record.category));
    if (record.outcome !== previous?.outcome) add(bloom, hashOf(record.outcome));
    if (record.impersonator !== null) add(bloom, hashOf(record.impersonator));
    if (sourceOf(record) !== source) {
      source = sourceOf(record);
      sourceHash = addCrnPart(bloom, source, 0, START);
    }
    addCrnPart(bloom, resourcePathOf(record), source.length, sourceHash);
    previous = record;
  }
  return bloom.toString('base64');
}

/** Gives a test that is false only for a block in which nothing matches. */
export function bloomTestOf({ principal, resource, category, outcome }: AuditQuery): (bloom: string) => boolean {
  const hashes = [principal, category, outcome, resource?.endsWith('*') ? storedPrefixOf(resource) : resource]
    .filter((text) => text !== undefined)
    .map(hashOf);
  return (text) => {
    const bloom = Buffer.from(text, 'base64');
    return hashes.every((hash) => {
      for (let probe = 0; probe < PROBES; probe++) {
        const bit = bitOf(hash, probe, bloom);
        if (((bloom[bit >>> 3] ?? 0) & (1 << (bit & 7))) === 0) return false;
      }
      return true;
    });
  };
}

function storedPrefixOf(pattern: string): string {
  const length = Math.min(pattern.length - 1, LONGEST_PREFIX);
  return pattern.slice(0, length - (length % PREFIX_STEP));
}
