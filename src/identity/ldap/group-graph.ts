export interface Group {
  /** The key of its DN. */
  readonly key: string;
  /** Undefined for a group whose name the pattern rejects. It can still link two others. */
  readonly name: string | undefined;
  /** Known from outside the group search, so that neither it nor what is reached through it grants anything. */
  readonly isDenyOnly: boolean;
}

/** The names of the groups that somebody is in. */
export interface Reach {
  readonly granting: readonly string[];
  readonly denyOnly: readonly string[];
}

export function append<Key, Value>(lists: Map<Key, Value[]>, key: Key, value: Value): void {
  const list = lists.get(key);
  if (list) list.push(value);
  else lists.set(key, [value]);
}

/** The groups of one reading, and which of them hold which. Ask it only once it is complete. */
export class GroupGraph {
  readonly names = new Set<string>();
  /** Names that several granting groups share. */
  readonly sharedNames = new Set<string>();
  /** Of the granting groups. */
  readonly keysByName = new Map<string, string>();
  /** By the key of the group that they hold. */
  private readonly parents = new Map<string, Group[]>();
  private readonly reaches = new Map<Group, Reach>();

  add(group: Group): Group {
    const { key, name, isDenyOnly } = group;
    if (name === undefined) return group;
    this.names.add(name);
    if (isDenyOnly) return group;
    if ((this.keysByName.get(name) ?? key) !== key) this.sharedNames.add(name);
    this.keysByName.set(name, key);
    return group;
  }

  nest(key: string, parent: Group): void {
    append(this.parents, key, parent);
  }

  reachOf(groups: readonly Group[]): Reach {
    const reaches = groups.map((group) => this.reachOfOne(group));
    const granting = reaches.flatMap((reach) => reach.granting);
    const denyOnly = reaches.flatMap((reach) => reach.denyOnly);
    const granted = new Set(denyOnly.length > 0 ? granting : []);
    return { granting, denyOnly: denyOnly.filter((name) => !granted.has(name)) };
  }

  /** The groups and all that hold them. A set visits what is added meanwhile, and each only once, which ends loops. */
  ancestryOf(groups: Iterable<Group>, isPassable: (group: Group) => boolean = () => true): ReadonlySet<Group> {
    const ancestry = new Set([...groups].filter(isPassable));
    for (const { key } of ancestry) {
      for (const parent of this.parents.get(key) ?? []) if (isPassable(parent)) ancestry.add(parent);
    }
    return ancestry;
  }

  private reachOfOne(group: Group): Reach {
    const known = this.reaches.get(group);
    if (known) return known;
    const granters = this.ancestryOf([group], ({ isDenyOnly }) => !isDenyOnly);
    const reach: Record<keyof Reach, string[]> = { granting: [], denyOnly: [] };
    for (const holder of this.ancestryOf([group])) {
      const { name } = holder;
      if (name === undefined) continue;
      reach[granters.has(holder) && !this.sharedNames.has(name) ? 'granting' : 'denyOnly'].push(name);
    }
    this.reaches.set(group, reach);
    return reach;
  }
}
