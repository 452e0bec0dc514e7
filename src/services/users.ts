import { isDeepStrictEqual } from 'node:util';
import { securityMetadata } from '../audit/facts.js';
import { superUserOf } from '../engine/decide.js';
import type { Policy } from '../engine/policy.js';
import { hashPassword, matchesHash, randomId } from '../identity/password.js';
import type { Caller } from '../model/caller.js';
import type { Change } from '../model/change.js';
import type { Decision } from '../model/decision.js';
import { conflict, invalid, notFound, quote } from '../model/errors.js';
import { ADMIN, type LocalUser } from '../model/local-user.js';
import { checkName, compareText } from '../model/names.js';
import { EVERYONE, groupPrincipal, type Principal, type Subject, userPrincipal } from '../model/principal.js';
import { ALTER_ACCESS, DESCRIBE_ACCESS } from '../model/role.js';
import { describeScope, type Scope } from '../model/scope.js';
import {
  adminBindingsOf,
  Refusal,
  requireAdmin,
  requireAdminOrSelf,
  requireAuditAdmin,
  requireSuperUser,
} from './access.js';
import { endOf } from './binding-rights.js';
import type { Core } from './core.js';
import {
  checkPassword,
  type PasswordSettings,
  type PasswordWarning,
  passwordWarnings,
  requireNoImpersonation,
} from './password-rules.js';

export type UserView = Pick<LocalUser, 'name' | 'groups'>;

export interface UserUpdate {
  /** Absent keeps the password of an existing user. */
  readonly password?: string;
  /** Absent keeps the groups of an existing user. */
  readonly groups?: readonly string[];
}

const viewOf = ({ name, groups }: LocalUser): UserView => ({ name, groups });

interface UserCore extends Core {
  readonly settings: PasswordSettings & { readonly 'impersonation.super.users': readonly Principal[] };
}

export class UserService {
  constructor(private readonly core: UserCore) {}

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
  ): Promise<{ user: UserView; isNew: boolean; change: Change | undefined; warnings: PasswordWarning[] }> {
    const { changes, live, settings, home } = this.core;
    checkUser(name, groups);
    if (password !== undefined) checkPassword('password', password, settings);
    const attempt = { caller, action: 'PutUser', about: userPrincipal(name), isConfirmed };
    changes.precheck(attempt, (policy) => {
      if (password !== undefined) requireNoImpersonation(caller, home);
      this.requireRight(policy, caller, name, requireLastingAdmin, groups);
    });

    // Repeating the same password must not end the user's tokens, or every run of a provisioning script would.
    const known = live.current().users.get(name);
    const isSame = known !== undefined && password !== undefined && (await matchesHash(password, known.secret));
    const fresh =
      password === undefined ? undefined : { secret: await hashPassword(password), credentialId: randomId() };

    let result = { user: { name, groups: groups ?? [] }, isNew: false };
    const change = await changes.commit(attempt, (policy, current) => {
      const right = this.requireRight(policy, current, name, requireLastingAdmin, groups);
      const before = policy.users.get(name);
      if (name === ADMIN && !policy.options.hasLocalAdmin) {
        throw conflict(`The name ${ADMIN} is kept for the built-in super user; set admin.password to have it`);
      }
      const credential = isSame && before?.secret === known.secret ? before : (fresh ?? before);
      if (!credential) throw invalid(`password is required, because ${quote(name)} is a new user`);
      const { secret, credentialId } = credential;
      const after = { name, groups: [...new Set(groups ?? before?.groups)].sort(), credentialId, secret };
      result = { user: viewOf(after), isNew: !before };
      return { right, edits: isDeepStrictEqual(before, after) ? [] : [{ kind: 'user', before, after }] };
    });
    return { ...result, change, warnings: passwordWarnings(name, password, settings) };
  }

  /** The user's role bindings and ACLs stay, as they do for a user who leaves the directory. */
  delete(caller: Caller, name: string, isConfirmed?: boolean): Promise<Change | undefined> {
    const attempt = { caller, action: 'DeleteUser', about: userPrincipal(name), isConfirmed };
    return this.core.changes.commit(attempt, (policy, current) => {
      const right = this.requireRight(policy, current, name, requireAdminNow);
      const before = existing(policy, name);
      if (name === ADMIN)
        throw conflict(`${ADMIN} is the built-in super user and cannot be deleted; change its password`);
      return { right, edits: [{ kind: 'user', before }] };
    });
  }

  /**
   * Whoever sets a password or a group can act as that user. So beyond the home cluster's right, the caller must be
   * able to hand out everything that the name and its groups, old and new, hold anywhere.
   */
  private requireRight(
    policy: Policy,
    caller: Caller,
    name: string,
    requireIn: ScopeCheck,
    groups: readonly string[] = [],
  ): Decision {
    const { home, accounts, trail, settings } = this.core;
    const right = requireIn(policy, caller, home);
    if (right.reason === 'super-user') return right;
    const principal = userPrincipal(name);
    // A local account hides a directory user of that name, and deleting it brings that user back.
    const outside = accounts.userStore?.memberships();
    const hidden = [...(outside?.groupsOf(name) ?? []), ...(outside?.denyOnlyGroupsOf(name) ?? [])];
    const reach: Subject = {
      principal,
      groups: new Set([...accounts.subjectOf(principal).groups, ...hidden, ...groups.map(groupPrincipal)]),
    };
    if (superUserOf(policy, reach) !== undefined || settings['impersonation.super.users'].includes(principal))
      requireSuperUser(policy, caller, securityMetadata(home, 'Alter', 'users'));
    if (trail.config.excludedPrincipals.includes(principal)) requireAuditAdmin(policy, caller, home);
    for (const scope of policy.scopes()) {
      const { acls, bindings } = policy.rulesIn(scope);
      const hasRules = [principal, ...reach.groups].some((held) => acls.names(held) || bindings.names(held));
      if (hasRules) requireIn(policy, caller, scope);
    }
    return right;
  }
}

type ScopeCheck = (policy: Policy, caller: Caller, scope: Scope) => Decision;

const requireAdminNow: ScopeCheck = (policy, caller, scope) => requireAdmin(policy, caller, scope, ALTER_ACCESS);

/** Passwords and groups do not expire, so they would carry a right past its end. */
const requireLastingAdmin: ScopeCheck = (policy, caller, scope) => {
  const right = requireAdminNow(policy, caller, scope);
  const end = right.reason === 'role' ? endOf(adminBindingsOf(policy, caller, scope, ALTER_ACCESS)) : Infinity;
  if (end === Infinity) return right;
  throw new Refusal(
    caller,
    `an admin role without an expiry in ${describeScope(scope)}, since passwords and groups have none; its own ends at ${new Date(end).toISOString()}`,
    securityMetadata(scope, ALTER_ACCESS),
  );
};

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
