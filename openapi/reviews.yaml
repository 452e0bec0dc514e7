paths:
  /grantline/v1/access:map:
    post:
      operationId: getAccessMap
      tags: [Answers]
      x-access: authenticated
      summary: Get a matrix of principals against resource patterns
      description: |
        The columns are the patterns that the scope's rules name, and the rows are the principals with a say on those
        columns. Both are paged; start the rows anew for each page of columns. To explain a cell, send its principal and
        its column to `access:explain`.
      parameters:
        - $ref: "#/components/parameters/Limit"
        - $ref: "#/components/parameters/Cursor"
        - name: columnLimit
          in: query
          description: How many columns a page holds at most. The default is 25.
          schema: { type: integer, minimum: 1, maximum: 100 }
        - name: columnCursor
          in: query
          description: The `nextColumns` of the page before.
          schema: { type: string }
      requestBody:
        required: true
        content:
          application/json:
            schema:
              type: object
              required: [scope]
              additionalProperties: false
              properties:
                scope: { $ref: "#/components/schemas/ScopeRef" }
                principal: { type: string, description: "Only this row, and the columns of the rules that bear on it." }
                principalContains:
                  { type: string, maxLength: 4096, description: "Only rows with this text, in any letter case." }
                expandGroups: { type: boolean, description: Adds a row for each member of a group. }
                resourceType: { type: string }
                nameContains:
                  { type: string, maxLength: 4096, description: "Only columns with this text, in any letter case." }
                operation: { type: string, description: Only this operation in each cell. }
            example: { scope: { clusters: { kafka-cluster: cluster-1 } }, resourceType: Topic }
      responses:
        "200":
          description: A page of the matrix.
          content:
            application/json:
              schema:
                type: object
                required: [revision, partial, columns, nextColumns, data, next]
                additionalProperties: false
                properties:
                  revision: { $ref: "#/components/schemas/AnswerRevision" }
                  scopeWarnings: { $ref: "#/components/schemas/ScopeWarnings" }
                  partial: { $ref: "#/components/schemas/AnswerIsPartial" }
                  brokers: { $ref: "#/components/schemas/BrokerNotices" }
                  columns: { $ref: "#/components/schemas/ResourcePatterns" }
                  nextColumns: { $ref: "#/components/schemas/Next" }
                  data: { type: array, items: { $ref: "#/components/schemas/AccessMapRow" } }
                  next: { $ref: "#/components/schemas/Next" }
              example:
                revision: 12
                partial: false
                columns: [{ resourceType: Topic, name: pay-, patternType: PREFIXED }]
                nextColumns: null
                data:
                  - principal: Group:payments
                    cells: [{ column: 0, allowed: [Read, Describe], denied: [Delete], dependsOnHost: false }]
                next: null
        default: { $ref: "#/components/responses/Error" }
  /grantline/v1/rules:lint:
    post:
      operationId: listFindings
      tags: [Answers]
      x-access: authenticated
      summary: List doubtful rules
      description: Among the rules that the caller may see, those that never match, add nothing or give too much.
      parameters: [{ $ref: "#/components/parameters/Limit" }, { $ref: "#/components/parameters/Cursor" }]
      requestBody:
        required: true
        content:
          application/json:
            schema:
              type: object
              description: Without a `scope`, every scope. A `severity` also takes in the worse ones.
              additionalProperties: false
              properties:
                scope: { $ref: "#/components/schemas/ScopeRef" }
                principal: { type: string, description: Only the rules that name exactly this principal. }
                code: { $ref: "#/components/schemas/FindingCode" }
                severity: { $ref: "#/components/schemas/Severity" }
            example: { severity: warning }
      responses:
        "200":
          description: A page of findings, by scope and principal.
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
                  data: { type: array, items: { $ref: "#/components/schemas/Finding" } }
                  next: { $ref: "#/components/schemas/Next" }
              example:
                revision: 12
                partial: false
                data:
                  - code: glob
                    severity: error
                    message: The * in "pay-*" matches only an asterisk; use the PREFIXED name "pay-"
                    rule:
                      binding:
                        scope: { clusters: { kafka-cluster: cluster-1 } }
                        principal: Group:payments
                        role: DeveloperRead
                        pattern: { resourceType: Topic, name: pay-*, patternType: LITERAL }
                    related: []
                next: null
        default: { $ref: "#/components/responses/Error" }
components:
  schemas:
    AccessMapRow:
      type: object
      required: [principal, cells]
      additionalProperties: false
      properties:
        principal: { type: string, description: "`User:*` is everyone; a group is someone in that group alone." }
        cells:
          type: array
          description: |
            Empty cells are left out. A cell holds for the names in its column that no narrower pattern covers, and
            counts wider patterns, groups and everyone's ACLs.
          items:
            type: object
            required: [column, allowed, denied, dependsOnHost]
            additionalProperties: false
            properties:
              column: { type: integer, description: A position in `columns`. }
              allowed: { $ref: "#/components/schemas/Names" }
              denied: { type: array, items: { type: string }, description: The operations that a DENY forbids. }
              dependsOnHost: { type: boolean, description: Whether an ACL for some hosts has a say too. }
