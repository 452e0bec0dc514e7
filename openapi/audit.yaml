tags:
  - name: Audit
    description: These need AuditAdmin or SystemAdmin on the home cluster and on every registered Kafka cluster.
paths:
  /security/1.0/audit/config:
    get:
      operationId: getAuditConfig
      tags: [Audit]
      x-access: audit-admins
      summary: Get the audit configuration
      description: Gives the destinations, the routes, and the version that an update must repeat.
      responses:
        "200":
          description: The configuration.
          content: &config
            application/json:
              schema: { $ref: "#/components/schemas/AuditConfig" }
              example:
                destinations:
                  topics:
                    confluent-audit-log-events: { retention_ms: 7776000000 }
                    confluent-audit-log-events_pay: { retention_ms: 31536000000 }
                default_topics: &defaults { allowed: confluent-audit-log-events, denied: confluent-audit-log-events }
                excluded_principals: ["User:monitor"]
                routes: &routes
                  crn:///kafka=*/topic=pay-*:
                    authorize: &pay { allowed: "", denied: confluent-audit-log-events_pay }
                metadata: { resource_version: initial }
        default: { $ref: "#/components/responses/Error" }
    put:
      operationId: putAuditConfig
      tags: [Audit]
      x-access: audit-admins
      summary: Replace the audit configuration
      description: Stores the configuration if its `resource_version` is the current one.
      requestBody:
        required: true
        content: *config
      responses:
        "200": { description: The stored configuration with its new version., content: *config }
        "409":
          { description: The version is not the current one. The body is the current configuration., content: *config }
        default: { $ref: "#/components/responses/Error" }
  /security/1.0/audit/routes:
    get:
      operationId: listAuditRoutes
      tags: [Audit]
      x-access: audit-admins
      summary: List the routes at or below a resource
      description: Lists every route that matches the resource or something below it, whether or not it would win.
      parameters:
        - name: q
          in: query
          description: A CRN. Without it, every route is listed.
          schema: { type: string }
          example: crn:///kafka=cluster-1
      responses:
        "200":
          description: The routes as stored.
          content:
            application/json:
              schema:
                type: object
                required: [default_topics, routes]
                properties:
                  default_topics: { $ref: "#/components/schemas/AuditTopics" }
                  routes: { type: object, additionalProperties: { $ref: "#/components/schemas/AuditRoute" } }
              example: { default_topics: *defaults, routes: *routes }
        default: { $ref: "#/components/responses/Error" }
  /security/1.0/audit/lookup:
    get:
      operationId: lookUpAuditRoute
      tags: [Audit]
      x-access: audit-admins
      summary: Find the route of a resource
      description: Gives the most specific route that matches, with the defaults filled in.
      parameters:
        - name: crn
          in: query
          required: true
          description: The CRN of one resource.
          schema: { type: string }
          example: crn:///kafka=cluster-1/topic=pay-orders
      responses:
        "200":
          description: The route's pattern, or `default`, and a destination for each category.
          content:
            application/json:
              schema:
                type: object
                required: [route, categories]
                properties:
                  route: { type: string }
                  categories: { type: object, additionalProperties: { $ref: "#/components/schemas/AuditTopics" } }
              example: { route: "crn:///kafka=*/topic=pay-*", categories: { authorize: *pay, management: *defaults } }
        default: { $ref: "#/components/responses/Error" }
  /grantline/v1/audit/events:
    get:
      operationId: listAuditEvents
      tags: [Audit]
      x-access: audit-admins
      summary: Read the audit trail
      description: Lists the stored events that match every given filter, newest first.
      parameters:
        - name: principal
          in: query
          description: The caller, its impersonator, or whom the event is about.
          schema: { type: string }
          example: User:ann
        - name: resource
          in: query
          description: A CRN, for that resource and all below it. It may end in `*`.
          schema: { type: string }
        - name: outcome
          in: query
          description: Whether the request was allowed.
          schema: { type: string, enum: [allowed, denied], x-any-case: true }
        - name: category
          in: query
          description: Sign-ins, decisions or changes.
          schema: { type: string, enum: [authentication, authorize, management], x-any-case: true }
        - name: topic
          in: query
          description: The destination topic.
          schema: { type: string }
        - name: since
          in: query
          description: From this time on, in ISO 8601 with a zone.
          schema: { type: string }
        - name: until
          in: query
          description: Before this time.
          schema: { type: string }
        - $ref: "#/components/parameters/Limit"
        - $ref: "#/components/parameters/Cursor"
      responses:
        "200":
          description: A page of events.
          content:
            application/json:
              schema:
                type: object
                required: [data, next]
                properties:
                  data: { type: array, items: { $ref: "#/components/schemas/AuditEvent" } }
                  next: { $ref: "#/components/schemas/Next" }
              example:
                data:
                  - specversion: "1.0"
                    id: 6f1f6f0e-6d0a-4f43-9a0b-0d3c1e2f4a5b
                    type: io.confluent.kafka.server/authorization
                    source: crn:///kafka=cluster-1
                    subject: crn:///kafka=cluster-1/topic=pay-orders
                    time: "2026-03-04T05:06:07.890Z"
                    datacontenttype: application/json
                    confluentRouting: { route: confluent-audit-log-events }
                    data:
                      serviceName: crn:///kafka=cluster-1
                      methodName: mds.Authorize
                      resourceName: crn:///kafka=cluster-1/topic=pay-orders
                      authenticationInfo: { principal: "User:connect" }
                      authorizationInfo: { granted: false, principal: "User:ann", operation: Read, resourceType: Topic }
                next: null
        default: { $ref: "#/components/responses/Error" }
