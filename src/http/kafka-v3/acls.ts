import type { Acl, AclFilter } from '../../model/acl.js';
import { mapInSteps } from '../../model/pace.js';
import type { AclService } from '../../services/acls.js';
import { aclFromWire, type FieldNames, filterFromWire, wireAcl } from '../acl-words.js';
import { HttpError } from '../errors.js';
import { jsonArray } from '../json-stream.js';
import { type ApiRequest, type Handlers, noContentWith, type Schemas } from '../operation.js';
import type { Warn } from '../warnings.js';
import type { V3Base } from './base.js';

type Query = ApiRequest<'listAcls'>['query'];

const FIELDS: FieldNames = {
  resourceType: 'resource_type',
  patternType: 'pattern_type',
  operation: 'operation',
  permission: 'permission',
};

function aclOf(wire: Schemas['V3NewAcl']): Acl {
  const { resource_type: resourceType, resource_name: name, pattern_type: patternType } = wire;
  const { principal, host, operation, permission } = wire;
  return aclFromWire({ resourceType, name, patternType, principal, host, operation, permission }, FIELDS);
}

function filterOf(query: Query, unknown?: string): AclFilter {
  const { resource_type: resourceType, resource_name: name, pattern_type: patternType } = query;
  const { host, operation, permission } = query;
  // Confluent Cloud's clients write `UserV2:` in filters.
  const principal = query.principal === 'UserV2:*' ? undefined : query.principal?.replace(/^UserV2:/, 'User:');
  return filterFromWire({ resourceType, name, patternType, principal, host, operation, permission }, FIELDS, unknown);
}

/** As URLSearchParams writes a value, at a fraction of its cost. */
function formEncoded(text: string = ''): string {
  if (/^[\w*.-]*$/.test(text)) return text;
  return encodeURIComponent(text).replace(/%20|[!'()~]/g, (found) =>
    found === '%20' ? '+' : `%${found.charCodeAt(0).toString(16).toUpperCase()}`,
  );
}

/** All seven values in their fixed order, form-encoded as the original writes them. */
function linkTo(clusterUrl: string, values: Query): string {
  const { resource_type: type = 'ANY', pattern_type: pattern = 'ANY', operation = 'ANY', permission = 'ANY' } = values;
  const resource = `resource_type=${type}&resource_name=${formEncoded(values.resource_name)}&pattern_type=${pattern}`;
  const who = `principal=${formEncoded(values.principal)}&host=${formEncoded(values.host)}`;
  return `${clusterUrl}/acls?${resource}&${who}&operation=${operation}&permission=${permission}`;
}

function listed(clusterUrl: string, clusterId: string, acl: Acl): Schemas['V3Acl'] {
  const { resourceType, name, patternType, principal, host, operation, permission } = wireAcl(acl);
  const item = {
    kind: 'KafkaAcl' as const,
    metadata: { self: '' },
    cluster_id: clusterId,
    resource_type: resourceType,
    resource_name: name,
    pattern_type: patternType,
    principal,
    host,
    operation,
    permission,
  };
  item.metadata.self = linkTo(clusterUrl, item);
  return item;
}

/** As in the original, the input is checked before the cluster ID. */
export function v3AclHandlers(v3: V3Base, acls: AclService, warn: Warn): Handlers {
  return {
    listAcls: async (request) => {
      const id = request.path.cluster_id;
      const filter = filterOf(request.query);
      const found = await acls.list(request.caller, v3.scopeOf(request, id), filter);
      const url = v3.clusterUrl(request, id);
      const metadata = { self: linkTo(url, request.query), next: null };
      return { status: 200, text: jsonArray(found, (acl) => listed(url, id, acl), { kind: 'KafkaAclList', metadata }) };
    },
    createAcl: async (request) => {
      const id = request.path.cluster_id;
      const acl = aclOf(request.body);
      const warnings = await warn(request.caller, acls.create(request.caller, v3.scopeOf(request, id), [acl]));
      return { status: 201, headers: { ...warnings, Location: linkTo(v3.clusterUrl(request, id), request.body) } };
    },
    createAcls: async (request) => {
      const batch = await mapInSteps(request.body.data, (wire, index) => withIndex(index, () => aclOf(wire)));
      const scope = v3.scopeOf(request, request.path.cluster_id);
      return noContentWith(warn(request.caller, acls.create(request.caller, scope, batch)));
    },
    deleteAcls: async (request) => {
      const id = request.path.cluster_id;
      const filter = filterOf(request.query, 'unspecified or UNKNOWN');
      const [deleted = []] = await acls.delete(request.caller, v3.scopeOf(request, id), [filter]);
      const url = v3.clusterUrl(request, id);
      return { status: 200, text: jsonArray(deleted, (acl) => listed(url, id, acl), {}) };
    },
  };
}

function withIndex(index: number, read: () => Acl): Acl {
  try {
    return read();
  } catch (error) {
    throw error instanceof HttpError ? new HttpError(error.status, `data[${index}].${error.message}`) : error;
  }
}
