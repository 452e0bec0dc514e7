paths:
  /grantline/v1/rules:preview:
    post:
      operationId: previewRules
      tags: [Rules]
      x-access: admins-or-owners
      x-bulk: true
      summary: See what a change of rules would do
      description: |
        Takes the body of `rules:change`, needs the same rights, and changes nothing. To make exactly this change, send
        the same body to `rules:change` with this answer's `revision` as `ifRevision`.
      requestBody: { $ref: "#/components/requestBodies/RuleChange" }
      responses:
        "200":
          description: The edits, what is doubtful about them, and who gains and loses which access.
          content:
            application/json:
              schema: { $ref: "#/components/schemas/Preview" }
              example:
                revision: 11
                counts: { added: 1, removed: 0, updated: 0 }
                edits:
                  - kind: binding
                    change: added
                    binding:
                      scope: { clusters: { kafka-cluster: cluster-1 } }
                      principal: User:ann
                      role: DeveloperRead
                      pattern: { resourceType: Topic, name: pay-, patternType: PREFIXED }
                warnings: []
                gains:
                  - scope: { clusters: { kafka-cluster: cluster-1 } }
                    principal: User:ann
                    via: []
                    exceptPrincipals: []
                    moreExceptPrincipals: 0
                    access:
                      operations: [Read, Describe]
                      pattern: { resourceType: Topic, name: pay-, patternType: PREFIXED }
                      exceptPatterns: [{ resourceType: Topic, name: pay-cards, patternType: LITERAL }]
                      host: "*"
                      exceptHosts: []
                      moreExceptions: 0
                losses: []
                brokerAcls: { created: 1, deleted: 0 }
                omissions: []
        default: { $ref: "#/components/responses/Error" }
components:
  schemas:
    Preview:
      type: object
      required: [revision, counts, edits, warnings, gains, losses, omissions]
      additionalProperties: false
      properties:
        revision: { type: integer, description: The revision that the edits were compared with. }
        counts:
          type: object
          description: Of all the edits, listed or not.
          required: [added, removed, updated]
          additionalProperties: false
          properties: { added: { type: integer }, removed: { type: integer }, updated: { type: integer } }
        edits: { type: array, maxItems: 10000, items: { $ref: "#/components/schemas/Edit" } }
        warnings: { type: array, maxItems: 1000, items: { $ref: "#/components/schemas/Finding" } }
        scopeWarnings:
          description: About the scopes of removals. Those of additions are among the `warnings`.
          allOf: [{ $ref: "#/components/schemas/ScopeWarnings" }]
        gains: { type: array, maxItems: 1000, items: { $ref: "#/components/schemas/AccessChange" } }
        losses: { type: array, maxItems: 1000, items: { $ref: "#/components/schemas/AccessChange" } }
        brokerAcls:
          type: object
          description: |
            How many ACLs a sync would create and delete on the brokers, one for each member of a group. Absent when
            the edits concern no Kafka cluster, or when `omissions` says why nothing was counted.
          required: [created, deleted]
          additionalProperties: false
          properties:
            created: { type: integer }
            deleted: { type: integer }
            partial: { type: boolean, description: "True when there may be more, for a reason given in `omissions`." }
        omissions:
          type: array
          description: What the lists leave out, and why, in sentences. Empty when they are whole.
          items: { type: string }
    AccessChange:
      type: object
      description: Access that somebody gains or loses. Super users never do, and are not mentioned.
      required: [scope, principal, via, exceptPrincipals, moreExceptPrincipals, access]
      additionalProperties: false
      properties:
        scope: { $ref: "#/components/schemas/Scope" }
        principal:
          type: string
          description: "`User:*` is everyone. A group stands for someone in that group alone; its members are listed too."
        via: { type: array, items: { type: string }, description: The principal's groups that the edits name here. }
        exceptPrincipals:
          type: array
          description: For everyone, those for whom the change is another or none. Theirs is listed apart.
          maxItems: 100
          items: { type: string }
        moreExceptPrincipals: { type: integer, description: How many more of those there are. }
        access: { $ref: "#/components/schemas/Reach" }
    Reach:
      type: object
      description: Operations on some resources from some hosts. Another entry may hold a part of what this one excepts.
      required: [operations, pattern, exceptPatterns, host, exceptHosts, moreExceptions]
      additionalProperties: false
      properties:
        operations: { $ref: "#/components/schemas/Names" }
        pattern: { $ref: "#/components/schemas/ResourcePattern" }
        exceptPatterns: { type: array, maxItems: 100, items: { $ref: "#/components/schemas/ResourcePattern" } }
        host: { type: string, description: "An address, a range, or `*` for every host." }
        exceptHosts: { type: array, maxItems: 100, items: { type: string } }
        moreExceptions:
          { type: integer, description: How many further exceptions are too many to list or hidden from the caller. }
    Rule:
      type: object
      description: An ACL or a role binding.
      minProperties: 1
      maxProperties: 1
      additionalProperties: false
      properties:
        acl: { $ref: "#/components/schemas/Acl" }
        binding: { $ref: "#/components/schemas/RoleBinding" }
    FindingCode:
      type: string
      enum:
        [
          glob,
          impossible-name,
          principal-type,
          distinguished-name,
          cluster-name,
          host,
          operation,
          shadowed,
          redundant,
          unknown-principal,
          unknown-cluster,
          lockout,
          broad,
          escalation,
          expansion,
        ]
    Severity:
      type: string
      description: An `error` never does what it seems to, a `warning` deserves a look, and a `note` is often as meant.
      enum: [error, warning, note]
    Finding:
      type: object
      required: [code, severity, message, rule, related]
      additionalProperties: false
      properties:
        code: { $ref: "#/components/schemas/FindingCode" }
        severity: { $ref: "#/components/schemas/Severity" }
        message: { type: string }
        rule: { $ref: "#/components/schemas/Rule" }
        related:
          type: array
          description: The rules that cancel or repeat it, or that expand most beside it, as far as the caller may see them.
          items: { $ref: "#/components/schemas/Rule" }
