tags:
  - name: Answers
    description: |
      Why, who can, and what is doubtful. Admins see all, an owner what lies inside its patterns, and anyone their own
      access. Enums are read in any spelling.
paths:
  /grantline/v1/access:explain:
    post:
      operationId: explainAccess
      tags: [Answers]
      x-access: admins-or-self
      summary: Say why a principal is allowed or denied
      description: |
        Asks about an operation, a task or a Kafka API, and lists every permission that it needs. Owners may ask about
        anyone on their own resources. Unlike `authorize`, this leaves no event in the audit trail.
      requestBody:
        required: true
        content:
          application/json:
            schema:
              type: object
              description: Exactly one of `operation`, `task` and `api`.
              required: [principal, scope]
              additionalProperties: false
              properties:
                principal: { type: string, description: A group stands for someone who is in that group alone. }
                scope: { $ref: "#/components/schemas/ScopeRef" }
                host:
                  { type: string, description: "The client's IP address. Without it, only ACLs for every host count." }
                operation: { type: string, description: It is asked of each resource. }
                task: { type: string, description: "`produce`, `produce-transactionally` or `consume`." }
                api: { type: string, description: "A request of Kafka's protocol, such as `OffsetCommit`." }
                resources: { type: array, maxItems: 100, items: { $ref: "#/components/schemas/AskedResource" } }
            example:
              principal: User:ann
              scope: { clusters: { kafka-cluster: cluster-1 } }
              operation: Read
              resources: [{ resourceType: Topic, name: orders }]
      responses:
        "200":
          description: The answer, whether it is yes or no.
          content:
            application/json:
              schema: { $ref: "#/components/schemas/Explanation" }
              example:
                revision: 12
                allowed: false
                principal: User:ann
                groups: [Group:payments]
                needs:
                  - met: false
                    checks:
                      - operation: Read
                        resourceType: Topic
                        resource: { resourceType: Topic, name: orders, patternType: LITERAL }
                        allowed: false
                        path: { reason: no-rule }
                        denials: []
                        nearMisses: []
                grants:
                  - permitted: true
                    change:
                      add:
                        acls:
                          - scope: { clusters: { kafka-cluster: cluster-1 } }
                            resourceType: Topic
                            name: orders
                            patternType: LITERAL
                            principal: User:ann
                            host: "*"
                            operation: Read
                            permission: ALLOW
        default: { $ref: "#/components/responses/Error" }
  /grantline/v1/access:who-can:
    post:
      operationId: listWhoCan
      tags: [Answers]
      x-access: admins-or-owners
      summary: List who may do an operation on a resource
      description: Groups are listed, and so are their members. DENYs are subtracted. Super users are included.
      parameters: [{ $ref: "#/components/parameters/Limit" }, { $ref: "#/components/parameters/Cursor" }]
      requestBody:
        required: true
        content:
          application/json:
            schema:
              type: object
              required: [scope, operation, resource]
              additionalProperties: false
              properties:
                scope: { $ref: "#/components/schemas/ScopeRef" }
                operation: { type: string }
                resource: { $ref: "#/components/schemas/AskedResource" }
                host:
                  { type: string, description: "Only from this IP address. Without it, each entry says from where." }
            example:
              scope: { clusters: { kafka-cluster: cluster-1 } }
              operation: Read
              resource: { resourceType: Topic, name: orders }
      responses:
        "200":
          description: A page of those who may, by principal.
          content:
            application/json:
              schema:
                type: object
                required: [revision, denied, hasMoreDenied, data, next]
                additionalProperties: false
                properties:
                  revision: { $ref: "#/components/schemas/AnswerRevision" }
                  scopeWarnings: { $ref: "#/components/schemas/ScopeWarnings" }
                  everyone:
                    description: Present when all who are in neither `data` nor `denied` may do it too.
                    allOf: [{ $ref: "#/components/schemas/Holder" }]
                  denied:
                    type: array
                    description: Those whom a DENY shuts out from every host. The same on every page.
                    maxItems: 1000
                    items: { $ref: "#/components/schemas/Holder" }
                  hasMoreDenied: { type: boolean }
                  brokers: { $ref: "#/components/schemas/BrokerNotices" }
                  data: { type: array, items: { $ref: "#/components/schemas/Holder" } }
                  next: { $ref: "#/components/schemas/Next" }
              example:
                revision: 12
                denied: []
                hasMoreDenied: false
                data: [{ principal: User:admin, from: [{ host: "*", exceptHosts: [] }], path: { reason: super-user } }]
                next: null
        default: { $ref: "#/components/responses/Error" }
  /grantline/v1/access:list:
    post:
      operationId: listAccess
      tags: [Answers]
      x-access: admins-or-self
      summary: List what a principal may do
      description: By its own rules, its groups' and everyone's, less what is denied. Owners get the part inside their patterns.
      parameters: [{ $ref: "#/components/parameters/Limit" }, { $ref: "#/components/parameters/Cursor" }]
      requestBody:
        required: true
        content:
          application/json:
            schema:
              type: object
              description: Without a `scope`, every scope.
              required: [principal]
              additionalProperties: false
              properties:
                principal: { type: string }
                scope: { $ref: "#/components/schemas/ScopeRef" }
                resourceType: { type: string }
            example: { principal: User:ann }
      responses:
        "200":
          description: A page of its access, by scope and pattern.
          content:
            application/json:
              schema:
                type: object
                required: [revision, partial, data, next]
                additionalProperties: false
                properties:
                  revision: { $ref: "#/components/schemas/AnswerRevision" }
                  scopeWarnings: { $ref: "#/components/schemas/ScopeWarnings" }
                  partial: { $ref: "#/components/schemas/AnswerIsPartial" }
                  brokers: { $ref: "#/components/schemas/BrokerNotices" }
                  data: { type: array, items: { $ref: "#/components/schemas/AccessEntry" } }
                  next: { $ref: "#/components/schemas/Next" }
              example:
                revision: 12
                partial: false
                data:
                  - scope: { clusters: { kafka-cluster: cluster-1 } }
                    access:
                      operations: [Read, Describe]
                      pattern: { resourceType: Topic, name: pay-, patternType: PREFIXED }
                      exceptPatterns: []
                      host: "*"
                      exceptHosts: []
                      moreExceptions: 0
                    paths:
                      - reason: role
                        via: Group:payments
                        rule:
                          binding:
                            scope: { clusters: { kafka-cluster: cluster-1 } }
                            principal: Group:payments
                            role: DeveloperRead
                            pattern: { resourceType: Topic, name: pay-, patternType: PREFIXED }
                next: null
        default: { $ref: "#/components/responses/Error" }
