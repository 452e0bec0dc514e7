import { invalid, quote } from '../../model/errors.js';
import { isPredefined } from '../../model/predefined-roles.js';
import type { Role } from '../../model/role.js';
import type { RoleService } from '../../services/roles.js';
import { wireRole } from '../metadata/wire.js';
import { type Handlers, noContent, ok, type Schemas } from '../operation.js';
import { pageOf } from './paging.js';

function details(role: Role): Schemas['RoleDetails'] {
  return { ...wireRole(role), predefined: isPredefined(role.name), clusterType: role.clusterType };
}

export function customRoleHandlers(roles: RoleService): Handlers {
  return {
    listAllRoles: ({ query }) => ok(pageOf(roles.list().map(details), (role) => role.name, query)),
    getRoleDetails: ({ path }) => ok(details(roles.get(path.roleName))),
    putRole: async ({ caller, path, body }) => {
      if (body.name !== undefined && body.name !== path.roleName) {
        throw invalid(`name ${quote(body.name)} must be ${quote(path.roleName)}, as in the path, or be left out`);
      }
      const { role, isNew } = await roles.put(caller, { name: path.roleName, ...body.accessPolicy });
      return isNew ? { status: 201, body: details(role) } : ok(details(role));
    },
    deleteRole: ({ caller, path }) => noContent(roles.delete(caller, path.roleName)),
  };
}
