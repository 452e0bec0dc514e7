import type { UserService } from '../../services/users.js';
import { type Handlers, noContent, ok } from '../operation.js';
import { pageOf } from './paging.js';

export function userHandlers(users: UserService): Handlers {
  return {
    listUsers: ({ caller, query }) => ok(pageOf(users.list(caller), (user) => user.name, query)),
    getUser: ({ caller, path }) => ok(users.get(caller, path.name)),
    putUser: async ({ caller, path, body }) => {
      const { user, isNew } = await users.put(caller, path.name, body);
      return isNew ? { status: 201, body: user } : ok(user);
    },
    deleteUser: ({ caller, path }) => noContent(users.delete(caller, path.name)),
  };
}
