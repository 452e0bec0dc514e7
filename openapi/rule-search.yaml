paths:
  /grantline/v1/acls:
    get:
      operationId: findAcls
      tags: [Rules]
      x-access: admins-or-acl-users
      summary: Search the ACLs
      description: |
        Lists ACLs by scope, principal and resource. Without a scope, it searches every cluster whose ACLs the caller
        may read.
      parameters:
        - $ref: "#/components/parameters/FilterScope"
        - $ref: "#/components/parameters/FilterClusterName"
        - $ref: "#/components/parameters/FilterPrincipal"
        - $ref: "#/components/parameters/FilterResourceType"
        - $ref: "#/components/parameters/FilterResourceName"
        - $ref: "#/components/parameters/FilterPatternType"
        - { name: operation, in: query, description: Only ACLs that name this operation., schema: { type: string } }
        - { name: permission, in: query, description: "`ALLOW` or `DENY`.", schema: { type: string } }
        - { name: host, in: query, description: Only ACLs that name exactly this host., schema: { type: string } }
        - $ref: "#/components/parameters/FilterText"
        - $ref: "#/components/parameters/Limit"
        - $ref: "#/components/parameters/Cursor"
      responses:
        "200":
          description: A page of ACLs.
          content:
            application/json:
              schema:
                type: object
                required: [data, total, next]
                properties:
                  data:
                    type: array
                    items:
                      type: object
                      required: [acl, canRemove]
                      properties:
                        acl: { $ref: "#/components/schemas/Acl" }
                        canRemove: &canRemove { type: boolean, description: Whether the caller may remove it. }
                  total: &total { type: integer, description: How many match on all pages. }
                  next: { $ref: "#/components/schemas/Next" }
              example:
                data:
                  - acl:
                      scope: &scope { clusters: { kafka-cluster: cluster-1 } }
                      resourceType: Topic
                      name: orders
                      patternType: LITERAL
                      principal: User:ann
                      host: "*"
                      operation: Read
                      permission: ALLOW
                    canRemove: true
                total: 1
                next: null
        default: { $ref: "#/components/responses/Error" }
  /grantline/v1/role-bindings:
    get:
      operationId: findRoleBindings
      tags: [Rules]
      x-access: authenticated
      summary: Search the role bindings
      description: |
        Lists the role bindings in force by scope, principal, role and resource. Admins see all those of their scopes,
        owners those inside their patterns, and everyone their own and those of their groups.
      parameters:
        - $ref: "#/components/parameters/FilterScope"
        - $ref: "#/components/parameters/FilterClusterName"
        - $ref: "#/components/parameters/FilterPrincipal"
        - { name: role, in: query, description: Only bindings of this role., schema: { type: string } }
        - $ref: "#/components/parameters/FilterResourceType"
        - $ref: "#/components/parameters/FilterResourceName"
        - $ref: "#/components/parameters/FilterPatternType"
        - $ref: "#/components/parameters/FilterText"
        - $ref: "#/components/parameters/Limit"
        - $ref: "#/components/parameters/Cursor"
      responses:
        "200":
          description: A page of role bindings.
          content:
            application/json:
              schema:
                type: object
                required: [data, total, next]
                properties:
                  data:
                    type: array
                    items:
                      type: object
                      required: [binding, canRemove]
                      properties:
                        binding: { $ref: "#/components/schemas/RoleBinding" }
                        canRemove: *canRemove
                  total: *total
                  next: { $ref: "#/components/schemas/Next" }
              example:
                data:
                  - binding:
                      scope: *scope
                      principal: Group:payments
                      role: DeveloperRead
                      pattern: &pattern { resourceType: Topic, name: pay-, patternType: PREFIXED }
                    canRemove: true
                total: 1
                next: null
        default: { $ref: "#/components/responses/Error" }
  /grantline/v1/scopes:
    get:
      operationId: listScopes
      tags: [Rules]
      x-access: authenticated
      summary: List the caller's scopes
      description: |
        Lists the home cluster, then the other scopes in which the caller has a role or may read ACLs, each with what
        the caller may do there. Admins of the home cluster see every known scope.
      parameters: [{ $ref: "#/components/parameters/Limit" }, { $ref: "#/components/parameters/Cursor" }]
      responses:
        "200":
          description: A page of scopes.
          content:
            application/json:
              schema:
                type: object
                required: [data, next]
                properties:
                  data: { type: array, items: { $ref: "#/components/schemas/ScopeAbilities" } }
                  next: { $ref: "#/components/schemas/Next" }
              example:
                data:
                  - id: kafka-cluster=cluster-1
                    scope: *scope
                    clusterName: production
                    isHome: true
                    rights: { readAcls: false, changeAcls: false, readBindings: false, changeBindings: false }
                    ownedPatterns: [*pattern]
                next: null
        default: { $ref: "#/components/responses/Error" }
  /grantline/v1/scopes:resolve:
    post:
      operationId: resolveScope
      tags: [Rules]
      x-access: authenticated
      summary: Find the scope that some IDs or registered names stand for
      description: |
        For clients that let a person type either. A text is an ID if the home cluster, a sync, a listener or the
        registry has it as one. Otherwise it is a registered name if there is one, and else the ID of a new cluster.
      requestBody:
        required: true
        content:
          application/json:
            schema:
              type: object
              required: [clusters]
              additionalProperties: false
              properties:
                clusters:
                  { type: object, additionalProperties: { type: string }, description: An ID or a name for each type. }
                asIds: { type: boolean, description: "Take each as an ID, and only give the warnings." }
            example: { clusters: { kafka-cluster: production } }
      responses:
        "200":
          description: The scope, by its IDs.
          content:
            application/json:
              schema:
                type: object
                required: [scope]
                additionalProperties: false
                properties:
                  scope: { $ref: "#/components/schemas/Scope" }
                  scopeWarnings: { $ref: "#/components/schemas/ScopeWarnings" }
              example: { scope: *scope }
        default: { $ref: "#/components/responses/Error" }
