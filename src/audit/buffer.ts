import type { AuditKind, AuditRecord } from '../model/audit-event.js';
import { recordOf } from './cloud-event.js';
import type { AuditFact } from './facts.js';

/** About 8,000 events of the usual size. */
const MOST_CHARACTERS_WRITTEN = 8_000_000;
const EVENTS_PER_BATCH = 1000;

interface Unwritten {
  readonly topic: string;
  readonly kind: AuditKind;
  readonly fact: AuditFact;
}

/**
 * The events that wait to be stored, oldest first. Writing one costs least at once, while its fact is in the
 * processor's cache. But facts share their texts and events do not, so in a backlog the facts themselves wait.
 */
export class AuditBuffer {
  private readonly waiting: (AuditRecord | Unwritten)[] = [];
  private readonly counts: Record<AuditKind, number> = {
    change: 0,
    'refused-change': 0,
    'sign-in': 0,
    'refused-sign-in': 0,
    decision: 0,
  };
  private charactersWritten = 0;

  constructor(
    private readonly authority: string,
    private readonly mostOfAKind: number,
  ) {}

  get size(): number {
    return this.waiting.length;
  }

  /** False when there is no room for another of its kind. */
  add(topic: string, fact: AuditFact): boolean {
    const { kind } = fact;
    if (this.counts[kind] >= this.mostOfAKind) return false;
    this.waiting.push(
      this.charactersWritten < MOST_CHARACTERS_WRITTEN ? this.write(topic, fact) : { topic, kind, fact },
    );
    this.counts[kind]++;
    return true;
  }

  /** They stay until they are dropped, so an event that is stored twice after a commit in doubt has one ID. */
  oldestBatch(): AuditRecord[] {
    const batch: AuditRecord[] = [];
    let characters = 0;
    for (const item of this.waiting) {
      const record = 'fact' in item ? this.write(item.topic, item.fact) : item;
      this.waiting[batch.length] = record;
      characters += record.event.length;
      if (batch.push(record) === EVENTS_PER_BATCH || characters >= MOST_CHARACTERS_WRITTEN) break;
    }
    return batch;
  }

  dropOldest(count: number): void {
    for (const item of this.waiting.splice(0, count)) {
      this.counts[item.kind]--;
      if ('event' in item) this.charactersWritten -= item.event.length;
    }
  }

  private write(topic: string, fact: AuditFact): AuditRecord {
    const record = recordOf(this.authority, topic, fact);
    this.charactersWritten += record.event.length;
    return record;
  }
}
