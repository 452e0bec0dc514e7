import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { accessOf } from '../../src/engine/access-of.js';
import { decide } from '../../src/engine/decide.js';
import { lintRule } from '../../src/engine/lint.js';
import { smallestGrants } from '../../src/engine/smallest-grant.js';
import { sorted } from '../../src/engine/steps.js';
import { WhoCan } from '../../src/engine/who-can.js';
import { needsOfOperation } from '../../src/model/need.js';
import { wildcardOf } from '../../src/model/rule.js';
import { finish } from '../../src/services/take.js';
import { literal } from '../support/grantline.js';
import {
  directory,
  items,
  kindOf,
  mayByWhoCan,
  PRINCIPALS,
  policyOf,
  REQUESTS,
  reaches,
  scope,
  world,
} from './worlds.js';

const forAllWorlds = (numRuns, check) =>
  fc.assert(
    fc.property(world, ({ rules, isOpen }) => {
      check(policyOf(rules, isOpen), rules, isOpen);
    }),
    { seed: 8, numRuns },
  );
const may = (policy, principal, { action, host }) =>
  decide(policy, directory.subjectOf(principal), action, host).allowed;

describe('the answers, against every decision', () => {
  it('who-can says who is allowed, with a host and without', () => {
    forAllWorlds(60, (policy) => {
      const answerTo = (action, host?) => {
        const who = new WhoCan(policy, directory, action, host);
        return { everyone: who.everyone(), data: items(who.allowed()), denied: items(who.denied()) };
      };
      const wrong = REQUESTS.find((request) =>
        [answerTo(request.action), answerTo(request.action, request.host)].some((answer) =>
          PRINCIPALS.some((who) => mayByWhoCan(answer, who, request.host) !== may(policy, who, request)),
        ),
      );
      expect(wrong).toBeUndefined();
    });
  });

  it('access says what is allowed, each thing once, and goes on from any entry', () => {
    forAllWorlds(80, (policy) => {
      for (const principal of PRINCIPALS) {
        const list = (after?) =>
          items(accessOf(policy, directory.subjectOf(principal), scope, [wildcardOf('Topic')], after));
        const all = list();
        const wrong = REQUESTS.find(
          (request) => all.filter(({ reach }) => reaches(reach, request)).length !== +may(policy, principal, request),
        );
        expect(wrong, principal).toBeUndefined();
        expect(all.flatMap(({ decisions }) => decisions).every(({ allowed }) => allowed)).toBe(true);
        const keys = all.map(({ key }) => key);
        for (const [index, key] of keys.entries())
          expect(list(key).map((held) => held.key)).toEqual(keys.slice(index + 1));
      }
    });
  });

  it('a grant is offered unless a DENY stands in the way, and it helps', () => {
    forAllWorlds(60, (policy, rules, isOpen) => {
      const subject = directory.subjectOf('User:bob');
      for (const { action, host } of REQUESTS.filter((_, index) => index % 11 === 0)) {
        const { allowed, reason } = decide(policy, subject, action, host);
        if (allowed) continue;
        const needs = needsOfOperation(action.operation, [literal('Topic', action.name)]);
        const grants = smallestGrants(policy, { subject, scope, host }, needs);
        expect(grants.length > 0).toBe(reason === 'no-rule');
        for (const edits of grants) {
          const granted = policyOf(rules, isOpen);
          granted.apply(edits);
          expect(decide(granted, subject, action, host).allowed).toBe(true);
        }
      }
    });
  });

  it('all redundant rules can go at once', () => {
    let count = 0;
    forAllWorlds(150, (policy, rules, isOpen) => {
      const redundant = rules.filter((rule) =>
        lintRule(policy, directory, rule).some(({ code }) => code === 'redundant'),
      );
      const pruned = policyOf(rules, isOpen);
      pruned.apply(redundant.map((before) => ({ kind: kindOf(before), before })));
      count += redundant.length;
      const differs = (request) => PRINCIPALS.some((who) => may(policy, who, request) !== may(pruned, who, request));
      expect(REQUESTS.find(differs)).toBeUndefined();
    });
    expect(count).toBeGreaterThan(50);
  });

  it('a shadowed ACL never allows the operation that it names', () => {
    let count = 0;
    forAllWorlds(150, (policy, rules) => {
      for (const acl of rules.filter(({ permission }) => permission === 'ALLOW')) {
        if (!lintRule(policy, directory, acl).some(({ code }) => code === 'shadowed')) continue;
        count++;
        const operations = acl.operation === 'All' ? ['Read', 'Write', 'Describe', 'Delete'] : [acl.operation];
        const reach = { operations, pattern: acl, exceptPatterns: [], host: acl.host, exceptHosts: [] };
        expect(
          REQUESTS.find((request) => reaches(reach, request) && may(policy, acl.principal, request)),
        ).toBeUndefined();
      }
    });
    expect(count).toBeGreaterThan(10);
  });
});

describe('long computations', () => {
  it('sort as the language does, and let other work in', async () => {
    const texts = fc.sample(fc.string(), { seed: 8, numRuns: 30_000 });
    let hasRun = false;
    setImmediate(() => {
      hasRun = true;
    });
    expect(await finish(sorted(texts))).toEqual(texts.toSorted());
    expect(hasRun).toBe(true);
  });
});