components:
  schemas:
    AnswerRevision:
      type: integer
      description: The revision at which the answer was begun. A long answer may also show later changes.
    AnswerIsPartial:
      type: boolean
      description: Whether the caller's rights cover only a part of what was asked.
    AskedResource:
      type: object
      required: [resourceType, name]
      additionalProperties: false
      properties:
        resourceType: { type: string }
        name: { type: string }
        patternType:
          type: string
          enum: [LITERAL, PREFIXED]
          description: LITERAL unless given. A prefix stands for a name under it that no narrower rule covers.
    Path:
      type: object
      description: From a principal, through a group if any, to the rule that decided.
      required: [reason]
      additionalProperties: false
      properties:
        reason:
          type: string
          description: "`no-acl-found` is Kafka's open default. `hidden` is a reason that the caller may not see."
          enum: [super-user, acl, role, no-acl-found, no-rule, hidden]
        via: { type: string, description: "The group, or `User:*`, that the rule or `super.users` names." }
        rule: { $ref: "#/components/schemas/Rule" }
        lastSeen: { $ref: "#/components/schemas/LastSeen" }
    Explanation:
      type: object
      required: [revision, allowed, principal, needs, grants]
      additionalProperties: false
      properties:
        revision: { $ref: "#/components/schemas/AnswerRevision" }
        scopeWarnings: { $ref: "#/components/schemas/ScopeWarnings" }
        allowed: { type: boolean, description: Whether every need is met. }
        brokers: { $ref: "#/components/schemas/BrokerNotices" }
        principal: { type: string }
        groups: { type: array, items: { type: string }, description: Absent for a caller who may not see them. }
        needs:
          type: array
          items:
            type: object
            required: [met, checks]
            additionalProperties: false
            properties:
              met: { type: boolean }
              checks:
                type: array
                description: Permissions of which one is enough, up to the first that is allowed.
                items: { $ref: "#/components/schemas/Check" }
        grants:
          type: array
          description: |
            For a denial, the smallest change that would help, by ACLs and then by roles; either is enough. There is
            none where a DENY stands in the way.
          items:
            type: object
            required: [change, permitted]
            additionalProperties: false
            properties:
              change:
                type: object
                description: A body for `rules:change` or `rules:preview`.
                required: [add]
                additionalProperties: false
                properties: { add: { $ref: "#/components/schemas/Rules" } }
              permitted: { type: boolean, description: Whether the caller may make this change. }
    Check:
      type: object
      description: Without a `resource`, any one resource of the type will do.
      required: [operation, resourceType, allowed, path, denials, nearMisses]
      additionalProperties: false
      properties:
        operation: { type: string }
        resourceType: { type: string }
        resource: { $ref: "#/components/schemas/ResourcePattern" }
        allowed: { type: boolean }
        path: { $ref: "#/components/schemas/Path" }
        denials:
          type: array
          description: The DENYs that match. If no host was given, also those that would match from some host.
          maxItems: 10
          items: { $ref: "#/components/schemas/Acl" }
        nearMisses:
          type: array
          description: Grants that would have allowed it but for one thing, or where it is allowed, DENYs that just miss.
          maxItems: 10
          items:
            type: object
            required: [miss, message, rule]
            additionalProperties: false
            properties:
              miss: { type: string, enum: [host, case, prefix, glob, expired, principal, scope, operation] }
              message: { type: string }
              rule: { $ref: "#/components/schemas/Rule" }
    Holder:
      type: object
      required: [principal, from, path]
      additionalProperties: false
      properties:
        principal: { type: string, description: A group stands for someone who is in that group alone. }
        from:
          type: array
          description: The hosts from which it is allowed. `path` is for the first.
          items:
            type: object
            required: [host, exceptHosts]
            additionalProperties: false
            properties:
              host: { type: string, description: "An address, a range, or `*` for every host." }
              exceptHosts: { $ref: "#/components/schemas/Names" }
        path: { $ref: "#/components/schemas/Path" }
    AccessEntry:
      type: object
      required: [scope, access, paths]
      additionalProperties: false
      properties:
        scope: { $ref: "#/components/schemas/Scope" }
        access: { $ref: "#/components/schemas/Reach" }
        paths: { type: array, items: { $ref: "#/components/schemas/Path" } }
