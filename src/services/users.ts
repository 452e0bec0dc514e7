import { isDeepStrictEqual } from 'node:util';
import { securityMetadata } from '../audit/facts.js';
import type { Policy } from '../engine/policy.js';
import { AccountView } from '../identity/account-view.js';
import { hashPassword, matchesHash, randomId } from '../identity/password.js';
import type { Caller } from '../model/caller.js';
import type { Change } from '../model/change.js';
import type { Decision } from '../model/decision.js';
import { conflict, invalid, notFound, quote } from '../model/errors.js';
import { ADMIN, type LocalUser } from '../model/local-user.js';
import { checkName, compareText } from '../model/names.js';
import { EVERYONE, groupPrincipal, userPrincipal } from '../model/principal.js';
import { DESCRIBE_ACCESS } from '../model/role.js';
import { Refusal, requireAdmin, requireAdminOrSelf } from './access.js';
import { type AccountCore, requireAccountAdmin, requireRightOver, type Term } from './account-rights.js';
import { type AccountWarning, creationWarnings, hiddenBy, removalWarnings } from './account-warnings.js';
import { checkPassword, type PasswordSettings, passwordWarnings, requireNoImpersonation } from './password-rules.js';

export type UserView = Pick<LocalUser, 'name' | 'groups'>;

export interface UserUpdate {
  /** Absent keeps the password of an existing user. */
  readonly password?: string;
  /** Absent keeps the groups of an existing user. */
  readonly groups?: readonly string[];
}

const viewOf = ({ name, groups }: LocalUser): UserView => ({ name, groups });

type UserCore = AccountCore & { readonly settings: PasswordSettings };

export class UserService {
  constructor(
    private readonly core: UserCore,
    /** The names under which the syncs get their tokens. */
    private readonly syncAccounts: ReadonlySet<string>,
  ) {}

  /** By name. */
  list(caller: Caller): UserView[] {
    const policy = this.core.live.current();
    requireAdmin(policy, caller, this.core.home, DESCRIBE_ACCESS);
    return [...policy.users.values()].map(viewOf).sort((a, b) => compareText(a.name, b.name));
  }

  get(caller: Caller, name: string): UserView {
    const policy = this.core.live.current();
    requireAdminOrSelf(policy, caller, this.core.home, userPrincipal(name));
    return viewOf(existing(policy, name));
  }

  async put(
    caller: Caller,
    name: string,
    { password, groups }: UserUpdate,
    isConfirmed?: boolean,
  ): Promise<{ user: UserView; isNew: boolean; change: Change | undefined; warnings: AccountWarning[] }> {
    const { changes, live, settings, home } = this.core;
    checkUser(name, groups);
    if (password !== undefined) checkPassword('password', password, settings);
    const attempt = { caller, action: 'PutUser', about: userPrincipal(name), isConfirmed };
    changes.precheck(attempt, (policy) => {
      if (password !== undefined) requireNoImpersonation(caller, home);
      this.requireRightToPut(policy, caller, name, groups);
    });

    // Repeating the same password must not end the user's tokens, or every run of a provisioning script would.
    const known = live.current().users.get(name);
    const isSame = known !== undefined && password !== undefined && (await matchesHash(password, known.secret));
    const fresh =
      password === undefined ? undefined : { secret: await hashPassword(password), credentialId: randomId() };

    let result = { user: { name, groups: groups ?? [] }, isNew: false };
    let inherited: AccountWarning[] = [];
    const change = await changes.commit(attempt, (policy, current) => {
      const right = this.requireRightToPut(policy, current, name, groups);
      const before = policy.users.get(name);
      if (name === ADMIN && !policy.options.hasLocalAdmin) {
        throw conflict(`The name ${ADMIN} is kept for the built-in super user; set admin.password to have it`);
      }
      const credential = isSame && before?.secret === known.secret ? before : (fresh ?? before);
      if (!credential) throw invalid(`password is required, because ${quote(name)} is a new user`);
      const { secret, credentialId } = credential;
      const after = { name, groups: [...new Set(groups ?? before?.groups)].sort(), credentialId, secret };
      result = { user: viewOf(after), isNew: !before };
      inherited = before ? [] : creationWarnings(policy, current, after);
      return { right, edits: isDeepStrictEqual(before, after) ? [] : [{ kind: 'user', before, after }] };
    });
    return { ...result, change, warnings: [...passwordWarnings(name, password, settings), ...inherited] };
  }

  /** The user's role bindings and ACLs stay, and so do its groups' DENYs, as for a user who leaves the directory. */
  async delete(
    caller: Caller,
    name: string,
    isConfirmed?: boolean,
  ): Promise<{ change: Change | undefined; warnings: AccountWarning[] }> {
    const attempt = { caller, action: 'DeleteUser', about: userPrincipal(name), isConfirmed };
    let warnings: AccountWarning[] = [];
    const change = await this.core.changes.commit(attempt, (policy, current) => {
      // Without its account a sync revokes nothing, and a user who was hidden keeps what it gets back.
      const isLasting = this.syncAccounts.has(name) || hiddenBy(policy, name) !== undefined;
      const right = this.requireRight(policy, current, name, isLasting ? 'lasting' : 'now');
      const before = existing(policy, name);
      if (name === ADMIN)
        throw conflict(`${ADMIN} is the built-in super user and cannot be deleted; change its password`);
      warnings = removalWarnings(policy, current, before);
      return { right, edits: [{ kind: 'user', before }] };
    });
    return { change, warnings };
  }

  private requireRightToPut(policy: Policy, caller: Caller, name: string, groups?: readonly string[]): Decision {
    const { accounts, home } = this.core;
    const right = this.requireRight(policy, caller, name, 'lasting', groups);
    if (right.reason === 'super-user' || policy.users.has(name)) return right;
    if (!new AccountView(policy, accounts.userStore?.memberships()).isKnownOutside(name)) return right;
    const needs = `a super user, because a local account would hide ${quote(name)} of the directory or the identity provider`;
    throw new Refusal(caller, needs, securityMetadata(home, 'Alter', 'users'));
  }

  /** Whoever sets a password or a group can act as that user, and deleting an account brings back one that it hid. */
  private requireRight(
    policy: Policy,
    caller: Caller,
    name: string,
    term: Term,
    groups: readonly string[] = [],
  ): Decision {
    const right = requireAccountAdmin(policy, caller, this.core.home, term);
    if (right.reason === 'super-user') return right;
    const view = new AccountView(policy, this.core.accounts.userStore?.memberships());
    const principals = [userPrincipal(name), ...view.groupsOf(name), ...view.denyOnlyGroupsOf(name)];
    requireRightOver(this.core, policy, caller, [...principals, ...groups.map(groupPrincipal)], term);
    return right;
  }
}

function existing(policy: Policy, name: string): LocalUser {
  const user = policy.users.get(name);
  if (!user) throw notFound(`There is no local user ${quote(name)}`);
  return user;
}

function checkUser(name: string, groups: readonly string[] = []): void {
  if (userPrincipal(checkName('user name', name)) === EVERYONE)
    throw invalid('The user name * stands for everyone in ACLs');
  if (name.startsWith('User:')) throw invalid(`Give the user name ${quote(name)} without User:`);
  for (const group of groups) {
    if (checkName('group name', group).startsWith('Group:'))
      throw invalid(`Give the group ${quote(group)} without Group:`);
  }
}
