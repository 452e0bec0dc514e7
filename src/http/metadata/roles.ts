import type { RoleService } from '../../services/roles.js';
import { type Handlers, ok } from '../operation.js';
import { parseClusterType, wireRole } from './wire.js';

export function roleHandlers(roles: RoleService): Handlers {
  return {
    listRoles: ({ query }) => ok(roles.listFor(parseClusterType(query.clusterType)).map(wireRole)),
    listRoleNames: ({ query }) => ok(roles.listFor(parseClusterType(query.clusterType)).map((role) => role.name)),
    getRole: ({ path }) => ok(wireRole(roles.get(path.roleName))),
  };
}