components:
  parameters:
    FilterScope:
      name: scope
      in: query
      description: |
        Only this scope, by its `id` in `/grantline/v1/scopes`: `kafka-cluster=K`, or
        `kafka-cluster=K/connect-cluster=C`, with each cluster ID percent-encoded.
      schema: { type: string }
    FilterClusterName:
      name: clusterName
      in: query
      description: Only the scope that is registered under this name.
      schema: { type: string }
    FilterPrincipal:
      name: principal
      in: query
      description: Only what names exactly this principal. Groups are not expanded.
      schema: { type: string }
    FilterResourceType:
      name: resourceType
      in: query
      description: Only rules on this type of resource, in any spelling.
      schema: { type: string }
    FilterResourceName:
      name: resourceName
      in: query
      description: Only rules whose pattern has exactly this name, unless `patternType` is `MATCH`.
      schema: { type: string }
    FilterPatternType:
      name: patternType
      in: query
      description: |
        Only patterns of this type. `MATCH` finds every rule that covers `resourceName`: the literal, prefixes, `*`
        and roles for the whole scope.
      schema: { type: string, enum: [LITERAL, PREFIXED, MATCH], x-any-case: true }
    FilterText:
      name: q
      in: query
      description: Words that must each be part of some field of the rule other than its scope, in any letter case.
      schema: { type: string, maxLength: 500 }
  schemas:
    ScopeWarnings:
      type: array
      description: |
        Present when the request names a cluster that nobody knows (`unknown-cluster`), a registered name in the place
        of an ID (`cluster-name`), or an ID that is another cluster's name too (`ambiguous-cluster`).
      items:
        type: object
        required: [code, message]
        additionalProperties: false
        properties: { code: { type: string }, message: { type: string } }
    ScopeAbilities:
      type: object
      required: [id, scope, isHome, rights, ownedPatterns]
      additionalProperties: false
      properties:
        id: { type: string, description: For the `scope` parameter of searches and of the history. }
        scope: { $ref: "#/components/schemas/Scope" }
        clusterName: { type: string, description: "The name in the registry, if the caller may see it." }
        isHome: { type: boolean }
        rights:
          type: object
          description: What the caller may do in the whole scope.
          required: [readAcls, changeAcls, readBindings, changeBindings]
          properties:
            readAcls: { type: boolean }
            changeAcls: { type: boolean }
            readBindings: { type: boolean }
            changeBindings: { type: boolean }
        ownedPatterns:
          type: array
          description: Where the caller may change role bindings, when not in the whole scope.
          items: { $ref: "#/components/schemas/ResourcePattern" }
