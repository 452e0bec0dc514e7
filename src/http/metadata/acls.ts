import type { Acl, AclFilter } from '../../model/acl.js';
import type { AclService } from '../../services/acls.js';
import { aclFromWire, type FieldNames, filterFromWire, wireAcl } from '../acl-words.js';
import { jsonArray } from '../json-stream.js';
import { type BodyOf, type Handlers, noContentWith, type Schemas } from '../operation.js';
import type { Warn } from '../warnings.js';
import { scopeRefOf } from './wire.js';

const FIELDS: FieldNames = {
  resourceType: 'resourceType',
  patternType: 'patternType',
  operation: 'operation',
  permission: 'permissionType',
};

function filterOf({ aclBindingFilter: { patternFilter, entryFilter } }: BodyOf<'searchAcls'>): AclFilter {
  return filterFromWire({ ...patternFilter, ...entryFilter, permission: entryFilter.permissionType }, FIELDS);
}

function aclBinding(acl: Acl): Schemas['AclBinding'] {
  const { resourceType, name, patternType, principal, host, operation, permission } = wireAcl(acl);
  return {
    pattern: { resourceType, name, patternType },
    entry: { principal, host, operation, permissionType: permission },
  };
}

export function aclHandlers(acls: AclService, warn: Warn): Handlers {
  return {
    addAcl: ({ caller, body }) => {
      const { pattern, entry } = body.aclBinding;
      const acl = aclFromWire({ ...pattern, ...entry, permission: entry.permissionType }, FIELDS);
      return noContentWith(warn(caller, acls.create(caller, scopeRefOf(body.scope), [acl])));
    },
    searchAcls: async ({ caller, body }) => {
      const found = await acls.list(caller, scopeRefOf(body.scope), filterOf(body));
      return { status: 200, text: jsonArray(found, aclBinding) };
    },
    removeAcls: async ({ caller, body }) => {
      const scope = scopeRefOf(body.scope);
      const [deleted = []] = await acls.delete(caller, scope, [filterOf(body)]);
      const headers = deleted.length > 0 ? undefined : await warn(caller, Promise.resolve(undefined), [scope]);
      return { status: 200, headers, text: jsonArray(deleted, aclBinding) };
    },
  };
}
