import {
  type AuditKind,
  type AuditRecord,
  CALLER_SHARE,
  charactersOf,
  isPrivileged,
  originatorOf,
} from '../model/audit-event.js';

/** At most about 2 MB, which is how far a batch can overshoot the trail's limits. */
const PLACES_PER_BATCH = 3000;
/** A long event counts once more for each time it has this many characters, which bounds the buffer's memory. */
const CHARACTERS_PER_PLACE = 600;

interface Usage {
  places: number;
  /** Only for events that took no right to cause. */
  readonly byOriginator: Map<string, number>;
}

/** The events that wait to be stored, oldest first. */
export class AuditBuffer {
  private readonly waiting: AuditRecord[] = [];
  private readonly places: number[] = [];
  private readonly usages = new Map<AuditKind, Usage>();

  constructor(private readonly placesOfAKind: number) {}

  get size(): number {
    return this.waiting.length;
  }

  /** False when its kind is full. The second half of the room is closed to a caller without rights that has its share. */
  add(record: AuditRecord): boolean {
    const { places, byOriginator } = this.usageOf(record.kind);
    if (places >= this.placesOfAKind) return false;
    if (places >= this.placesOfAKind / 2 && !isPrivileged(record)) {
      if ((byOriginator.get(originatorOf(record)) ?? 0) >= this.placesOfAKind * CALLER_SHARE) return false;
    }
    const needed = 1 + Math.floor(charactersOf(record) / CHARACTERS_PER_PLACE);
    this.waiting.push(record);
    this.places.push(needed);
    this.count(record, needed);
    return true;
  }

  /** They stay until they are dropped, so an event that is stored twice after a commit in doubt has one ID. */
  oldestBatch(): AuditRecord[] {
    let count = 0;
    for (let places = 0; count < this.size && places < PLACES_PER_BATCH; count++) places += this.places[count] ?? 0;
    return this.waiting.slice(0, count);
  }

  dropOldest(count: number): void {
    const places = this.places.splice(0, count);
    for (const [index, record] of this.waiting.splice(0, count).entries()) this.count(record, -(places[index] ?? 0));
  }

  private count(record: AuditRecord, places: number): void {
    const usage = this.usageOf(record.kind);
    usage.places += places;
    if (isPrivileged(record)) return;
    const originator = originatorOf(record);
    const own = (usage.byOriginator.get(originator) ?? 0) + places;
    if (own > 0) usage.byOriginator.set(originator, own);
    else usage.byOriginator.delete(originator);
  }

  private usageOf(kind: AuditKind): Usage {
    let usage = this.usages.get(kind);
    if (!usage) {
      usage = { places: 0, byOriginator: new Map() };
      this.usages.set(kind, usage);
    }
    return usage;
  }
}
