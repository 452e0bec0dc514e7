tags:
  - name: Kafka REST v3
    description: |
      Also served under `/v3`. Under `/clusters/{clusterName}/kafka/v3` and `/clusters/{clusterName}/v3` it shows
      only the Kafka cluster that is registered by that name.
paths:
  /kafka/v3/clusters:
    get:
      operationId: listKafkaClusters
      tags: [Kafka REST v3]
      x-access: authenticated
      summary: List the Kafka clusters
      description: Lists the home cluster first, then the known clusters in which the caller has a role or may list ACLs.
      responses:
        "200":
          description: The clusters.
          content:
            application/json:
              schema:
                type: object
                required: [kind, metadata, data]
                properties:
                  kind: { type: string, enum: [KafkaClusterList] }
                  metadata: { $ref: "#/components/schemas/V3ListMetadata" }
                  data: { type: array, items: { $ref: "#/components/schemas/V3Cluster" } }
              example:
                kind: KafkaClusterList
                metadata: { self: "http://127.0.0.1:8090/kafka/v3/clusters", next: null }
                data:
                  - &cluster
                    kind: KafkaCluster
                    metadata:
                      self: http://127.0.0.1:8090/kafka/v3/clusters/cluster-1
                      resource_name: crn:///kafka=cluster-1
                    cluster_id: cluster-1
                    acls: { related: "http://127.0.0.1:8090/kafka/v3/clusters/cluster-1/acls" }
                    brokers: { related: "http://127.0.0.1:8090/kafka/v3/clusters/cluster-1/brokers" }
                    broker_configs: { related: "http://127.0.0.1:8090/kafka/v3/clusters/cluster-1/broker-configs" }
                    consumer_groups: { related: "http://127.0.0.1:8090/kafka/v3/clusters/cluster-1/consumer-groups" }
                    topics: { related: "http://127.0.0.1:8090/kafka/v3/clusters/cluster-1/topics" }
                    partition_reassignments:
                      related: http://127.0.0.1:8090/kafka/v3/clusters/cluster-1/topics/-/partitions/-/reassignment
        default: { $ref: "#/components/responses/V3Error" }
  /kafka/v3/clusters/{cluster_id}:
    get:
      operationId: getKafkaCluster
      tags: [Kafka REST v3]
      x-access: authenticated
      summary: Get a Kafka cluster
      description: Gives one of the listed clusters. Of its links, only `acls` is served.
      parameters: [{ $ref: "#/components/parameters/V3ClusterId" }]
      responses:
        "200":
          description: The cluster.
          content:
            application/json:
              schema: { $ref: "#/components/schemas/V3Cluster" }
              example: *cluster
        default: { $ref: "#/components/responses/V3Error" }
  /kafka/v3/clusters/{cluster_id}/acls:
    parameters: [{ $ref: "#/components/parameters/V3ClusterId" }]
    get:
      operationId: listAcls
      tags: [Kafka REST v3]
      x-access: admins-or-acl-users
      summary: List ACLs
      description: Lists the ACLs that match every given parameter, in Kafka's order. An empty parameter counts as absent.
      parameters:
        - &resourceType
          name: resource_type
          in: query
          description: The resource type.
          schema: { $ref: "#/components/schemas/AclResourceType" }
          example: TOPIC
        - &resourceName
          name: resource_name
          in: query
          description: The resource name, exactly.
          schema: { type: string }
          example: pay-
        - &patternType
          name: pattern_type
          in: query
          description: MATCH finds every pattern that covers `resource_name`.
          schema: { $ref: "#/components/schemas/AclPatternType" }
          example: PREFIXED
        - &principal
          name: principal
          in: query
          description: The principal, exactly. `UserV2:x` means `User:x`, and `UserV2:*` any principal.
          schema: { type: string }
        - &host
          name: host
          in: query
          description: The host, exactly; `*` finds only the stored `*`.
          schema: { type: string }
        - &operation
          name: operation
          in: query
          description: The operation.
          schema: { $ref: "#/components/schemas/AclOperation" }
          example: ANY
        - &permission
          name: permission
          in: query
          description: The permission.
          schema: { $ref: "#/components/schemas/AclPermission" }
          example: ANY
      responses:
        "200":
          description: The ACLs, unpaged.
          content:
            application/json:
              schema:
                type: object
                required: [kind, metadata, data]
                properties:
                  kind: { type: string, enum: [KafkaAclList] }
                  metadata: { $ref: "#/components/schemas/V3ListMetadata" }
                  data: { type: array, items: { $ref: "#/components/schemas/V3Acl" } }
              example:
                kind: KafkaAclList
                metadata:
                  { self: "http://127.0.0.1:8090/kafka/v3/clusters/cluster-1/acls?resource_type=ANY", next: null }
                data: &listed
                  - kind: KafkaAcl
                    metadata: { self: "http://127.0.0.1:8090/kafka/v3/clusters/cluster-1/acls?resource_type=TOPIC" }
                    cluster_id: cluster-1
                    <<: &acl
                      resource_type: TOPIC
                      resource_name: pay-
                      pattern_type: PREFIXED
                      principal: User:ann
                      host: "*"
                      operation: READ
                      permission: ALLOW
        default: { $ref: "#/components/responses/V3Error" }
    post:
      operationId: createAcl
      tags: [Kafka REST v3]
      x-access: admins-or-acl-users
      summary: Create an ACL
      description: Stores one ACL. What Kafka would refuse is refused with error code 40002.
      requestBody:
        required: true
        content:
          application/json:
            schema: { $ref: "#/components/schemas/V3NewAcl" }
            example: *acl
      responses:
        "201":
          description: Stored, now or already.
          headers:
            Location: { description: The link that lists this ACL., schema: { type: string } }
        default: { $ref: "#/components/responses/V3Error" }
    delete:
      operationId: deleteAcls
      tags: [Kafka REST v3]
      x-access: admins-or-acl-users
      summary: Delete ACLs
      description: Deletes the ACLs that match every given parameter. ANY in all four required ones deletes every ACL.
      parameters:
        - { <<: *resourceType, required: true }
        - *resourceName
        - { <<: *patternType, required: true }
        - *principal
        - *host
        - { <<: *operation, required: true }
        - { <<: *permission, required: true }
      responses:
        "200":
          description: The ACLs that were deleted.
          content:
            application/json:
              schema:
                type: object
                required: [data]
                additionalProperties: false
                properties:
                  data: { type: array, items: { $ref: "#/components/schemas/V3Acl" } }
              example: { data: *listed }
        default: { $ref: "#/components/responses/V3Error" }
  /kafka/v3/clusters/{cluster_id}/acls:batch:
    post:
      operationId: createAcls
      tags: [Kafka REST v3]
      x-access: admins-or-acl-users
      x-bulk: true
      summary: Create many ACLs
      description: Stores all of the ACLs or, if one is refused, none.
      parameters: [{ $ref: "#/components/parameters/V3ClusterId" }]
      requestBody:
        required: true
        content:
          application/json:
            schema:
              type: object
              required: [data]
              additionalProperties: false
              properties:
                data: { type: array, maxItems: 100000, items: { $ref: "#/components/schemas/V3NewAcl" } }
            example: { data: [*acl] }
      responses:
        "204": { description: Stored. }
        default: { $ref: "#/components/responses/V3Error" }
