interface Node<Value> {
  /** The whole text from the root down to here. */
  readonly key: string;
  /** The length of `key`, so that a walk need not fetch the text of each node that it passes. */
  readonly depth: number;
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

  set(key: string, value: Value): void {
    let node = this.root;
    while (node.depth < key.length) {
      const child = node.children?.get(key.charCodeAt(node.depth));
      if (!child) {
        node = adopt(node, newNode(key));
        continue;
      }
      const shared = sharedLength(child.key, key, node.depth);
      if (shared === child.depth) {
        node = child;
      } else {
        node = adopt(node, newNode(key.slice(0, shared)));
        adopt(node, child);
      }
    }
    node.value = value;
  }

  /** Appends the value of each prefix of `name`, the whole name included, shortest first. */
  collectPrefixesOf(name: string, found: Value[]): void {
    let checked = 0;
    for (let node: Node<Value> | undefined = this.root; node; node = step(node, name)) {
      if (node.value === undefined) continue;
      if (sharedLength(node.key, name, checked) < node.depth) return;
      checked = node.depth;
      found.push(node.value);
    }
  }
}

function newNode<Value>(key: string): Node<Value> {
  return { key, depth: key.length, value: undefined, children: undefined };
}

function adopt<Value>(parent: Node<Value>, child: Node<Value>): Node<Value> {
  parent.children ??= new Map();
  parent.children.set(child.key.charCodeAt(parent.depth), child);
  return child;
}

/** The only child of `node` whose key `name` can start with. Whether it does is for the caller to check. */
function step<Value>(node: Node<Value>, name: string): Node<Value> | undefined {
  return node.depth < name.length ? node.children?.get(name.charCodeAt(node.depth)) : undefined;
}

function sharedLength(a: string, b: string, from: number): number {
  const end = Math.min(a.length, b.length);
  let length = from;
  while (length < end && a.charCodeAt(length) === b.charCodeAt(length)) length++;
  return length;
}
