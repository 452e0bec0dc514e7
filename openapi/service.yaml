tags:
  - name: Service
paths:
  /security/1.0/metadataClusterId:
    get:
      operationId: getMetadataClusterId
      tags: [Service]
      x-access: authenticated
      summary: Get the home cluster's ID
      description: Answers with the bare ID. It has no quotes although the content type is JSON, as clients expect.
      responses:
        "200":
          description: The ID, unquoted.
          content:
            application/json:
              x-unquoted: true
              schema: { type: string }
              example: cluster-1
        default: { $ref: "#/components/responses/Error" }
  /v1/metadata/id:
    get:
      operationId: getMetadataId
      tags: [Service]
      x-access: anyone
      security: []
      summary: Describe the home cluster
      description: Gives the home cluster's ID and scope without credentials, as installers and `confluent cluster describe` ask.
      responses:
        "200":
          description: The ID and the scope.
          content:
            application/json:
              schema:
                type: object
                required: [id, scope]
                properties:
                  id: { type: string }
                  scope:
                    type: object
                    required: [path, clusters]
                    properties:
                      path: { $ref: "#/components/schemas/Names" }
                      clusters: { $ref: "#/components/schemas/Clusters" }
              example: { id: cluster-1, scope: { path: [], clusters: { kafka-cluster: cluster-1 } } }
        default: { $ref: "#/components/responses/Error" }
