tags:
  - name: Rules
    description: ACLs and role bindings together, in Grantline's own spelling. Resource types and the enums of an ACL are read in any spelling.
paths:
  /grantline/v1/rules:change:
    post:
      operationId: changeRules
      tags: [Rules]
      x-access: admins-or-owners
      x-bulk: true
      summary: Add and remove rules in one change
      description: |
        Makes the whole change or none of it. Each rule needs the same right as in the Metadata Service API. A rule
        that is already there, or already gone, is no error. Adding a role binding that is there sets its expiry anew.
        An expiry in the past is refused, and so is a binding that would outlast the caller's own right.
      parameters: [{ $ref: "#/components/parameters/IfRevision" }, { $ref: "#/components/parameters/Confirmed" }]
      requestBody: { $ref: "#/components/requestBodies/RuleChange" }
      responses:
        "200":
          description: What was changed.
          headers:
            Grantline-Warnings:
              description: Lint's errors and warnings on the change, as a JSON array of `{code, message}`.
              schema: { type: string }
          content:
            application/json:
              schema: { $ref: "#/components/schemas/Outcome" }
              example: { revision: 12, added: 1, removed: 0, updated: 0 }
        default: { $ref: "#/components/responses/Error" }
components:
  parameters:
    IfRevision:
      name: ifRevision
      in: query
      description: Change nothing, and answer 409, unless the policy is still at this revision.
      schema: { type: integer, minimum: 0 }
    Confirmed:
      name: confirmed
      in: query
      description: A person has seen what this change takes away and agreed, so no sync holds it for a confirmation.
      schema: { type: boolean }
  requestBodies:
    RuleChange:
      required: true
      content:
        application/json:
          schema:
            type: object
            additionalProperties: false
            properties:
              add: { $ref: "#/components/schemas/Rules" }
              remove: { $ref: "#/components/schemas/Rules" }
          example:
            add:
              bindings:
                - scope: { clusters: { kafka-cluster: cluster-1 } }
                  principal: Group:payments
                  role: DeveloperRead
                  pattern: { resourceType: Topic, name: pay-, patternType: PREFIXED }
                  expiresAt: "2036-03-04T05:06:07Z"
  schemas:
    Outcome:
      type: object
      required: [revision, added, removed, updated]
      properties:
        revision: { type: integer, nullable: true, description: Null when there was nothing to change. }
        added: { type: integer }
        removed: { type: integer }
        updated: { type: integer }
    Rules:
      type: object
      additionalProperties: false
      properties:
        acls: { type: array, maxItems: 100000, items: { $ref: "#/components/schemas/Acl" } }
        bindings: { type: array, maxItems: 100000, items: { $ref: "#/components/schemas/RoleBinding" } }
    Acl:
      type: object
      required: [scope, resourceType, name, patternType, principal, host, operation, permission]
      additionalProperties: false
      properties:
        scope: { $ref: "#/components/schemas/ScopeRef" }
        resourceType: { type: string, example: Topic }
        name: { type: string }
        patternType: { type: string, example: PREFIXED }
        principal: { type: string }
        host: { type: string }
        operation: { type: string, example: Read }
        permission: { type: string, example: ALLOW }
    RoleBinding:
      type: object
      required: [scope, principal, role]
      additionalProperties: false
      properties:
        scope: { $ref: "#/components/schemas/ScopeRef" }
        principal: { type: string }
        role: { type: string }
        pattern: { $ref: "#/components/schemas/ResourcePattern" }
        expiresAt: { type: string, description: "When it stops counting, in ISO 8601 with a zone." }
    Edit:
      type: object
      description: One thing added, removed or updated. The field that `kind` names holds it, except for keys and the audit configuration.
      required: [kind, change]
      additionalProperties: false
      properties:
        kind: { type: string, enum: [acl, binding, cluster, role, user, auditConfig, signingKey] }
        change: { type: string, enum: [added, removed, updated] }
        acl: { $ref: "#/components/schemas/Acl" }
        binding: { $ref: "#/components/schemas/RoleBinding" }
        cluster: { $ref: "#/components/schemas/Cluster" }
        role: { $ref: "#/components/schemas/Role" }
        user: { $ref: "#/components/schemas/User" }
        previous: { type: object, additionalProperties: true, description: "For an update, the thing as it was." }
