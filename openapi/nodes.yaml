tags:
  - name: Nodes
paths:
  /security/1.0/activenodes/{protocol}:
    get:
      operationId: listActiveNodes
      tags: [Nodes]
      x-access: authenticated
      summary: List the running nodes
      description: >-
        Lists the advertised base URLs of the running nodes, this one included. A node that dies drops out once its
        last heartbeat is older than `database.max.staleness.ms`.
      parameters:
        - name: protocol
          in: path
          required: true
          description: Only URLs of this scheme.
          schema: { type: string, enum: [http, https] }
          example: http
      responses:
        "200":
          description: Base URLs.
          content:
            application/json:
              schema: { $ref: "#/components/schemas/Names" }
              example: ["http://127.0.0.1:8090"]
        default: { $ref: "#/components/responses/Error" }
  /healthz:
    get:
      operationId: getHealth
      tags: [Nodes]
      x-access: anyone
      security: []
      summary: Check that the process answers
      description: Answers 200 as long as the process serves requests.
      responses:
        "200":
          description: Alive.
          content:
            application/json:
              schema: { type: object, required: [status], properties: { status: { type: string, enum: [ok] } } }
              example: { status: ok }
        default: { $ref: "#/components/responses/Error" }
  /readyz:
    get:
      operationId: getReadiness
      tags: [Nodes]
      x-access: anyone
      security: []
      summary: Check that the node can decide
      description: >-
        Answers 503, with the reason, while this node cannot confirm that it has every change, or while its copy of
        the user store is missing or too old. Send it no requests then.
      responses:
        "200":
          description: Ready.
          content:
            application/json:
              schema: { type: object, required: [status], properties: { status: { type: string, enum: [ok] } } }
              example: { status: ok }
        default: { $ref: "#/components/responses/Error" }
