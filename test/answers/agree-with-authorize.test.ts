import fc from 'fast-check';
import { expect, it } from 'vitest';
import { HOME, literal, startGrantline } from '../support/grantline.js';
import { call, paged, rulesOf } from './support.js';
import { GROUPS, mayByWhoCan, PRINCIPALS, REQUESTS, reaches, rules } from './worlds.js';

const USERS = PRINCIPALS.filter((principal) => principal.startsWith('User:'));

it.each([false, true])('who-can, access and explain agree with authorize over HTTP (open: %s)', async (isOpen) => {
  const grantline = await startGrantline({ 'super.users': 'User:root', 'allow.everyone.if.no.acl.found': isOpen });
  const { admin } = grantline;
  try {
    for (const [user, groups] of Object.entries(GROUPS)) {
      await grantline.user(
        user.slice(5),
        groups.map((group) => group.slice(6)),
      );
    }
    const requests = fc.uniqueArray(fc.constantFrom(...REQUESTS), { minLength: 4, maxLength: 4 });
    await fc.assert(
      fc.asyncProperty(rules(30), requests, async (given, asked) => {
        const storable = given.filter(({ role, expiresAt }) => role !== 'Custom' && expiresAt === undefined);
        const stored = rulesOf(...storable.map((rule) => ({ ...rule, scope: HOME })));
        await call(admin, 'rules:change', { add: stored });
        const access = new Map();
        for (const principal of USERS) access.set(principal, await paged(admin, 'access:list', { principal }, 4));

        for (const request of asked) {
          const { operation, name } = request.action;
          const question = { scope: HOME, operation, resource: literal('Topic', name) };
          const who = {
            ...(await call(admin, 'access:who-can', question)),
            data: await paged(admin, 'access:who-can', question, 3),
          };
          for (const principal of USERS) {
            const host = request.address;
            const allowed = (await grantline.ask(principal, operation, 'Topic', name, { host })) === 'ALLOWED';
            const resources = [question.resource];
            expect({
              whoCan: mayByWhoCan(who, principal, request.host),
              access: access.get(principal).some((entry) => reaches(entry.access, request)),
              explain: (await call(admin, 'access:explain', { principal, scope: HOME, host, operation, resources }))
                .allowed,
            }).toEqual({ whoCan: allowed, access: allowed, explain: allowed });
          }
        }
        await call(admin, 'rules:change', { remove: stored });
      }),
      { seed: 8, numRuns: 3, endOnFailure: true },
    );
  } finally {
    await grantline.stop();
  }
});
