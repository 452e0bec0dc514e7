tags:
  - name: Decisions
paths:
  /security/1.0/authorize:
    put:
      operationId: authorize
      tags: [Decisions]
      x-access: admins-or-self
      summary: Decide what a user may do
      description: |
        Decides each action as Kafka would, with groups and roles added. A super user is allowed; otherwise a
        matching DENY beats every ALLOW and every role. A denial is still status 200.
      requestBody:
        required: true
        content:
          application/json:
            schema:
              type: object
              required: [userPrincipal, actions]
              additionalProperties: false
              properties:
                userPrincipal: { type: string, description: "`User:name`." }
                host:
                  type: string
                  nullable: true
                  description: The client's IP address. Without it, only ACLs for the host `*` count.
                actions:
                  type: array
                  maxItems: 100000
                  items:
                    type: object
                    required: [scope, resourceType, resourceName, operation]
                    additionalProperties: false
                    properties:
                      scope: { $ref: "#/components/schemas/ScopeRef" }
                      resourceType: { type: string }
                      resourceName: { type: string }
                      operation: { type: string }
            example:
              userPrincipal: User:ann
              actions:
                - scope: { clusters: { kafka-cluster: cluster-1 } }
                  resourceType: Topic
                  resourceName: pay-orders
                  operation: Read
      responses:
        "200":
          description: One answer for each action, in order.
          content:
            application/json:
              schema: { type: array, items: { type: string, enum: [ALLOWED, DENIED] } }
              example: [ALLOWED]
        default: { $ref: "#/components/responses/Error" }
