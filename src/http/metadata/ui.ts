import { invalid } from '../../model/errors.js';
import { KAFKA_CLUSTER } from '../../model/products.js';
import { type AccessOperation, ALTER_ACCESS, DESCRIBE_ACCESS } from '../../model/role.js';
import { clustersOf, kafkaScope, type Scope, scopeOf } from '../../model/scope.js';
import type { DelegationService, ManagedBindings } from '../../services/delegation.js';
import type { LookupService } from '../../services/lookups.js';
import { type Handlers, ok, type Schemas } from '../operation.js';
import { nested, parseClusterType, scopeRefOf } from './wire.js';

/** Each scope repeats its Kafka cluster's ID, so the size of the body alone does not bound the work. */
const MAX_CLUSTERS_ASKED = 1000;
const MAX_SCOPES_LENGTH = 500_000;

type Question = Schemas['VisibilityQuestion'];

/** Calls `answer` for each cluster of a question, and puts the results in the question's shape. */
function mapClusters(
  question: Question,
  answer: (id: string, scope: Scope) => Schemas['Visibility'],
): Schemas['VisibilityAnswer'] {
  const kafka = question[KAFKA_CLUSTER];
  const beside = (clusterType: string, ids: readonly string[] | null | undefined): Schemas['Visibility'][] =>
    (ids ?? []).map((id) => answer(id, scopeOf({ [KAFKA_CLUSTER]: kafka, [clusterType]: id })));
  return {
    'kafka-cluster': answer(kafka, kafkaScope(kafka)),
    'connect-clusters': beside('connect-cluster', question['connect-clusters']),
    'schema-registry-clusters': beside('schema-registry-cluster', question['schema-registry-clusters']),
    'ksql-clusters': beside('ksql-cluster', question['ksql-clusters']),
  };
}

function scopesIn(questions: readonly Question[]): Scope[] {
  const scopes: Scope[] = [];
  let length = 0;
  for (const question of questions) {
    mapClusters(question, (id, scope) => {
      if (scopes.push(scope) > MAX_CLUSTERS_ASKED)
        throw invalid(`The question may name at most ${MAX_CLUSTERS_ASKED} clusters; ask in several requests`);
      length += scope.length;
      if (length > MAX_SCOPES_LENGTH) {
        const limit = `${MAX_SCOPES_LENGTH} characters, percent-encoded and with a Kafka cluster's counted for each beside it`;
        throw invalid(`The IDs in a question may have at most ${limit}; ask in several requests`);
      }
      return { id, visible: false };
    });
  }
  return scopes;
}

const byHolder = ({ binding }: ManagedBindings['bindings'][number]): [string, string] => [
  binding.principal,
  binding.role,
];

export function uiHandlers(lookups: LookupService, delegation: DelegationService): Handlers {
  return {
    lookUpVisibility: ({ caller, path, body }) => {
      const visibility = lookups.visibility(caller, path.principal, scopesIn(KAFKA_CLUSTER in body ? [body] : body));
      const answer = (question: Question): Schemas['VisibilityAnswer'] =>
        mapClusters(question, (id, scope) => ({ id, ...visibility(scope) }));
      return ok(KAFKA_CLUSTER in body ? answer(body) : body.map(answer));
    },
    listManagedScopes: ({ caller, path, query }) => {
      const scopes = lookups.managedScopes(caller, path.principal, parseClusterType(query.clusterType));
      return ok(scopes.map((scope) => ({ clusters: clustersOf(scope) })));
    },
    lookUpAbilities: async ({ caller, path, body }) => {
      const { cluster, resources } = delegation.abilities(caller, path.principal, scopeRefOf(body));
      const byPattern = await nested(
        resources,
        ({ pattern }) => [pattern.resourceType, pattern.patternType === 'PREFIXED' ? `${pattern.name}*` : pattern.name],
        ({ operation }) => [operation],
      );
      return ok({ cluster, resources: byPattern });
    },
    listManagedBindings: async ({ caller, path, query, body }) => {
      const { scope, bindings } = await delegation.managedBindings(
        caller,
        path.principal,
        scopeRefOf(body),
        query.resourceType,
      );
      return ok({
        scope: { clusters: clustersOf(scope) },
        cluster_role_bindings: await nested(
          bindings.filter(({ binding }) => !binding.pattern),
          byHolder,
          ({ canAlter }): AccessOperation[] => (canAlter ? [DESCRIBE_ACCESS, ALTER_ACCESS] : [DESCRIBE_ACCESS]),
        ),
        resource_role_bindings: await nested(
          bindings.filter(({ binding }) => binding.pattern),
          byHolder,
          ({ binding: { role, pattern }, canAlter }) =>
            pattern
              ? [
                  {
                    role,
                    resourceType: pattern.resourceType,
                    resourceName: pattern.name,
                    resourcePattern: pattern.patternType,
                    alterAccess: canAlter,
                  },
                ]
              : [],
        ),
      });
    },
    lookUpGuidelines: ({ caller, path, body }) => {
      const { result, patterns } = delegation.guidelines(
        caller,
        path.principal,
        scopeRefOf(body),
        path.resourceType,
        path.operation,
      );
      return ok({ result, resourcePatterns: patterns });
    },
    listPrincipals: async ({ caller, query, body }) =>
      ok(await delegation.principals(caller, scopeRefOf(body), query.type)),
  };
}
