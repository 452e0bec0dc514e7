import type { Change } from '../../model/change.js';
import type { UserService } from '../../services/users.js';
import { type AnyReply, type Handlers, noContentWith, ok } from '../operation.js';
import { warningHeaders } from '../warnings.js';
import { pageOf } from './paging.js';

/** `Grantline-Revision` will not do for this, since another change may have followed before the answer is sent. */
const headersOf = (change: Change | undefined): AnyReply['headers'] =>
  change && { 'Grantline-Change': String(change.revision) };

export function userHandlers(users: UserService): Handlers {
  return {
    listUsers: ({ caller, query }) => ok(pageOf(users.list(caller), (user) => user.name, query)),
    getUser: ({ caller, path }) => ok(users.get(caller, path.name)),
    putUser: async ({ caller, path, query, body }) => {
      const { user, isNew, change, warnings } = await users.put(caller, path.name, body, query.confirmed);
      const reply = { headers: { ...headersOf(change), ...warningHeaders(warnings) }, body: user };
      return isNew ? { ...reply, status: 201 } : { ...reply, status: 200 };
    },
    deleteUser: ({ caller, path, query }) =>
      noContentWith(
        users
          .delete(caller, path.name, query.confirmed)
          .then(({ change, warnings }) => ({ ...headersOf(change), ...warningHeaders(warnings) })),
      ),
  };
}
