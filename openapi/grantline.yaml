# The root of the contract. The build merges the paths and components of the other files in this folder into it.
openapi: 3.0.3
info:
  title: Grantline
  version: "1"
  license: { name: Apache-2.0 }
  description: |
    ACLs and role bindings for Apache Kafka.

    Choose **Authorize** and give a user name and password, or a token from `/security/1.0/authenticate`.

    Every operation names in `x-access` who may call it. *Admins* are super users and the holders of SystemAdmin or
    UserAdmin in the scope that the request names; SecurityAdmin counts for reading.
servers:
  - url: /
security:
  - password: []
  - token: []
paths: {}
components:
  securitySchemes:
    password: { type: http, scheme: basic, description: A local or directory account. }
    token: { type: http, scheme: bearer, bearerFormat: JWT, description: The `auth_token` of a sign-in. }
  parameters:
    Limit:
      name: limit
      in: query
      description: How many items a page holds at most. The default is 100.
      schema: { type: integer, minimum: 1, maximum: 1000 }
    Cursor:
      name: cursor
      in: query
      description: The `next` of the page before.
      schema: { type: string }
    Principal:
      name: principal
      in: path
      required: true
      description: "`User:name` or `Group:name`, percent-encoded."
      schema: { type: string }
      example: User:ann
    RoleName:
      name: roleName
      in: path
      required: true
      description: The name of a role, in its exact letter case.
      schema: { type: string }
      example: DeveloperRead
    ClusterType:
      name: clusterType
      in: query
      description: Only scopes of this type. `kafka-cluster` leaves out what runs beside a Kafka cluster.
      schema: { type: string }
      example: kafka-cluster
  requestBodies:
    Scope:
      required: true
      content:
        application/json:
          schema: { $ref: "#/components/schemas/ScopeRef" }
          example: { clusters: { kafka-cluster: cluster-1 } }
  responses:
    Error:
      description: |
        400 bad input, 401 not signed in, 403 not allowed, 404 not found, 409 conflict, 413 too large,
        415 not JSON, 429 too many failures, 503 cannot answer safely now.
      content:
        application/json:
          schema: { $ref: "#/components/schemas/Error" }
  schemas:
    Error:
      type: object
      required: [status_code, error_code, type, message]
      additionalProperties: false
      properties:
        status_code: { type: integer, description: The HTTP status. }
        error_code: { type: integer, description: "The HTTP status, or 40002 for a Resource role without resources." }
        type: { type: string, example: INVALID REQUEST DATA }
        message: { type: string, description: What is wrong and what would be right. }
    Next:
      type: string
      nullable: true
      description: The `cursor` of the next page, or null on the last.
    Clusters:
      type: object
      description: |
        Cluster IDs by type: `kafka-cluster`, alone or with one of `connect-cluster`, `ksql-cluster` and
        `schema-registry-cluster`; `cmf`, alone or with `flink-environment`; or `druid-cluster`.
      additionalProperties: { type: string }
      example: { kafka-cluster: cluster-1 }
    Scope:
      type: object
      required: [clusters]
      additionalProperties: false
      properties:
        clusterName: { type: string, description: "The name in the registry, if there is one." }
        clusters: { $ref: "#/components/schemas/Clusters" }
    ScopeRef:
      type: object
      description: Either `clusters` or `clusterName`. An empty one of the two counts as absent.
      properties:
        clusterName: { type: string, nullable: true, description: A name in the cluster registry. }
        clusters: { type: object, nullable: true, additionalProperties: { type: string }, description: See `Clusters`. }
        path: { type: array, nullable: true, maxItems: 0, items: { type: string }, description: Always empty. }
    ResourcePattern:
      type: object
      required: [resourceType, name, patternType]
      additionalProperties: false
      properties:
        resourceType: { type: string, description: "Such as `Topic`, `Group` or `Subject`, in any letter case." }
        name: { type: string, description: The LITERAL name `*` means every resource of the type. }
        patternType: { type: string, enum: [LITERAL, PREFIXED] }
    ResourcePatterns:
      type: array
      maxItems: 100000
      items: { $ref: "#/components/schemas/ResourcePattern" }
    Names:
      type: array
      items: { type: string }
