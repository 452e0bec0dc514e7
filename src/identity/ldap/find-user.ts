import type { Filter } from 'ldapts';
import type { Connection } from './connection.js';
import type { DirectoryCopy } from './copy.js';
import { namedEntry } from './entries.js';
import { lockOf, STATE_ATTRIBUTES } from './locks.js';
import { isInDomainOf, loginNameOf } from './login-names.js';
import type { Search } from './options.js';
import { anyOf, narrowed } from './probe.js';

export interface FoundUser {
  readonly dn: string;
  /** The directory's spelling. */
  readonly name: string;
  /** The values of its name attribute, before any pattern. */
  readonly storedNames: readonly string[];
  readonly isDisabled: boolean;
}

/** The entries that a typed name may mean, as the directory has them now. */
export async function findUser(
  connection: Connection,
  users: Search,
  typed: string,
  copy: DirectoryCopy | undefined,
): Promise<FoundUser[]> {
  const { attribute, pattern } = users.name;
  async function matching(filter: Filter): Promise<FoundUser[]> {
    const found: FoundUser[] = [];
    await connection.forEach(narrowed(users, filter), [attribute, ...STATE_ATTRIBUTES], (entry) => {
      const [name] = namedEntry(entry, users.name).names;
      const isDisabled = lockOf(entry) !== undefined;
      if (name !== undefined) found.push({ dn: entry.dn, name, storedNames: entry.values(attribute), isDisabled });
    });
    return found;
  }

  // A pattern cannot be run backwards, so only the copy knows which stored value gives this name.
  const stored = (pattern && copy?.entriesOf(typed).flatMap((user) => user.storedName ?? [])) || [];
  const named = await matching(anyOf(attribute, [typed, ...stored]));
  const [login, domains = []] = [loginNameOf(typed), copy?.contents.domains];
  if (named.length > 0 || !login || domains.length === 0) return named;
  // As in Windows, an entry's own userPrincipalName comes before the one that its account and domain imply.
  const explicit = login.isUpn ? await matching(anyOf('userPrincipalName', [typed])) : [];
  if (explicit.length > 0) return explicit;
  const accounts = await matching(anyOf('sAMAccountName', [login.account]));
  return accounts.filter(({ dn }) => isInDomainOf(login, dn, domains));
}
