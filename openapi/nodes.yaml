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
  /grantline/v1/node:
    get:
      operationId: getNodeStatus
      tags: [Nodes]
      x-access: authenticated
      summary: Say whether this node can decide and write
      description: >-
        The state of the node that answers. One that no longer trusts its copy of the policy cannot check credentials,
        and answers 503 with that reason.
      responses:
        "200":
          description: The node.
          content:
            application/json:
              schema:
                type: object
                required: [urls, store, revision]
                additionalProperties: false
                properties:
                  urls: { type: array, items: { type: string }, description: Its advertised base URLs. }
                  store: { type: string, enum: [sqlite, postgres] }
                  revision: { type: integer, description: The revision that it answers from. }
                  notReady: { type: string, description: Why it fails `/readyz`. Absent while it is ready. }
                  writeFailure: { $ref: "#/components/schemas/WriteFailure" }
              example:
                urls: ["http://127.0.0.1:8090"]
                store: sqlite
                revision: 42
                writeFailure:
                  cause: disk-full
                  since: "2027-01-02T03:04:05.000Z"
                  message: "This node has been unable to write since 2027-01-02T03:04:05.000Z: the store's disk is full"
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
        the user store is missing or too old. Send it no requests then. A node that can decide but cannot write
        answers 200 with `writeFailure`, unless `writable` is set.
      parameters:
        - name: writable
          in: query
          description: Also answer 503 while the node cannot write.
          schema: { type: boolean }
      responses:
        "200":
          description: Ready.
          content:
            application/json:
              schema:
                type: object
                required: [status]
                properties:
                  status: { type: string, enum: [ok] }
                  writeFailure: { $ref: "#/components/schemas/WriteFailure" }
              example: { status: ok }
        default: { $ref: "#/components/responses/Error" }
components:
  schemas:
    WriteFailure:
      type: object
      description: Why the node cannot write. Absent while it can.
      required: [cause, since, message]
      additionalProperties: false
      properties:
        cause: { type: string, enum: [disk-full, locked, read-only, denied, unreachable, io-error, other-release] }
        since: { type: string, format: date-time, description: When the first of the failed writes began. }
        message: { type: string }
