// Grantline's own document. docs/policy.schema.json describes the same keys.
import { checkAcl } from '../model/acl.js';
import { parseOperation, parseResourceType } from '../model/action.js';
import { CLUSTER_PROTOCOLS, type Cluster, checkCluster } from '../model/cluster.js';
import { parseCustomRole } from '../model/custom-role.js';
import { invalid, quote } from '../model/errors.js';
import { ANY_HOST, parseHost } from '../model/host.js';
import { checkName } from '../model/names.js';
import { parseKafkaOperation, parseKafkaResourceType, parsePatternType, parsePermission } from '../model/parse-acl.js';
import { parseUserOrGroup } from '../model/principal.js';
import { CLUSTER_TYPES, findResourceType, fixedNameOf } from '../model/products.js';
import type { Role } from '../model/role.js';
import { type Scope, type ScopeRef, scopeOf } from '../model/scope.js';
import { parseInstant } from '../model/time.js';
import { Fields, listOf, MAX_SHORT_LIST, type Node, textOf } from './node.js';
import { type Binding, checkAt, type Expectation, type PolicyFile, refusalAt, type Section } from './policy-file.js';

export const KEYS = {
  document: ['$schema', 'version', 'clusters', 'roles', 'scopes', 'expectations'],
  cluster: ['name', 'scope', 'hosts', 'protocol'],
  endpoint: ['host', 'port'],
  role: ['name', 'scopeType', 'allowedOperations'],
  allowedOperations: ['resourceType', 'operations'],
  section: ['scope', 'partial', 'bindings', 'acls'],
  binding: ['principal', 'role', 'resource', 'patternType', 'expiresAt'],
  acl: ['principal', 'operations', 'resource', 'patternType', 'host', 'permission'],
  expectation: ['principal', 'can', 'cannot', 'resource', 'host', 'scope'],
} as const;

/** As in the registry's own API. */
const MAX_HOSTS = 10_000;
const SCOPE_TYPES: readonly Role['scopeType'][] = ['Cluster', 'Resource'];

/** Adds a document to `file`. It yields after each entry, so that a server can attend to other work. */
export function* readPolicy(root: Node, file: PolicyFile): Generator<void> {
  const document = new Fields(root, 'a policy file', KEYS.document);
  if (document.has('version')) document.literal('version', /^1$/, '1, the only one that this Grantline reads');
  for (const node of document.each('clusters')) yield file.add(file.clusters, node.at, clusterOf(node));
  for (const node of document.each('roles')) yield file.add(file.roles, node.at, roleOf(node));
  const scopes: ScopeRef[] = [];
  for (const node of document.each('scopes')) {
    const fields = new Fields(node, 'an entry of scopes', KEYS.section);
    // A file that was cut short here would otherwise prune the whole scope.
    if (!fields.has('acls') && !fields.has('bindings')) {
      throw refusalAt(node.at, 'This scope has neither bindings nor acls; to say that it has none, write acls: []');
    }
    const isPartial = fields.has('partial') && fields.literal('partial', /^(true|false)$/, 'true or false') === 'true';
    const section = file.sectionFor(scopeRefOf(fields), node.at, isPartial);
    scopes.push(section.scope);
    yield;
    for (const rule of fields.each('bindings')) yield file.add(section.bindings, rule.at, bindingOf(rule));
    for (const rule of fields.each('acls')) yield addAcls(rule, file, section);
  }
  const onlyScope = scopes.length === 1 ? scopes[0] : undefined;
  for (const node of document.each('expectations')) {
    yield file.add(file.expectations, node.at, expectationOf(node, onlyScope));
  }
}

function idsOf(node: Node): Scope {
  const ids = new Fields(node, 'the cluster IDs of a scope', CLUSTER_TYPES);
  const clusters = Object.fromEntries(ids.keys().map((type) => [type, ids.text(type)]));
  return checkAt(node.at, () => scopeOf(clusters));
}

function scopeRefOf(fields: Fields): ScopeRef {
  const node = fields.node('scope');
  const value = node.value();
  return typeof value === 'string' ? { clusterName: value } : idsOf(node);
}

