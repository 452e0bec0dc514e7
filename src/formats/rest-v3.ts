import { checkAcl } from '../model/acl.js';
import { parseKafkaOperation, parseKafkaResourceType, parsePatternType, parsePermission } from '../model/parse-acl.js';
import { kafkaScope, type Scope } from '../model/scope.js';
import { Fields, type Node } from './node.js';
import { checkAt, type PolicyFile } from './policy-file.js';

const KEYS = [
  'resource_type',
  'resource_name',
  'pattern_type',
  'principal',
  'host',
  'operation',
  'permission',
  'cluster_id',
  'kind',
  'metadata',
];

/** The answer of a listing, the body of a batch, a bare list of ACLs, or one ACL. `scope` is for those without an ID. */
export function readRestV3(root: Node, scope: Scope, file: PolicyFile): void {
  for (const node of entriesOf(root, file)) {
    const fields = new Fields(node, 'an ACL of REST v3', KEYS);
    const acl = {
      resourceType: fields.parse('resource_type', parseKafkaResourceType),
      name: fields.text('resource_name'),
      patternType: fields.parse('pattern_type', parsePatternType),
      principal: fields.text('principal'),
      host: fields.text('host'),
      operation: fields.parse('operation', parseKafkaOperation),
      permission: fields.parse('permission', parsePermission),
    };
    const { acls } = file.sectionFor(fields.optional('cluster_id', kafkaScope) ?? scope, node.at, true);
    file.add(
      acls,
      node.at,
      checkAt(node.at, () => checkAcl(acl)),
    );
  }
}

function entriesOf(root: Node, file: PolicyFile): readonly Node[] {
  const value = root.value();
  if (Array.isArray(value)) return value;
  const fields = new Fields(root, 'a list of ACLs');
  if (!fields.has('data')) return [root];
  const metadata = fields.has('metadata') ? fields.node('metadata').value() : undefined;
  if (metadata instanceof Map && metadata.get('next')?.value()) {
    file.notes.push('This is one page of a longer list; import the pages from metadata.next too.');
  }
  return fields.list('data');
}