components:
  schemas:
    AuditTopics:
      type: object
      description: A declared topic for each outcome, or the empty string to discard.
      required: [allowed, denied]
      additionalProperties: false
      properties:
        allowed: { type: string }
        denied: { type: string }
    AuditRouteTopics:
      type: object
      nullable: true
      description: Null or absent means the default.
      additionalProperties: false
      properties:
        allowed: { type: string, nullable: true }
        denied: { type: string, nullable: true }
    AuditRoute:
      type: object
      additionalProperties: false
      properties:
        authentication: &topics { $ref: "#/components/schemas/AuditRouteTopics" }
        authorize: *topics
        consume: *topics
        describe: *topics
        heartbeat: *topics
        interbroker: *topics
        management: *topics
        other: *topics
        produce: *topics
    AuditConfig:
      type: object
      required: [destinations, default_topics]
      additionalProperties: false
      properties:
        destinations:
          type: object
          required: [topics]
          additionalProperties: false
          properties:
            bootstrap_servers:
              type: array
              nullable: true
              items: { type: string, pattern: "^[A-Za-z0-9.-]{1,253}:[0-9]{1,5}$", example: "kafka-1.example.com:9093" }
            topics:
              type: object
              description: By name, which starts with `confluent-audit-log-events`.
              maxProperties: 1000
              additionalProperties:
                type: object
                required: [retention_ms]
                additionalProperties: false
                properties:
                  retention_ms: { type: integer, minimum: 0, maximum: 9223372036854775807 }
        default_topics: { $ref: "#/components/schemas/AuditTopics" }
        excluded_principals: { type: array, nullable: true, maxItems: 10000, items: { type: string } }
        routes:
          type: object
          nullable: true
          description: By CRN pattern.
          maxProperties: 10000
          additionalProperties: { $ref: "#/components/schemas/AuditRoute" }
        metadata:
          type: object
          nullable: true
          properties:
            resource_version: { type: string, nullable: true }
            updated_at: { type: string, nullable: true, description: Set by the server. }
    AuditEvent:
      type: object
      description: A CloudEvent. `confluentRouting.route` is its destination topic.
      required: [specversion, id, type, source, subject, time, datacontenttype, confluentRouting, data]
      properties:
        specversion: { type: string }
        id: { type: string }
        type: { type: string }
        source: { type: string }
        subject: { type: string }
        time: { type: string }
        datacontenttype: { type: string }
        confluentRouting: { type: object, required: [route], properties: { route: { type: string } } }
        data:
          type: object
          required: [serviceName, methodName, resourceName, authenticationInfo]
          properties:
            serviceName: { type: string }
            methodName: { type: string }
            resourceName: { type: string }
            authenticationInfo: { type: object, additionalProperties: true, description: The caller. }
            authorizationInfo:
              { type: object, additionalProperties: true, description: The subject and the deciding rule. }
            result: { type: object, additionalProperties: true, description: How a sign-in ended. }
            request: { type: object, additionalProperties: true, description: "For a change, what it changed." }
            requestMetadata: { type: object, additionalProperties: true }
