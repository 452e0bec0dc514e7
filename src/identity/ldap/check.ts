import { messageOf, quote } from '../../model/errors.js';
import { type GroupSet, nameOf, userPrincipal } from '../../model/principal.js';
import type { UserListing } from '../user-listing.js';
import { Connection } from './connection.js';
import type { DirectoryCopy } from './copy.js';
import { DirectoryFailure } from './failure.js';
import { type FoundUser, findUser } from './find-user.js';
import { loginNameOf } from './login-names.js';
import type { DirectoryOptions, DirectoryServer, Search } from './options.js';
import { readDirectory } from './reading.js';

export interface Finding {
  readonly outcome: 'ok' | 'note' | 'FAILED';
  readonly step: 'connect' | 'bind' | 'search' | 'groups' | 'compare';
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
  compare?: (listing: UserListing) => Promise<Finding>,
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
    const { users } = options;
    // Only the copy tells a name behind a pattern, the domain of a login, or that there are no users at all.
    const needsCopy = users.name.pattern || loginNameOf(typed) || users.isDefault;
    const early = needsCopy ? await readDirectory(connection, options) : undefined;
    let name = typed;
    if (early?.contents.hasAccounts === false) {
      yield { outcome: 'ok', step, text: `no users are read, so ${userPrincipal(name)} is taken as it is spelled` };
    } else {
      const user = onlyUser(await findUser(connection, users, typed, early), users, typed);
      name = user.name;
      yield { outcome: 'ok', step, text: `${user.dn} is ${userPrincipal(name)}` };
    }

    step = 'groups';
    const copy = early ?? (await readDirectory(connection, options));
    if (compare) yield await compare(copy.listing);
    yield* groupFindings(copy, options, name);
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
  const { gaps, hasAccounts, hasGroups } = copy.contents;
  for (const warning of copy.warnings) yield finding(gaps.includes(warning) ? 'FAILED' : 'note', warning);
  const [entry, namesake] = copy.entriesOf(name);
  if (namesake) throw new DirectoryFailure(`Another entry has the name ${quote(name)} too`, 'ldap.user.name.attribute');
  if (hasAccounts && !copy.has(name)) {
    throw new DirectoryFailure(`${entry?.dn ?? quote(name)} is disabled or has expired`, 'that entry');
  }
  if (!hasGroups) {
    const reason = mode === 'NONE' ? 'ldap.group.authorization.enable is false' : `there is no ${groups.base}`;
    yield finding('ok', `not read, since ${reason}`);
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
  if (denyOnly.size > 0) yield finding('note', `These grant nothing, but their DENYs hold: ${listOf(denyOnly)}`);
  if (own.size === 0) {
    const members = mode === 'USERS' ? settings : 'ldap.group.member.attribute and its .pattern';
    yield finding('note', `If groups are missing, look at ${members}, and at ldap.group.nesting.enable`);
  }
}
