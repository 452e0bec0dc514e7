tags:
  - name: Roles
paths:
  /security/1.0/roles:
    get:
      operationId: listRoles
      tags: [Roles]
      x-access: authenticated
      summary: List the roles
      description: Lists the predefined and the custom roles. Druid's roles are added only for its `clusterType`.
      parameters: [{ $ref: "#/components/parameters/RolesFor" }]
      responses:
        "200":
          description: The roles.
          content:
            application/json:
              schema: { type: array, items: { $ref: "#/components/schemas/Role" } }
              example:
                - &role
                  name: TopicReader
                  accessPolicy: &policy
                    scopeType: Resource
                    allowedOperations: [{ resourceType: Topic, operations: [Read, DescribeConfigs] }]
        default: { $ref: "#/components/responses/Error" }
  /security/1.0/roles/{roleName}:
    get:
      operationId: getRole
      tags: [Roles]
      x-access: authenticated
      summary: Get a role
      description: Says what a role allows on each resource type. An unknown role is 404.
      parameters: [{ $ref: "#/components/parameters/RoleName" }]
      responses:
        "200":
          description: The role.
          content:
            application/json:
              schema: { $ref: "#/components/schemas/Role" }
              example: *role
        default: { $ref: "#/components/responses/Error" }
  /security/1.0/roleNames:
    get:
      operationId: listRoleNames
      tags: [Roles]
      x-access: authenticated
      summary: List the names of the roles
      description: Names the same roles as `/security/1.0/roles`.
      parameters: [{ $ref: "#/components/parameters/RolesFor" }]
      responses:
        "200":
          description: The names.
          content:
            application/json:
              schema: { $ref: "#/components/schemas/Names" }
              example: [SystemAdmin, DeveloperRead]
        default: { $ref: "#/components/responses/Error" }
  /grantline/v1/roles:
    get:
      operationId: listAllRoles
      tags: [Roles]
      x-access: authenticated
      summary: List the roles of every product
      description: Lists every role by name, and says which are predefined and which belong to one product.
      parameters: [{ $ref: "#/components/parameters/Limit" }, { $ref: "#/components/parameters/Cursor" }]
      responses:
        "200":
          description: A page of roles.
          content:
            application/json:
              schema:
                type: object
                required: [data, next]
                properties:
                  data: { type: array, items: { $ref: "#/components/schemas/RoleDetails" } }
                  next: { $ref: "#/components/schemas/Next" }
              example:
                data: [&details { name: TopicReader, predefined: false, accessPolicy: *policy }]
                next: null
        default: { $ref: "#/components/responses/Error" }
  /grantline/v1/roles/{roleName}:
    parameters:
      - name: roleName
        in: path
        required: true
        description: A letter, then up to 99 letters, digits, `_`, `.` or `-`.
        schema: { type: string }
        example: TopicReader
    get:
      operationId: getRoleDetails
      tags: [Roles]
      x-access: authenticated
      summary: Get a role with its details
      description: Gives one role, in the form in which `PUT` takes it.
      responses:
        "200": &detailed
          description: The role.
          content:
            application/json:
              schema: { $ref: "#/components/schemas/RoleDetails" }
              example: *details
        default: { $ref: "#/components/responses/Error" }
    put:
      operationId: putRole
      tags: [Roles]
      x-access: super-users
      summary: Create or change a custom role
      description: |
        A change counts at once for every binding of the role. It is 409 for a predefined role, and for a change
        that an existing binding would not fit.
      requestBody:
        required: true
        content:
          application/json:
            schema:
              type: object
              required: [accessPolicy]
              additionalProperties: false
              properties:
                name: { type: string, description: "If given, the name in the path." }
                predefined: { type: boolean, enum: [false] }
                accessPolicy: { $ref: "#/components/schemas/AccessPolicy" }
            example: { accessPolicy: *policy }
      responses:
        "200": *detailed
        "201": *detailed
        default: { $ref: "#/components/responses/Error" }
    delete:
      operationId: deleteRole
      tags: [Roles]
      x-access: super-users
      summary: Delete a custom role
      description: It is 409 for a predefined role, and for one that is still bound.
      responses:
        "204": { description: Deleted. }
        default: { $ref: "#/components/responses/Error" }
components:
  parameters:
    RolesFor:
      name: clusterType
      in: query
      description: Also list the roles that belong to this type of cluster alone, such as `druid-cluster`.
      schema: { type: string }
  schemas:
    AccessPolicy:
      type: object
      required: [scopeType, allowedOperations]
      additionalProperties: false
      properties:
        scopeType:
          type: string
          enum: [Cluster, Resource]
          description: A Cluster role holds for a whole scope; a Resource role is bound to patterns.
        allowedOperations:
          type: array
          maxItems: 100
          items:
            type: object
            required: [resourceType, operations]
            additionalProperties: false
            properties:
              resourceType: { type: string, description: "A resource type, or `All`." }
              operations: { type: array, maxItems: 100, items: { type: string } }
    Role:
      type: object
      required: [name, accessPolicy]
      additionalProperties: false
      properties:
        name: { type: string }
        accessPolicy: { $ref: "#/components/schemas/AccessPolicy" }
    RoleDetails:
      type: object
      required: [name, predefined, accessPolicy]
      additionalProperties: false
      properties:
        name: { type: string }
        predefined: { type: boolean }
        clusterType: { type: string, description: "The only type of scope in which the role binds, if there is one." }
        accessPolicy: { $ref: "#/components/schemas/AccessPolicy" }
