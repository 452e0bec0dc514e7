tags:
  - name: Lookups
paths:
  /security/1.0/lookup/principals/{principal}/roleNames:
    post:
      operationId: lookUpRoleNames
      tags: [Lookups]
      x-access: admins-or-self
      summary: List a principal's roles
      description: Names the roles that the principal holds in a scope, by name or through a group.
      parameters: [{ $ref: "#/components/parameters/Principal" }]
      requestBody: { $ref: "#/components/requestBodies/Scope" }
      responses:
        "200":
          description: Role names.
          content:
            application/json:
              schema: { $ref: "#/components/schemas/Names" }
              example: [DeveloperRead, Operator]
        default: { $ref: "#/components/responses/Error" }
  /security/1.0/lookup/principal/{principal}/resources:
    post:
      operationId: lookUpBindings
      tags: [Lookups]
      x-access: admins-or-self
      summary: List a principal's bindings
      description: Lists the bindings of the principal and of each of its groups in a scope.
      parameters: [{ $ref: "#/components/parameters/Principal" }]
      requestBody: { $ref: "#/components/requestBodies/Scope" }
      responses:
        "200":
          description: Patterns by principal and role.
          content:
            application/json:
              schema: { $ref: "#/components/schemas/Bindings" }
              example: &bindings
                User:ann: { Operator: [] }
                Group:payments: { DeveloperRead: [{ resourceType: Topic, name: pay-, patternType: PREFIXED }] }
        default: { $ref: "#/components/responses/Error" }
  /security/1.0/lookup/role/{roleName}:
    post:
      operationId: lookUpHolders
      tags: [Lookups]
      x-access: admins
      summary: List the holders of a role
      description: Names the users and groups that are bound to a role in a scope. Groups are not expanded.
      parameters: [{ $ref: "#/components/parameters/RoleName" }]
      requestBody: { $ref: "#/components/requestBodies/Scope" }
      responses:
        "200": &holders
          description: Principals.
          content:
            application/json:
              schema: { $ref: "#/components/schemas/Names" }
              example: ["Group:payments", "User:ann"]
        default: { $ref: "#/components/responses/Error" }
  /security/1.0/lookup/role/{roleName}/resource/{resourceType}/name/{resourceName}:
    post:
      operationId: lookUpResourceHolders
      tags: [Lookups]
      x-access: admins
      summary: List the holders of a role on a resource
      description: Names the users and groups whose binding of the role covers the resource, by prefix or wildcard too.
      parameters:
        - $ref: "#/components/parameters/RoleName"
        - $ref: "#/components/parameters/ResourceType"
        - name: resourceName
          in: path
          required: true
          description: The name of one resource.
          schema: { type: string }
          example: pay-orders
      requestBody: { $ref: "#/components/requestBodies/Scope" }
      responses:
        "200": *holders
        default: { $ref: "#/components/responses/Error" }
  /security/1.0/lookup/rolebindings/principal/{principal}:
    parameters: [{ $ref: "#/components/parameters/Principal" }]
    get:
      operationId: listBindingsEverywhere
      tags: [Lookups]
      x-access: admins-or-self
      summary: List a principal's bindings in every scope
      description: Lists the bindings of the principal and its groups, in the scopes in which the caller may see them.
      parameters: [{ $ref: "#/components/parameters/ClusterType" }]
      responses:
        "200":
          description: One item for each scope with bindings.
          content:
            application/json:
              schema: { type: array, items: { $ref: "#/components/schemas/ScopeBindings" } }
              example: [&scoped { scope: { clusters: { kafka-cluster: cluster-1 } }, rolebindings: *bindings }]
        default: { $ref: "#/components/responses/Error" }
    post:
      operationId: listBindingsInScope
      tags: [Lookups]
      x-access: admins-or-self
      summary: List a principal's bindings, with their scope
      description: Lists the bindings of the principal and its groups in one scope.
      requestBody: { $ref: "#/components/requestBodies/Scope" }
      responses:
        "200":
          description: The scope and its bindings.
          content:
            application/json:
              schema: { $ref: "#/components/schemas/ScopeBindings" }
              example: *scoped
        default: { $ref: "#/components/responses/Error" }
components:
  parameters:
    ResourceType:
      name: resourceType
      in: path
      required: true
      description: A resource type, in any letter case.
      schema: { type: string }
      example: Topic
  schemas:
    Bindings:
      type: object
      description: By principal, then by role. A Cluster role has an empty list.
      additionalProperties:
        type: object
        additionalProperties: { type: array, items: { $ref: "#/components/schemas/ResourcePattern" } }
    ScopeBindings:
      type: object
      required: [scope, rolebindings]
      properties:
        scope: { $ref: "#/components/schemas/Scope" }
        rolebindings: { $ref: "#/components/schemas/Bindings" }
