import { hash } from 'node:crypto';
import { unavailable } from '../model/errors.js';
import { Groups } from '../model/packed/groups.js';
import type { Principal } from '../model/principal.js';
import { type Bearer, invalidToken } from './claims.js';

export interface GroupListStore {
  /** Keeps a text until `endsAt` at least. */
  keep(id: string, endsAt: number, text: string): Promise<void>;
  get(id: string): Promise<string | undefined>;
}

const idOf = (text: string): string => hash('sha256', text, 'base64url');
const rowOf = (id: string): string => `groups:${id}`;

/**
 * Claimed groups that are too many for a cookie. They are stored under their hash, and the signed token has that hash
 * in their place. So a token has exactly the groups of its own sign-in, and signing in again stores nothing more.
 */
export class GroupLists {
  constructor(private readonly store: GroupListStore) {}

  /** The same bearer, whose tokens refer to its groups. */
  async save(bearer: Bearer): Promise<Bearer> {
    const { origin, endsAt } = bearer;
    if (origin.kind !== 'provider' || endsAt === undefined) return bearer;
    const text = JSON.stringify([...origin.groups].sort());
    const groupListId = idOf(text);
    await this.store.keep(rowOf(groupListId), endsAt, text);
    return { ...bearer, origin: { ...origin, groupListId } };
  }

  /** The same bearer, with the groups that its token refers to. Without them it is refused: one may carry a DENY. */
  async load(bearer: Bearer): Promise<Bearer> {
    const { origin } = bearer;
    if (origin.kind !== 'provider' || origin.groupListId === undefined) return bearer;
    const text = await this.store.get(rowOf(origin.groupListId)).catch((error: unknown) => {
      throw unavailable("The token's groups cannot be read from the store; try again later", error);
    });
    if (text === undefined || idOf(text) !== origin.groupListId)
      throw invalidToken('has groups that are no longer stored');
    return { ...bearer, origin: { ...origin, groups: Groups.of(new Set(JSON.parse(text) as Principal[])) } };
  }
}
