tags:
  - name: ACLs
paths:
  /security/1.0/acls:
    post:
      operationId: addAcl
      tags: [ACLs]
      x-access: admins-or-acl-users
      summary: Create an ACL
      description: Stores one ACL in a Kafka cluster of any ID. REST v3 shows the same ACLs.
      requestBody:
        required: true
        content:
          application/json:
            schema:
              type: object
              required: [scope, aclBinding]
              additionalProperties: false
              properties:
                scope: { $ref: "#/components/schemas/ScopeRef" }
                aclBinding: { $ref: "#/components/schemas/AclBinding" }
            example:
              scope: &scope { clusters: { kafka-cluster: cluster-1 } }
              aclBinding: &acl
                pattern: { resourceType: TOPIC, name: pay-, patternType: PREFIXED }
                entry: { principal: "User:ann", host: "*", operation: READ, permissionType: ALLOW }
      responses:
        "204": { description: "Stored, now or already." }
        default: { $ref: "#/components/responses/Error" }
    delete:
      operationId: removeAcls
      tags: [ACLs]
      x-access: admins-or-acl-users
      summary: Delete ACLs
      description: Deletes every ACL that matches the filter. An omitted field matches everything; an unknown one is refused.
      requestBody: { $ref: "#/components/requestBodies/AclBindingFilter" }
      responses:
        "200":
          description: The ACLs that were deleted.
          content: &acls
            application/json:
              schema: { type: array, items: { $ref: "#/components/schemas/AclBinding" } }
              example: [*acl]
        default: { $ref: "#/components/responses/Error" }
  /security/1.0/acls:search:
    post:
      operationId: searchAcls
      tags: [ACLs]
      x-access: admins-or-acl-users
      summary: Find ACLs
      description: Lists the ACLs that match the filter. The pattern type MATCH finds all that cover a name.
      requestBody: { $ref: "#/components/requestBodies/AclBindingFilter" }
      responses:
        "200":
          description: The matching ACLs.
          content: *acls
        default: { $ref: "#/components/responses/Error" }
components:
  requestBodies:
    AclBindingFilter:
      required: true
      content:
        application/json:
          schema:
            type: object
            required: [scope, aclBindingFilter]
            additionalProperties: false
            properties:
              scope: { $ref: "#/components/schemas/ScopeRef" }
              aclBindingFilter:
                type: object
                required: [patternFilter, entryFilter]
                additionalProperties: false
                properties:
                  patternFilter:
                    type: object
                    additionalProperties: false
                    properties:
                      resourceType: { $ref: "#/components/schemas/AclResourceType" }
                      name: { type: string, nullable: true }
                      patternType: { $ref: "#/components/schemas/AclPatternType" }
                  entryFilter:
                    type: object
                    additionalProperties: false
                    properties:
                      principal: { type: string, nullable: true }
                      host: { type: string, nullable: true }
                      operation: { $ref: "#/components/schemas/AclOperation" }
                      permissionType: { $ref: "#/components/schemas/AclPermission" }
          example:
            scope: *scope
            aclBindingFilter:
              patternFilter: { resourceType: TOPIC, name: pay-, patternType: PREFIXED }
              entryFilter: { principal: "User:ann", operation: ANY, permissionType: ANY }
  schemas:
    AclResourceType:
      type: string
      description: ANY is for filters; UNKNOWN is always refused.
      x-any-case: true
      enum: [ANY, TOPIC, GROUP, CLUSTER, TRANSACTIONAL_ID, DELEGATION_TOKEN, USER, UNKNOWN]
    AclPatternType:
      type: string
      description: ANY and MATCH are for filters; UNKNOWN is always refused.
      x-any-case: true
      enum: [ANY, MATCH, LITERAL, PREFIXED, UNKNOWN]
    AclOperation:
      type: string
      description: ANY is for filters, in which ALL finds only the ACLs stored as ALL; UNKNOWN is always refused.
      x-any-case: true
      enum:
        - ANY
        - ALL
        - READ
        - WRITE
        - CREATE
        - DELETE
        - ALTER
        - DESCRIBE
        - CLUSTER_ACTION
        - DESCRIBE_CONFIGS
        - ALTER_CONFIGS
        - IDEMPOTENT_WRITE
        - CREATE_TOKENS
        - DESCRIBE_TOKENS
        - TWO_PHASE_COMMIT
        - UNKNOWN
    AclPermission:
      type: string
      description: ANY is for filters; UNKNOWN is always refused.
      x-any-case: true
      enum: [ANY, DENY, ALLOW, UNKNOWN]
    AclBinding:
      type: object
      required: [pattern, entry]
      additionalProperties: false
      properties:
        pattern:
          type: object
          required: [resourceType, name, patternType]
          additionalProperties: false
          properties:
            resourceType: { $ref: "#/components/schemas/AclResourceType" }
            name: { type: string }
            patternType: { $ref: "#/components/schemas/AclPatternType" }
        entry:
          type: object
          required: [principal, host, operation, permissionType]
          additionalProperties: false
          properties:
            principal: { type: string, description: "`User:name`, `Group:name`, or `User:*` for everyone." }
            host: { type: string, description: "An IP address, a CIDR range or `*`." }
            operation: { $ref: "#/components/schemas/AclOperation" }
            permissionType: { $ref: "#/components/schemas/AclPermission" }
