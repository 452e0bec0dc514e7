import { AndFilter, EqualityFilter, OrFilter } from 'ldapts';
import type { Connection } from './connection.js';
import { fold } from './dn.js';
import { lockOf, namedEntry, STATE_ATTRIBUTES } from './entries.js';
import type { Search } from './options.js';
import type { DirectoryCopy } from './reading.js';

export interface FoundUser {
  readonly dn: string;
  /** The directory's spelling. */
  readonly name: string;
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
  // A pattern cannot be run backwards, so only the copy knows which stored value gives this name.
  const stored = (pattern && copy?.entries.get(fold(typed))?.flatMap((user) => user.storedName ?? [])) || [];
  // The name goes to the server as a value, never through the text of a filter.
  const byName = new OrFilter({ filters: [typed, ...stored].map((value) => new EqualityFilter({ attribute, value })) });
  const search = { ...users, filter: new AndFilter({ filters: [users.filter, byName] }) };
  const found: FoundUser[] = [];
  for await (const page of connection.search(search, [attribute, ...STATE_ATTRIBUTES])) {
    for (const entry of page) {
      const [name] = namedEntry(entry, users.name).names;
      if (name !== undefined) found.push({ dn: entry.dn, name, isDisabled: lockOf(entry) !== undefined });
    }
  }
  return found;
}
