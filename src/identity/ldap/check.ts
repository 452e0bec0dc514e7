import { messageOf, quote } from '../../model/errors.js';
import { type GroupSet, nameOf, userPrincipal } from '../../model/principal.js';
import { Connection } from './connection.js';
import { DirectoryFailure } from './failure.js';
import { type FoundUser, findUser } from './find-user.js';
import type { DirectoryOptions, DirectoryServer, Search } from './options.js';
import { type DirectoryCopy, readDirectory } from './reading.js';

export interface Finding {
  readonly outcome: 'ok' | 'note' | 'FAILED';
  readonly step: 'connect' | 'bind' | 'search' | 'groups';
  readonly text: string;
}

const describe = ({ filter, base, scope }: Search): string =>
  `${filter} ${{ base: 'at', one: 'just below', sub: 'anywhere below' }[scope]} ${base}`;

const listOf = (groups: GroupSet): string => [...groups].map(nameOf).sort().map(quote).join(', ');

/** Takes the steps of a sign-in and a refresh on one server, up to the first that fails. */
export async function* checkServer(
  server: DirectoryServer,
  options: DirectoryOptions,
  typed: string,
): AsyncGenerator<Finding> {
  const connection = new Connection(server, options);
  let step: Finding['step'] = 'connect';
  try {
    await connection.connect();
    yield { outcome: 'ok', step, text: `${server.url} (${server.security})` };

    step = 'bind';
    await connection.bind();
    yield { outcome: 'ok', step, text: options.account ? `as ${options.account.dn}` : 'anonymous' };

    step = 'search';
    // A name behind a pattern is found through the copy.
    const early = options.users.name.pattern && (await readDirectory(connection, options));
    const user = onlyUser(await findUser(connection, options.users, typed, early), options.users, typed);
    yield { outcome: 'ok', step, text: `${user.dn} is ${userPrincipal(user.name)}` };

    step = 'groups';
    yield* groupFindings(early ?? (await readDirectory(connection, options)), options, user.name);
  } catch (error) {
    yield { outcome: 'FAILED', step, text: messageOf(error) };
  } finally {
    connection.close();
  }
}

function onlyUser(found: readonly FoundUser[], users: Search, typed: string): FoundUser {
  const [user] = found;
  if (!user) {
    throw new DirectoryFailure(
      `No entry with ${users.name.attribute} ${quote(typed)} matches ${describe(users)}`,
      'ldap.user.name.attribute, ldap.user.object.class and ldap.user.search.base, .scope and .filter',
    );
  }
  if (found.length > 1) {
    throw new DirectoryFailure(
      `The name is ambiguous, so it cannot sign in: ${found.map(({ dn }) => dn).join(' and ')}`,
      'ldap.user.search.base and ldap.user.search.filter',
    );
  }
  if (user.isDisabled) throw new DirectoryFailure(`${user.dn} is disabled or has expired`, 'that entry');
  return user;
}

function* groupFindings(copy: DirectoryCopy, { mode, groups }: DirectoryOptions, name: string): Generator<Finding> {
  const finding = (outcome: Finding['outcome'], text: string): Finding => ({ outcome, step: 'groups', text });
  const settings =
    mode === 'USERS'
      ? 'ldap.user.memberof.attribute, its .pattern, and ldap.group.search.base'
      : 'ldap.group.object.class, ldap.group.name.attribute and ldap.group.search.base, .scope and .filter';
  for (const warning of copy.warnings) yield finding('note', warning);
  if (!copy.has(name)) {
    throw new DirectoryFailure(`Another entry has the name ${quote(name)} too`, 'ldap.user.name.attribute');
  }
  if (mode === 'NONE') {
    yield finding('ok', 'not read, since ldap.group.authorization.enable is false');
    return;
  }
  if (copy.groupNames.size === 0) {
    const problem = mode === 'USERS' ? 'No user is in a group' : `No group matches ${describe(groups)}`;
    throw new DirectoryFailure(problem, settings);
  }
  const [own, denyOnly] = [copy.groupsOf(name), copy.denyOnlyGroupsOf(name)];
  yield finding(
    'ok',
    `${listOf(own) || 'none'} (read ${copy.enabledUsers.size} users, ${copy.groupNames.size} groups)`,
  );
  if (denyOnly.size > 0)
    yield finding('note', `These grant nothing, as their names are ambiguous: ${listOf(denyOnly)}`);
  if (own.size === 0) {
    const members = mode === 'USERS' ? settings : 'ldap.group.member.attribute and its .pattern';
    yield finding('note', `If groups are missing, look at ${members}, and at ldap.group.nesting.enable`);
  }
}
