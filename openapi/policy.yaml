tags:
  - name: Policy files
    description: The policy as one document. `docs/policy.schema.json` in the package is its JSON Schema.
paths:
  /grantline/v1/policy:export:
    post:
      operationId: exportPolicy
      tags: [Policy files]
      x-access: admins-or-owners
      summary: Export the policy
      description: |
        Streams the clusters, custom roles, bindings and ACLs that the caller may read, as of one revision and in a
        fixed order. A scope that the caller may read only in part is marked `partial`. CSV holds bindings and ACLs.
      requestBody:
        required: true
        content:
          application/json:
            schema:
              type: object
              additionalProperties: false
              properties:
                scope: { $ref: "#/components/schemas/ScopeRef" }
                format: { type: string, enum: [yaml, json, csv], description: The default is `yaml`. }
            example: { format: json }
      responses:
        "200":
          description: The file.
          headers:
            Grantline-Rules: { description: How many bindings and ACLs it holds., schema: { type: integer } }
            Grantline-Partial: { description: Whether some scope in it is partial., schema: { type: boolean } }
          content:
            text/yaml:
              schema: { description: A policy file. docs/policy.schema.json describes it. }
              example: |
                version: 1
                clusters: []
                roles: []
                scopes:
                  - scope: { kafka-cluster: cluster-1 }
                    bindings: []
                    acls:
                      - { principal: User:ann, operations: [Read], resource: Topic:orders }
            application/json:
              schema: { $ref: "#/components/schemas/PolicyDocument" }
              example: &document
                version: 1
                scopes:
                  - scope: { kafka-cluster: cluster-1 }
                    acls: [{ principal: "User:ann", operations: [Read], resource: "Topic:orders" }]
            text/csv:
              schema: { type: string }
              example: |
                KafkaPrincipal,ResourceType,PatternType,ResourceName,Operation,PermissionType,Host,Role,ExpiresAt,Scope
                User:ann,Topic,LITERAL,orders,Read,ALLOW,*,,,kafka-cluster=cluster-1
        default: { $ref: "#/components/responses/Error" }
  /grantline/v1/policy:plan:
    post:
      operationId: planPolicy
      tags: [Policy files]
      x-access: admins-or-owners
      x-bulk: true
      summary: See what applying a policy file would do
      description: |
        Changes nothing. The caller must be able to read every rule that the file names, and to prune, every rule of
        its scopes. A failed expectation is part of the answer, not an error.
      requestBody: { $ref: "#/components/requestBodies/PolicyFile" }
      responses:
        "200":
          description: The edits, who gains and loses by them, and the expectations.
          content:
            application/json:
              schema: { $ref: "#/components/schemas/PolicyPlan" }
              example:
                preview:
                  revision: 11
                  counts: { added: 0, removed: 0, updated: 0 }
                  edits: []
                  warnings: []
                  gains: []
                  losses: []
                  omissions: []
                unchanged: 1
                expired: 0
                expectations: { held: 0, failed: 0, failures: [] }
        default: { $ref: "#/components/responses/Error" }
  /grantline/v1/policy:apply:
    post:
      operationId: applyPolicy
      tags: [Policy files]
      x-access: admins-or-owners
      x-bulk: true
      summary: Apply a policy file in one change
      description: |
        Makes the whole change or none of it. Beyond the rights of a plan, each thing that changes needs the right
        that its own operation would. Give the plan's `preview.revision` as `ifRevision`. A failed expectation is 409.
      parameters: [{ $ref: "#/components/parameters/IfRevision" }, { $ref: "#/components/parameters/Confirmed" }]
      requestBody: { $ref: "#/components/requestBodies/PolicyFile" }
      responses:
        "200":
          description: What was changed.
          content:
            application/json:
              schema: { $ref: "#/components/schemas/Outcome" }
              example: { revision: 12, added: 1, removed: 0, updated: 0 }
        default: { $ref: "#/components/responses/Error" }
components:
  requestBodies:
    PolicyFile:
      required: true
      content:
        application/json:
          schema:
            type: object
            additionalProperties: false
            properties:
              policy: { $ref: "#/components/schemas/PolicyDocument" }
              parts:
                type: array
                maxItems: 100000
                items: { type: string }
                description: |
                  For a long file: more such documents, each of at most 4 MiB, in gzip and then base64. Together with
                  `policy` they count as one file.
              prune:
                type: boolean
                description: Also remove, in the scopes that the file names, the bindings and ACLs that it lacks.
          example: { policy: *document, prune: false }
  schemas:
    PolicyDocument:
      type: object
      additionalProperties: true
      description: |
        A policy file as JSON; an unknown key is refused. In a request, any mapping may add an integer `line`, which
        errors then give in place of its path.
    PolicyPlan:
      type: object
      required: [preview, unchanged, expired, expectations]
      additionalProperties: false
      properties:
        preview: { $ref: "#/components/schemas/Preview" }
        unchanged: { type: integer, description: The file's bindings and ACLs that the policy already has. }
        scopes: { type: array, items: { $ref: "#/components/schemas/Scope" }, description: Those that the file names. }
        scopeWarnings: { $ref: "#/components/schemas/ScopeWarnings" }
        expired: { type: integer, description: "The file's bindings whose time is over, which are not added." }
        expectations:
          type: object
          required: [held, failed, failures]
          additionalProperties: false
          properties:
            held: { type: integer }
            failed: { type: integer }
            failures:
              type: array
              maxItems: 1000
              items:
                type: object
                required: [place, message]
                additionalProperties: false
                properties:
                  place: { type: string, description: "A line, or a path in the request." }
                  message: { type: string }
