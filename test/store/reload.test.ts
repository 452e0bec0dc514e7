import { pino } from 'pino';
import { expect, it, onTestFinished, vi } from 'vitest';
import { kafkaScope } from '../../src/model/scope.js';
import { LivePolicy } from '../../src/services/live-policy.js';
import { migrate } from '../../src/store/migrate.js';
import { emptyStore } from '../support/store.js';
import { open } from './support.js';

vi.mock('../../src/services/policy-size.js', async (original) => ({
  ...(await original()),
  leavesRoomForAnother: (policy) => policy.scopes().length === 0,
}));

const scope = kafkaScope('cluster-1');
const acl = (principal, permission) => ({
  ...{ scope, resourceType: 'Topic', name: 'orders', patternType: 'LITERAL' },
  ...{ principal, host: '*', operation: 'Read', permission },
});

it('a node that has let go of its policy decides nothing until it has loaded a whole one', async () => {
  const store = await emptyStore();
  const database = await open(store);
  onTestFinished(() => database.close().then(store.remove));
  await migrate(database);
  const options = { superUsers: new Set(), hasLocalAdmin: false, allowEveryoneIfNoAcl: false };
  const live = new LivePolicy(database, options, pino({ level: 'silent' }));
  await live.load();
  const rules = [acl('User:ann', 'ALLOW'), acl('User:bob', 'DENY'), acl('Group:interns', 'DENY')];
  const edits = rules.map((after) => ({ kind: 'acl', after }));
  await live.write(() => ({ actor: 'User:admin', action: 'CreateAcls', edits }));

  const read = database.read.bind(database);
  const lost = () => Promise.reject(new Error('The database was lost'));
  vi.spyOn(database, 'read').mockImplementationOnce((work) =>
    read((sql) => work({ all: sql.all.bind(sql), each: lost })),
  );
  await expect(live.load()).rejects.toThrow('The database was lost');
  expect(() => live.current()).toThrow('loading the policy afresh');
  // A directory's answer is still judged by the groups that are denied something.
  expect(live.lastKnown().rulesIn(scope).acls.snapshot()).toEqual([rules[2]]);

  await live.refresh(database);
  expect(live.current().rulesIn(scope).size).toBe(3);
});