components:
  parameters:
    V3ClusterId:
      name: cluster_id
      in: path
      required: true
      description: The ID of the home cluster, of a registered or synced one, or of one that has rules.
      schema: { type: string }
      example: cluster-1
  responses:
    V3Error:
      description: 400 bad input, 401 not signed in, 403 not allowed, 404 unknown cluster, 422 no body or an unknown field.
      content:
        application/json:
          schema:
            type: object
            required: [error_code, message]
            additionalProperties: false
            properties:
              error_code: { type: integer }
              message: { type: string }
  schemas:
    V3ListMetadata:
      type: object
      required: [self, next]
      properties:
        self: { type: string }
        next: { type: string, nullable: true, description: Always null. }
    V3Link:
      type: object
      required: [related]
      properties:
        related: { type: string }
    V3Cluster:
      type: object
      required:
        [kind, metadata, cluster_id, acls, brokers, broker_configs, consumer_groups, topics, partition_reassignments]
      properties:
        kind: { type: string, enum: [KafkaCluster] }
        metadata:
          type: object
          required: [self, resource_name]
          properties:
            self: { type: string }
            resource_name: { type: string }
        cluster_id: { type: string }
        acls: { $ref: "#/components/schemas/V3Link" }
        brokers: { $ref: "#/components/schemas/V3Link" }
        broker_configs: { $ref: "#/components/schemas/V3Link" }
        consumer_groups: { $ref: "#/components/schemas/V3Link" }
        topics: { $ref: "#/components/schemas/V3Link" }
        partition_reassignments: { $ref: "#/components/schemas/V3Link" }
    V3NewAcl:
      type: object
      required: [resource_type, resource_name, pattern_type, principal, host, operation, permission]
      additionalProperties: false
      properties: &fields
        resource_type: { $ref: "#/components/schemas/AclResourceType" }
        resource_name: { type: string }
        pattern_type: { $ref: "#/components/schemas/AclPatternType" }
        principal: { type: string, description: "`User:name`, `Group:name`, or `User:*` for everyone." }
        host: { type: string, description: "An IP address, a CIDR range or `*`." }
        operation: { $ref: "#/components/schemas/AclOperation" }
        permission: { $ref: "#/components/schemas/AclPermission" }
    V3Acl:
      type: object
      required:
        [kind, metadata, cluster_id, resource_type, resource_name, pattern_type, principal, host, operation, permission]
      additionalProperties: false
      properties:
        kind: { type: string, enum: [KafkaAcl] }
        metadata:
          { type: object, required: [self], additionalProperties: false, properties: { self: { type: string } } }
        cluster_id: { type: string }
        <<: *fields
