import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { firstLoss } from '../../src/audit/losses.js';
import { destinationOf } from '../../src/audit/routes.js';

const retentions = { short: 1, long: 2 };
const configOf = (routes, allowed = 'long') => ({
  retentions,
  defaultTopics: { allowed, denied: 'long' },
  excludedPrincipals: [],
  routes,
  version: '',
});

describe('the comparison of two audit configurations', () => {
  it('finds a loss exactly when the events of some resource are kept for less time', () => {
    const value = fc.constantFrom('*', 'a*', 'a', 'ab');
    const topic = fc.constantFrom('', 'short', 'long');
    const pattern = fc
      .tuple(fc.constantFrom('', 'host'), value, value)
      .map(([authority, kafka, name]) => `crn://${authority}/kafka=${kafka}/topic=${name}`);
    const route = fc.option(topic).map((allowed) => ({ management: { allowed } }));
    const config = fc
      .tuple(fc.dictionary(pattern, route, { maxKeys: 4 }), topic)
      .map(([routes, allowed]) => configOf(routes, allowed));
    const names = ['a', 'ab', 'ac', 'z'];
    const resources = ['host', 'other'].flatMap((authority) =>
      names.flatMap((kafka) =>
        names.map((name) => ({
          authority,
          elements: [
            { type: 'kafka', value: kafka },
            { type: 'topic', value: name },
          ],
        })),
      ),
    );
    const keptFor = (one, crn) => retentions[destinationOf(one, () => crn, 'management', 'allowed')] ?? 0;
    fc.assert(
      fc.property(config, config, (before, after) => {
        const isLoss = [{ authority: '', elements: [] }, ...resources].some(
          (crn) => keptFor(after, crn) < keptFor(before, crn),
        );
        expect(firstLoss(before, after) !== undefined).toBe(isLoss);
      }),
      { seed: 1, numRuns: 2000 },
    );
  });

  it('finds one that only the overlap of an old and a new route shows', () => {
    const to = (allowed) => ({ management: { allowed } });
    const before = configOf({ 'crn:///kafka=*/topic=t': to('long') }, '');
    const after = configOf({ ...before.routes, 'crn:///kafka=k/topic=*': to('') }, '');
    expect(firstLoss(before, after)).toBe('discards allowed management events of "crn:///kafka=k/topic=t"');
  });

  it('counts a topic that is no longer declared as kept for 90 days', () => {
    const declaring = (more) => ({ ...configOf({}), retentions: { ...retentions, ...more } });
    expect(firstLoss(declaring({ year: 31_536_000_000 }), declaring({}))).toMatch(/retention of "year"/);
    expect(firstLoss(declaring({}), declaring({ earlier: 1 }))).toMatch(/retention of "earlier"/);
  });

  it('gives up on more than 200 routes', () => {
    const many = configOf(Object.fromEntries(Array.from({ length: 201 }, (_, i) => [`crn:///kafka=${i}`, {}])));
    expect(firstLoss(many, many)).toMatch(/more than 200 routes/);
  });
});
