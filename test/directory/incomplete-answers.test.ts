// What neither OpenLDAP nor Samba can be made to do, from a scripted server.
import { once } from 'node:events';
import { createServer } from 'node:net';
import { BerReader, BerWriter, PagedResultsControl, ProtocolOperation } from 'ldapts';
import { expect, onTestFinished, test } from 'vitest';
import { groupsOf, listingOf, storeOf } from './support.js';

function message(id, operation, writeBody, cookie?) {
  const writer = new BerWriter();
  writer.startSequence();
  writer.writeInt(id);
  writer.startSequence(operation);
  writeBody(writer);
  writer.endSequence();
  if (cookie) {
    writer.startSequence(ProtocolOperation.LDAP_CONTROLS);
    new PagedResultsControl({ value: { size: 0, cookie: Buffer.from(cookie) } }).write(writer);
    writer.endSequence();
  }
  writer.endSequence();
  return writer.buffer;
}

function writeEntry(writer, { dn, ...attributes }) {
  writer.writeString(dn);
  writer.startSequence();
  for (const [name, value] of Object.entries(attributes)) {
    writer.startSequence();
    writer.writeString(name);
    writer.startSequence(ProtocolOperation.LBER_SET);
    writer.writeString(value);
    writer.endSequence();
    writer.endSequence();
  }
  writer.endSequence();
}

/** A store on a server that answers each search with the next of `answers`. */
async function storeAnswered(answers) {
  const server = createServer((socket) => {
    socket.on('error', () => undefined);
    socket.on('data', (request) => {
      const reader = new BerReader(request);
      reader.readSequence();
      const id = reader.readInt();
      const { entries = [], code = 0, cookie, hangsUp } = answers.shift() ?? { hangsUp: true };
      for (const entry of entries) {
        socket.write(message(id, ProtocolOperation.LDAP_RES_SEARCH_ENTRY, (writer) => writeEntry(writer, entry)));
      }
      const writeResult = (writer) => {
        writer.writeEnumeration(code);
        writer.writeStringArray(['', '']);
      };
      if (hangsUp) socket.end();
      else socket.write(message(id, ProtocolOperation.LDAP_RES_SEARCH, writeResult, cookie));
    });
  }).listen(0, '127.0.0.1');
  onTestFinished(() => void server.close());
  await once(server, 'listening');
  return storeOf({ 'ldap.url': `ldap://127.0.0.1:${server.address().port}` });
}

const USERS = { entries: [{ dn: 'uid=ann,ou=users', uid: 'ann' }] };
const group = (cn, attribute = 'member') => ({ dn: `cn=${cn},ou=groups`, cn, [attribute]: 'uid=ann,ou=users' });
const FIRST_PAGE = { entries: [group('first')], cookie: 'more' };

test('an empty page is not the last one', async () => {
  const store = await storeAnswered([USERS, FIRST_PAGE, { cookie: 'still more' }, { entries: [group('last')] }]);
  expect(groupsOf(store, 'ann')).toEqual(['first', 'last']);
});

test('a reading stands when the searches that confirm it fail, and then vouches for nothing unseen', async () => {
  const store = await storeAnswered([USERS, { entries: [group('first'), { dn: 'cn=bare,ou=groups', cn: 'bare' }] }]);
  expect(groupsOf(store, 'ann')).toEqual(['first']);
  expect(['first', 'bare'].map(listingOf(store).listsAllMembersOf)).toEqual([true, false]);
  expect(listingOf(store).showsLock('nsAccountLock')).toBe(false);
});

test.each([
  ['the connection ends within a page', [{ entries: [group('last')], hangsUp: true }], 'closed'],
  ['a time limit', [{ entries: [group('last')], code: 3 }], 'time limit'],
  ['a referral in place of the result', [{ code: 10 }], 'referrals are not followed'],
  ['a range whose rest is withheld', [{ entries: [group('last', 'member;range=0-0')] }, {}], 'break off after 1'],
])('a reading cut short by %s is not used', async (_, rest, problem) => {
  const store = await storeAnswered([USERS, FIRST_PAGE, ...rest]);
  expect(() => store.memberships()).toThrow('could not be read');
  expect(store.logged()).toContain(problem);
});
