interface Node<Value> {
  /** The whole text from the root down to here. */
  readonly key: string;
  value: Value | undefined;
  /** By the first character after `key`. */
  children: Map<number, Node<Value>> | undefined;
}

/**
 * A map from prefixes to values that finds all the prefixes of a name in one walk along it. Chains without a branch
 * are one node, so `pay-`, `pay-eu-` and `people-` make the nodes `p`, `pay-`, `pay-eu-` and `people-`.
 */
export class PrefixTree<Value> {
  private readonly root: Node<Value> = newNode('');

  get(key: string): Value | undefined {
    let node: Node<Value> | undefined = this.root;
    while (node && node.key.length < key.length) node = step(node, key);
    return node?.value;
  }

  set(key: string, value: Value): void {
    let node = this.root;
    while (node.key.length < key.length) {
      const child = node.children?.get(key.charCodeAt(node.key.length));
      if (!child) {
        node = adopt(node, newNode(key));
        continue;
      }
      const shared = sharedLength(child.key, key, node.key.length);
      if (shared === child.key.length) {
        node = child;
      } else {
        node = adopt(node, newNode(key.slice(0, shared)));
        adopt(node, child);
      }
    }
    node.value = value;
  }

  delete(key: string): void {
    const path: Node<Value>[] = [];
    let node: Node<Value> | undefined = this.root;
    for (; node && node.key.length < key.length; node = step(node, key)) path.push(node);
    if (!node) return;
    node.value = undefined;
    // Without this, prefixes that came and went would leave their nodes behind for ever.
    for (const parent of path.reverse()) {
      if (node.value !== undefined || (node.children?.size ?? 0) > 1) return;
      const [only] = node.children?.values() ?? [];
      if (only) adopt(parent, only);
      else parent.children?.delete(key.charCodeAt(parent.key.length));
      node = parent;
    }
  }

  /** Appends the value of each prefix of `name`, the whole name included, shortest first. */
  collectPrefixesOf(name: string, found: Value[]): void {
    for (let node: Node<Value> | undefined = this.root; node; node = step(node, name)) {
      if (node.value !== undefined) found.push(node.value);
    }
  }

  *values(): Generator<Value> {
    const pending = [this.root];
    for (let node = pending.pop(); node; node = pending.pop()) {
      if (node.value !== undefined) yield node.value;
      for (const child of node.children?.values() ?? []) pending.push(child);
    }
  }
}

function newNode<Value>(key: string): Node<Value> {
  return { key, value: undefined, children: undefined };
}

function adopt<Value>(parent: Node<Value>, child: Node<Value>): Node<Value> {
  parent.children ??= new Map();
  parent.children.set(child.key.charCodeAt(parent.key.length), child);
  return child;
}

/** The child of `node` whose key `name` starts with. */
function step<Value>(node: Node<Value>, name: string): Node<Value> | undefined {
  const depth = node.key.length;
  const child = depth < name.length ? node.children?.get(name.charCodeAt(depth)) : undefined;
  return child && sharedLength(child.key, name, depth + 1) === child.key.length ? child : undefined;
}

function sharedLength(a: string, b: string, from: number): number {
  const end = Math.min(a.length, b.length);
  let length = from;
  while (length < end && a.charCodeAt(length) === b.charCodeAt(length)) length++;
  return length;
}