/** `TYPE:NAME`, split at the first colon. A type with only one name, such as `Cluster`, needs none. */
function resourceOf<Type extends string>(text: string, parseType: (text: string) => Type): [Type, string] {
  const colon = text.indexOf(':');
  const name = colon < 0 ? fixedNameOf(findResourceType(text) ?? '') : text.slice(colon + 1);
  if (name === undefined) throw invalid(`Write the resource ${quote(text)} as TYPE:NAME, such as Topic:orders`);
  return [parseType(colon < 0 ? text : text.slice(0, colon)), checkName('resource name', name)];
}

function clusterOf(node: Node): Cluster {
  const fields = new Fields(node, 'a cluster', KEYS.cluster);
  const hosts = fields.list('hosts', MAX_HOSTS).map((entry) => {
    const endpoint = new Fields(entry, 'a host', KEYS.endpoint);
    const port = endpoint.has('port') ? Number(endpoint.literal('port', /^\d{1,5}$/, 'a port number')) : undefined;
    return { host: endpoint.text('host'), port };
  });
  const protocol = fields.has('protocol') ? fields.choice('protocol', CLUSTER_PROTOCOLS) : undefined;
  const cluster = { name: fields.text('name'), scope: idsOf(fields.node('scope')), hosts, protocol };
  return checkAt(node.at, () => checkCluster(cluster));
}

function roleOf(node: Node): Role {
  const fields = new Fields(node, 'a role', KEYS.role);
  const allowedOperations = fields.list('allowedOperations', MAX_SHORT_LIST).map((entry) => {
    const allowed = new Fields(entry, 'an entry of allowedOperations', KEYS.allowedOperations);
    const operations = listOf(allowed.node('operations'), 'operations').map((item) => textOf(item, 'An operation'));
    return { resourceType: allowed.text('resourceType'), operations };
  });
  const role = { name: fields.text('name'), scopeType: fields.choice('scopeType', SCOPE_TYPES), allowedOperations };
  return checkAt(node.at, () => parseCustomRole(role));
}

function bindingOf(node: Node): Binding {
  const fields = new Fields(node, 'a binding', KEYS.binding);
  const patternType = fields.optional('patternType', parsePatternType);
  const resource = fields.optional('resource', (text) => resourceOf(text, parseResourceType));
  if (patternType && !resource) throw refusalAt(node.at, 'This binding has a patternType but no resource');
  return {
    principal: fields.parse('principal', parseUserOrGroup),
    role: fields.text('role'),
    pattern: resource && { resourceType: resource[0], name: resource[1], patternType: patternType ?? 'LITERAL' },
    expiresAt: fields.optional('expiresAt', (text) => parseInstant('expiresAt', text)),
  };
}

function addAcls(node: Node, file: PolicyFile, section: Section): void {
  const fields = new Fields(node, 'an ACL', KEYS.acl);
  const [resourceType, name] = fields.parse('resource', (text) => resourceOf(text, parseKafkaResourceType));
  const patternType = fields.optional('patternType', parsePatternType) ?? 'LITERAL';
  const permission = fields.optional('permission', parsePermission) ?? 'ALLOW';
  const principal = fields.text('principal');
  const host = fields.text('host', ANY_HOST);
  for (const operation of fields.words('operations', parseKafkaOperation)) {
    const acl = checkAt(node.at, () =>
      checkAcl({ resourceType, name, patternType, principal, host, operation, permission }),
    );
    file.add(section.acls, node.at, acl);
  }
}

function expectationOf(node: Node, onlyScope: ScopeRef | undefined): Expectation {
  const fields = new Fields(node, 'an expectation', KEYS.expectation);
  const allowed = fields.has('can');
  if (allowed === fields.has('cannot')) {
    throw refusalAt(node.at, 'An expectation takes either can or cannot, with an operation such as Read');
  }
  const scope = fields.has('scope') ? scopeRefOf(fields) : onlyScope;
  if (!scope) throw refusalAt(node.at, 'This expectation needs a scope, since the file does not name exactly one');
  const [resourceType, name] = fields.parse('resource', (text) => resourceOf(text, parseResourceType));
  const principal = fields.parse('principal', parseUserOrGroup);
  const operation = fields.parse(allowed ? 'can' : 'cannot', parseOperation);
  return { scope, principal, operation, resourceType, name, host: fields.optional('host', checkAddress), allowed };
}

function checkAddress(text: string): string {
  if (!parseHost(text)) throw invalid(`host ${quote(text)} must be a client's IP address, such as 10.0.0.7`);
  return text;
}
