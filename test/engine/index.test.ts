import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { withoutDenied } from '../../src/engine/find-bindings.js';
import { PrefixTree } from '../../src/engine/prefix-tree.js';
import { regionOf } from '../../src/engine/regions.js';
import { sortInSteps } from '../../src/model/pace.js';
import { contains, covers, squash } from '../../src/model/pattern.js';
import { checkAgainstScan, pattern, text } from './scan.js';

describe('the index', () => {
  it('decides and filters as a plain scan of the rules does, through adds and removes', () => checkAgainstScan(150));
});

describe('a prefix tree', () => {
  it('finds every stored prefix of a name', () => {
    const property = fc.property(fc.array(text(0, 5), { size: 'large' }), text(0, 6), (keys, name) => {
      const tree = new PrefixTree();
      for (const key of keys) tree.set(key, key);
      const found = [];
      tree.collectPrefixesOf(name, found);
      expect(found).toEqual([...new Set(keys)].filter((key) => name.startsWith(key)).sort());
    });
    fc.assert(property, { seed: 22, numRuns: 300 });
  });
});

describe('patterns', () => {
  it('contain one another exactly when they cover all the same names', () => {
    const property = fc.property(pattern, pattern, (outer, inner) => {
      const names = [inner.name, `${inner.name}z`, 'z'].filter((name) => covers(inner, inner.resourceType, name));
      expect(contains(outer, inner)).toBe(names.every((name) => covers(outer, inner.resourceType, name)));
    });
    fc.assert(property, { seed: 23, numRuns: 2000 });
  });

  it('are left out exactly when one denial contains all that they stand for', () => {
    const onCluster = fc.record({
      resourceType: fc.constant('Cluster'),
      name: fc.constantFrom('*', 'kafka', 'kafka-cluster', 'kafka-clusters'),
      patternType: fc.constantFrom('LITERAL', 'PREFIXED'),
    });
    const patterns = fc.array(fc.oneof(pattern, onCluster));
    const property = fc.property(patterns.map(squash), patterns, (granted, denials) => {
      const expected = granted.filter((one) => !denials.some((denial) => contains(denial, regionOf(one))));
      expect(withoutDenied(granted, denials)).toEqual(expected);
    });
    fc.assert(property, { seed: 25, numRuns: 2000 });
  });

  it('squash into the fewest that cover the same', () => {
    const property = fc.property(fc.array(pattern), (patterns) => {
      const kept = squash(patterns);
      for (const given of patterns) expect(kept.filter((outer) => contains(outer, given))).toHaveLength(1);
      for (const outer of kept) expect(patterns).toContainEqual(outer);
    });
    fc.assert(property, { seed: 24, numRuns: 500 });
  });
});

it('sorts in steps as Array.sort does, keeping equal items in order', async () => {
  const items = fc.sample(fc.nat(500), { seed: 25, numRuns: 9001 }).map((key, index) => ({ key, index }));
  const byKey = (a, b) => a.key - b.key;
  expect(await sortInSteps(items, byKey)).toEqual(items.toSorted(byKey));
});
