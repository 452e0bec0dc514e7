tags:
  - name: Cluster registry
paths:
  /security/1.0/registry/clusters:
    get:
      operationId: listClusters
      tags: [Cluster registry]
      x-access: authenticated
      summary: List the registered clusters
      description: |
        Admins of the home cluster or of an entry's own scope see it whole. Holders of another role there see its name
        and scope. Others do not see it.
      parameters: [{ $ref: "#/components/parameters/ClusterType" }]
      responses:
        "200":
          description: Clusters, by name.
          content:
            application/json:
              schema: { type: array, items: { $ref: "#/components/schemas/Cluster" } }
              example:
                - &cluster
                  clusterName: production
                  scope: { clusters: { kafka-cluster: cluster-1 } }
                  hosts: [{ host: kafka-1.example.com, port: 9093 }]
                  protocol: SASL_SSL
        default: { $ref: "#/components/responses/Error" }
    post:
      operationId: registerClusters
      tags: [Cluster registry]
      x-access: admins
      summary: Register clusters
      description: |
        Stores all of the entries or none. A known name and scope is updated, and a known scope under a new name is
        renamed. A name that is taken by another scope is 409. Admins of the home cluster may call it.
      requestBody:
        required: true
        content:
          application/json:
            schema: { type: array, maxItems: 100000, items: { $ref: "#/components/schemas/Cluster" } }
            example: [*cluster]
      responses:
        "204": { description: Stored. }
        default: { $ref: "#/components/responses/Error" }
  /security/1.0/registry/clusters/{clusterName}:
    parameters:
      - name: clusterName
        in: path
        required: true
        description: The registered name.
        schema: { type: string }
        example: production
    get:
      operationId: getCluster
      tags: [Cluster registry]
      x-access: authenticated
      summary: Get a registered cluster
      description: Gives the entry as the list would show it to the caller. An unknown or hidden one is 404.
      responses:
        "200":
          description: The cluster.
          content:
            application/json:
              schema: { $ref: "#/components/schemas/Cluster" }
              example: *cluster
        default: { $ref: "#/components/responses/Error" }
    delete:
      operationId: unregisterCluster
      tags: [Cluster registry]
      x-access: admins
      summary: Unregister a cluster
      description: Removes the name. The cluster's role bindings and ACLs stay.
      responses:
        "204": { description: "Removed, or never registered." }
        default: { $ref: "#/components/responses/Error" }
components:
  schemas:
    Cluster:
      type: object
      required: [clusterName, scope]
      additionalProperties: false
      properties:
        clusterName: { type: string, description: Printable ASCII without spaces. }
        scope: { $ref: "#/components/schemas/ScopeRef" }
        hosts:
          type: array
          nullable: true
          maxItems: 10000
          items:
            type: object
            required: [host]
            additionalProperties: false
            properties:
              host: { type: string }
              port:
                description: A number. Installers' templates also write it as digits in a string.
                anyOf:
                  - { type: integer, minimum: 0, maximum: 65535 }
                  - { type: string, pattern: "^[0-9]{1,5}$" }
        protocol: { type: string, enum: [SASL_PLAINTEXT, SASL_SSL, HTTP, HTTPS] }
