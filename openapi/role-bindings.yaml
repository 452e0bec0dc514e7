tags:
  - name: Role bindings
paths:
  /security/1.0/principals/{principal}/roles/{roleName}:
    parameters:
      - $ref: "#/components/parameters/Principal"
      - name: roleName
        in: path
        required: true
        description: The name of a role, in its exact letter case.
        schema: { type: string }
        example: Operator
    post:
      operationId: bindRole
      tags: [Role bindings]
      x-access: admins
      summary: Bind a Cluster role
      description: Gives the principal a role for a whole scope. A Resource role is refused with error code 40002.
      requestBody: { $ref: "#/components/requestBodies/Scope" }
      responses:
        "204": { description: "Bound, now or already." }
        default: { $ref: "#/components/responses/Error" }
    delete:
      operationId: unbindRole
      tags: [Role bindings]
      x-access: admins
      summary: Remove a role
      description: Takes a role of either kind from the principal in one scope, with all its patterns.
      requestBody: { $ref: "#/components/requestBodies/Scope" }
      responses:
        "204": { description: "Removed, or never bound." }
        default: { $ref: "#/components/responses/Error" }
  /security/1.0/principals/{principal}/roles/{roleName}/resources:
    parameters: &holding
      - $ref: "#/components/parameters/Principal"
      - $ref: "#/components/parameters/RoleName"
    post:
      operationId: listBoundPatterns
      tags: [Role bindings]
      x-access: admins
      summary: List the patterns of a role
      description: Lists the principal's own patterns, without those of its groups. It is empty for a Cluster role.
      requestBody: { $ref: "#/components/requestBodies/Scope" }
      responses:
        "200":
          description: The patterns.
          content:
            application/json:
              schema: { type: array, items: { $ref: "#/components/schemas/ResourcePattern" } }
              example: &patterns [{ resourceType: Topic, name: pay-, patternType: PREFIXED }]
        default: { $ref: "#/components/responses/Error" }
  /security/1.0/principals/{principal}/roles/{roleName}/bindings:
    parameters: *holding
    post:
      operationId: addPatterns
      tags: [Role bindings]
      x-access: admins-or-owners
      summary: Bind a Resource role to patterns
      description: Adds all of the patterns or none. An owner may name only patterns inside its own.
      requestBody: { $ref: "#/components/requestBodies/Resources" }
      responses:
        "204": { description: "Bound, now or already." }
        default: { $ref: "#/components/responses/Error" }
    put:
      operationId: replacePatterns
      tags: [Role bindings]
      x-access: admins-or-owners
      summary: Replace the patterns of a role
      description: Makes these the role's only patterns. An owner replaces only those inside its own; the others stay.
      requestBody: { $ref: "#/components/requestBodies/Resources" }
      responses:
        "204": { description: Replaced. }
        default: { $ref: "#/components/responses/Error" }
    delete:
      operationId: removePatterns
      tags: [Role bindings]
      x-access: admins-or-owners
      summary: Remove patterns from a role
      description: Removes exactly these patterns, and ignores those that are not bound.
      requestBody: { $ref: "#/components/requestBodies/Resources" }
      responses:
        "204": { description: Removed. }
        default: { $ref: "#/components/responses/Error" }
components:
  requestBodies:
    Resources:
      required: true
      content:
        application/json:
          schema:
            type: object
            required: [scope, resourcePatterns]
            additionalProperties: false
            properties:
              scope: { $ref: "#/components/schemas/ScopeRef" }
              resourcePatterns: { $ref: "#/components/schemas/ResourcePatterns" }
          example:
            scope: { clusters: { kafka-cluster: cluster-1 } }
            resourcePatterns: *patterns
