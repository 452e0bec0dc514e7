export const ROLES = ['SystemAdmin', 'UserAdmin', 'SecurityAdmin', 'AuditAdmin', 'ClusterAdmin', 'Operator'];

/** A role's name is its holder in the home cluster; "elsewhere" holds it in another cluster alone. */
export const CALLERS = [
  'anonymous',
  'plain',
  'owner',
  'owner elsewhere',
  'ACL reader',
  'ACL writer',
  ...ROLES.flatMap((role) => [role, `${role} elsewhere`]),
  'super',
];

export const ANYONE = CALLERS;
export const SIGNED_IN = CALLERS.filter((kind) => kind !== 'anonymous');
export const SUPER = ['super'];
export const WRITING_ADMINS = [...SUPER, 'SystemAdmin', 'UserAdmin'];
export const READING_ADMINS = [...WRITING_ADMINS, 'SecurityAdmin'];
export const ADMINS_ANYWHERE = [
  ...READING_ADMINS,
  'SystemAdmin elsewhere',
  'UserAdmin elsewhere',
  'SecurityAdmin elsewhere',
];
export const ACL_WRITERS = [...WRITING_ADMINS, 'ClusterAdmin', 'ACL writer'];
export const ACL_READERS = [...ACL_WRITERS, 'SecurityAdmin', 'ACL reader'];
export const AUDIT_ADMINS = [...SUPER, 'SystemAdmin', 'AuditAdmin'];
