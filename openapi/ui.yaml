tags:
  - name: For user interfaces
paths:
  /security/1.0/lookup/principals/{principal}/visibility:
    post:
      operationId: lookUpVisibility
      tags: [For user interfaces]
      x-access: admins-or-self
      summary: Say which clusters a principal sees
      description: |
        A cluster is visible to a super user and to anyone with a role in it. An array is answered with an array in
        the same order, and one object with one object. A cluster that the caller may not ask about is not visible.
        One request may name 1,000 clusters in all.
      parameters: [{ $ref: "#/components/parameters/Principal" }]
      requestBody:
        required: true
        content:
          application/json:
            schema:
              anyOf:
                - { type: array, items: { $ref: "#/components/schemas/VisibilityQuestion" } }
                - $ref: "#/components/schemas/VisibilityQuestion"
            example: [{ kafka-cluster: cluster-1, connect-clusters: [connect-1] }]
      responses:
        "200":
          description: The same clusters, each with its answer.
          content:
            application/json:
              schema:
                anyOf:
                  - { type: array, items: { $ref: "#/components/schemas/VisibilityAnswer" } }
                  - $ref: "#/components/schemas/VisibilityAnswer"
              example:
                - kafka-cluster: { id: cluster-1, visible: true, clusterName: production }
                  connect-clusters: [{ id: connect-1, visible: false }]
                  schema-registry-clusters: []
                  ksql-clusters: []
        default: { $ref: "#/components/responses/Error" }
  /security/1.0/lookup/managed/clusters/principal/{principal}:
    parameters: [{ $ref: "#/components/parameters/Principal" }]
    get:
      operationId: listManagedScopes
      tags: [For user interfaces]
      x-access: admins-or-self
      summary: List the scopes in which a principal sees bindings
      description: Lists the scopes in which the principal holds a role; for a super user, all that have bindings.
      parameters: [{ $ref: "#/components/parameters/ClusterType" }]
      responses:
        "200":
          description: Scopes. Their clusters need not exist.
          content:
            application/json:
              schema: { type: array, items: { $ref: "#/components/schemas/Scope" } }
              example: [&scope { clusters: { kafka-cluster: cluster-1 } }]
        default: { $ref: "#/components/responses/Error" }
    post:
      operationId: lookUpAbilities
      tags: [For user interfaces]
      x-access: admins-or-owners
      summary: Say which bindings a principal may see or change
      description: Says where the principal has DescribeAccess and AlterAccess. An owner may ask only about itself.
      requestBody: { $ref: "#/components/requestBodies/Scope" }
      responses:
        "200":
          description: Abilities for the whole scope, and further ones by resource.
          content:
            application/json:
              schema:
                type: object
                required: [cluster, resources]
                properties:
                  cluster: { $ref: "#/components/schemas/Abilities" }
                  resources:
                    type: object
                    description: By resource type, then by name. A prefix is written with a final `*`.
                    additionalProperties:
                      type: object
                      additionalProperties: { $ref: "#/components/schemas/Abilities" }
              example: { cluster: [], resources: { Topic: { pay-*: [DescribeAccess, AlterAccess] } } }
        default: { $ref: "#/components/responses/Error" }
  /security/1.0/lookup/managed/rolebindings/principal/{principal}:
    post:
      operationId: listManagedBindings
      tags: [For user interfaces]
      x-access: admins-or-owners
      summary: List the bindings that a principal may see
      description: Lists everyone's bindings within the principal's rights. An owner may ask only about itself.
      parameters:
        - $ref: "#/components/parameters/Principal"
        - name: resourceType
          in: query
          description: Only patterns of this type. Cluster roles are listed all the same.
          schema: { type: string }
          example: Topic
      requestBody: { $ref: "#/components/requestBodies/Scope" }
      responses:
        "200":
          description: Bindings by holder, then by role.
          content:
            application/json:
              schema:
                type: object
                required: [scope, cluster_role_bindings, resource_role_bindings]
                properties:
                  scope: { $ref: "#/components/schemas/Scope" }
                  cluster_role_bindings:
                    type: object
                    description: Each list says what the principal may do with that binding.
                    additionalProperties:
                      type: object
                      additionalProperties: { $ref: "#/components/schemas/Abilities" }
                  resource_role_bindings:
                    type: object
                    additionalProperties:
                      type: object
                      additionalProperties:
                        type: array
                        items:
                          type: object
                          required: [role, resourceType, resourceName, resourcePattern, alterAccess]
                          properties:
                            role: { type: string }
                            resourceType: { type: string }
                            resourceName: { type: string }
                            resourcePattern: { type: string, enum: [LITERAL, PREFIXED] }
                            alterAccess: { type: boolean }
              example:
                scope: *scope
                cluster_role_bindings: { "User:ann": { Operator: [DescribeAccess, AlterAccess] } }
                resource_role_bindings:
                  Group:payments:
                    DeveloperRead:
                      - role: DeveloperRead
                        resourceType: Topic
                        resourceName: pay-
                        resourcePattern: PREFIXED
                        alterAccess: true
        default: { $ref: "#/components/responses/Error" }
  /security/1.0/lookup/principal/{principal}/resource/{resourceType}/operation/{operation}:
    post:
      operationId: lookUpGuidelines
      tags: [For user interfaces]
      x-access: admins-or-self
      summary: Say what a principal may create or hand out
      description: |
        Lists the patterns on which roles and ACLs give the principal the operation, without those that another
        covers or a DENY cancels. A DENY on a part of a pattern is not shown, so `authorize` has the last word.
      parameters:
        - $ref: "#/components/parameters/Principal"
        - $ref: "#/components/parameters/ResourceType"
        - name: operation
          in: path
          required: true
          description: "`Create` for resources, `AlterAccess` for role bindings, or any other operation."
          schema: { type: string }
          example: Create
      requestBody: { $ref: "#/components/requestBodies/Scope" }
      responses:
        "200":
          description: The patterns are listed only for `SOME`.
          content:
            application/json:
              schema:
                type: object
                required: [result, resourcePatterns]
                properties:
                  result: { type: string, enum: [ANY, SOME, NONE] }
                  resourcePatterns: { type: array, items: { $ref: "#/components/schemas/ResourcePattern" } }
              example: { result: SOME, resourcePatterns: [{ resourceType: Topic, name: pay-, patternType: PREFIXED }] }
        default: { $ref: "#/components/responses/Error" }
  /security/1.0/rbac/principals:
    post:
      operationId: listPrincipals
      tags: [For user interfaces]
      x-access: admins-or-owners
      summary: List the known users and groups
      description: Lists the local and the directory's users and groups. It needs a role; being a super user is not enough.
      parameters:
        - name: type
          in: query
          description: Only users, or only groups.
          schema: { type: string, enum: [user, group], x-any-case: true }
      requestBody: { $ref: "#/components/requestBodies/Scope" }
      responses:
        "200":
          description: Principals, sorted.
          content:
            application/json:
              schema: { $ref: "#/components/schemas/Names" }
              example: ["Group:payments", "User:ann"]
        default: { $ref: "#/components/responses/Error" }
components:
  schemas:
    Abilities:
      type: array
      items: { type: string, enum: [DescribeAccess, AlterAccess] }
    VisibilityQuestion:
      type: object
      required: [kafka-cluster]
      properties:
        kafka-cluster: { type: string }
        connect-clusters: &ids { type: array, nullable: true, items: { type: string } }
        schema-registry-clusters: *ids
        ksql-clusters: *ids
    VisibilityAnswer:
      type: object
      required: [kafka-cluster, connect-clusters, schema-registry-clusters, ksql-clusters]
      properties:
        kafka-cluster: { $ref: "#/components/schemas/Visibility" }
        connect-clusters: &answers { type: array, items: { $ref: "#/components/schemas/Visibility" } }
        schema-registry-clusters: *answers
        ksql-clusters: *answers
    Visibility:
      type: object
      required: [id, visible]
      properties:
        id: { type: string }
        visible: { type: boolean }
        clusterName: { type: string }
