import { aclKey } from '../../src/model/acl.js';

/** What `SyncStore` does, for one sync and in memory. `beforeWrite` can make a write of the ledger fail. */
export class MemoryStore {
  row = { adoptions: 0 };
  owned = new Map();
  writes = new Map();
  changes = [];
  stored = undefined;
  restored = undefined;
  fences = 0;

  constructor(beforeWrite = async () => undefined) {
    this.beforeWrite = beforeWrite;
  }

  commit(edits, isConfirmed) {
    this.changes.push({ revision: this.changes.length + 1, edits, isConfirmed });
    return this.changes.at(-1);
  }

  update(fields) {
    this.row = { ...this.row, ...fields };
  }

  async read() {
    return this.row;
  }

  async pin(_name, clusterId) {
    this.update({ clusterId });
  }

  async publish(_name, report, differences) {
    this.update({ report });
    this.stored = differences ?? this.stored;
  }

  async differences() {
    return this.stored;
  }

  async setConfirmedHold(_name, id) {
    this.update({ confirmedHold: id ?? undefined });
  }

  async takeOver() {
    this.update({ fence: `fence-${++this.fences}` });
    return this.row.fence;
  }

  async ledger() {
    return { owned: new Map(this.owned), writes: [...this.writes.values()], revision: this.changes.length };
  }

  async record(_name, fence, _clusterId, { own = [], disown = [], save = [], drop = [] }) {
    await this.beforeWrite();
    if (fence !== this.row.fence) throw new Error('Another node has taken the sync over');
    for (const acl of own) this.owned.set(aclKey(acl), acl);
    for (const acl of disown) this.owned.delete(aclKey(acl));
    for (const write of save) this.writes.set(write.id, write);
    for (const id of drop) this.writes.delete(id);
  }

  async restore() {
    return this.restored;
  }

  async endReview() {
    this.restored = undefined;
  }

  async changesAfter(revision) {
    return this.changes.slice(revision);
  }
}
