import { checkAcl } from '../model/acl.js';
import { quote } from '../model/errors.js';
import { ANY_HOST } from '../model/host.js';
import { parseKafkaOperation, parsePermission } from '../model/parse-acl.js';
import { type Principal, userPrincipal } from '../model/principal.js';
import { KAFKA_CLUSTER } from '../model/products.js';
import type { Scope } from '../model/scope.js';
import { Fields, type Node } from './node.js';
import { checkAt, type PolicyFile, refusalAt } from './policy-file.js';

const CLUSTER_LABEL = 'strimzi.io/cluster';
const SPEC_KEYS = ['authentication', 'authorization', 'quotas', 'template'];
const RULE_KEYS = ['resource', 'operations', 'operation', 'host', 'type'];

/** Reads KafkaUser resources, alone or in the lists that kubectl prints. Other kinds are passed over. */
export class StrimziReader {
  private kafkaName: string | undefined;
  private readonly otherKinds = new Set<string>();

  constructor(
    private readonly scope: Scope,
    private readonly file: PolicyFile,
  ) {}

  read(node: Node): void {
    const resource = new Fields(node, 'a Kubernetes resource');
    const kind = resource.text('kind');
    if (kind.toLowerCase() === 'kafkauser') this.readUser(resource);
    else if (kind.endsWith('List')) for (const item of resource.list('items')) this.read(item);
    else if (hasAcls(node)) throw refusalAt(resource.node('kind').at, `kind must be KafkaUser, not ${quote(kind)}`);
    else if (!this.otherKinds.has(kind)) {
      this.otherKinds.add(kind);
      this.file.notes.push(`Resources of kind ${quote(kind)} were skipped, from line ${node.at} on.`);
    }
  }

  private readUser(user: Fields): void {
    const metadata = new Fields(user.node('metadata'), 'metadata');
    const spec = new Fields(user.node('spec'), 'the spec of a KafkaUser', SPEC_KEYS);
    if (!spec.has('authorization')) return;
    this.checkOneCluster(metadata);
    const authorization = new Fields(spec.node('authorization'), 'authorization', ['type', 'acls']);
    authorization.choice('type', ['simple']);
    const principal = principalOf(metadata.text('name'), spec);
    for (const node of authorization.list('acls')) this.readRule(new Fields(node, 'an ACL rule', RULE_KEYS), principal);
  }

  /** Merging the users of two clusters would give each the rights that it has in the other. */
  private checkOneCluster(metadata: Fields): void {
    const labels = metadata.has('labels') ? new Fields(metadata.node('labels'), 'labels') : undefined;
    if (!labels?.has(CLUSTER_LABEL)) return;
    const name = labels.text(CLUSTER_LABEL);
    this.kafkaName ??= name;
    if (name === this.kafkaName) return;
    throw refusalAt(
      labels.node(CLUSTER_LABEL).at,
      `The file has users of both ${quote(this.kafkaName)} and ${quote(name)}; import one cluster at a time, as from kubectl get kafkausers -l ${CLUSTER_LABEL}=NAME -o yaml`,
    );
  }

  private readRule(rule: Fields, principal: Principal): void {
    const resource = new Fields(rule.node('resource'), 'a resource', ['type', 'name', 'patternType']);
    const resourceType = resource.choice('type', ['Topic', 'Group', 'TransactionalId', 'Cluster']);
    const name = resource.text('name', resourceType === 'Cluster' ? KAFKA_CLUSTER : undefined);
    const isPrefix = resource.has('patternType') && resource.choice('patternType', ['literal', 'prefix']) === 'prefix';
    const patternType = isPrefix ? 'PREFIXED' : 'LITERAL';
    const host = rule.text('host', ANY_HOST);
    const permission = rule.optional('type', parsePermission) ?? 'ALLOW';
    if (rule.has('operation') && rule.has('operations')) {
      throw refusalAt(rule.at, 'This rule has both operation and operations; keep one');
    }
    const operations = rule.has('operation')
      ? [rule.parse('operation', parseKafkaOperation)]
      : rule.words('operations', parseKafkaOperation);
    const { acls } = this.file.sectionFor(this.scope, rule.at, true);
    for (const operation of operations) {
      const acl = checkAt(rule.at, () =>
        checkAcl({ resourceType, name, patternType, principal, host, operation, permission }),
      );
      this.file.add(acls, rule.at, acl);
    }
  }
}

function principalOf(name: string, spec: Fields): Principal {
  if (!spec.has('authentication')) return userPrincipal(name);
  const authentication = new Fields(spec.node('authentication'), 'authentication');
  const type = authentication.choice('type', ['tls', 'tls-external', 'scram-sha-512']);
  return userPrincipal(type === 'scram-sha-512' ? name : `CN=${name}`);
}

function hasAcls(resource: Node): boolean {
  const below = (node: Node | undefined, key: string): Node | undefined => {
    const value = node?.value();
    return value instanceof Map ? value.get(key) : undefined;
  };
  return below(below(below(resource, 'spec'), 'authorization'), 'acls') !== undefined;
}
