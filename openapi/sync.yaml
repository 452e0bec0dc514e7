tags:
  - name: Kafka sync
    description: The real Kafka clusters that are kept in step with the policy, each set up under `sync.NAME`.
paths:
  /grantline/v1/sync:
    get:
      operationId: listSyncs
      tags: [Kafka sync]
      x-access: admins
      summary: List the syncs and how they stand
      description: The admins of the home cluster see all, and others those of their own clusters. Asks no broker.
      parameters: [{ $ref: "#/components/parameters/Limit" }, { $ref: "#/components/parameters/Cursor" }]
      responses:
        "200":
          description: A page of syncs, by name.
          content:
            application/json:
              schema:
                type: object
                required: [data, next]
                properties:
                  data: { type: array, items: { $ref: "#/components/schemas/SyncStatus" } }
                  next: { $ref: "#/components/schemas/Next" }
              example:
                data:
                  - name: main
                    mode: manage
                    clusterId: MkU3OEVBNTcwNTJENDM2Qg
                    state: in-step
                    revision: 12
                    lagSeconds: 0
                    comparedAt: "2026-03-04T05:06:07.000Z"
                    drift: 0
                    counts: { synced: 40, missing: 0, withheld: 0, surplus: 0, kept: 0, foreign: 2 }
                    warnings: []
                next: null
        default: { $ref: "#/components/responses/Error" }
  /grantline/v1/sync/{name}/diff:
    get:
      operationId: getSyncDiff
      tags: [Kafka sync]
      x-access: admins
      summary: Compare the policy with a cluster's ACLs
      description: |
        The first page reads the cluster's ACLs afresh, and gives 503 when they cannot be read. Each ACL comes with the
        rules from which it is compiled.
      parameters:
        - $ref: "#/components/parameters/SyncName"
        - name: state
          in: query
          description: Only ACLs in this state. Without it, all but the `synced` ones. `stranded` finds those that a restore may have left.
          schema: { type: string, enum: [all, synced, missing, withheld, surplus, kept, foreign, stranded] }
        - name: principal
          in: query
          description: Only the ACLs for exactly this principal.
          schema: { type: string }
          example: User:ann
        - $ref: "#/components/parameters/Limit"
        - $ref: "#/components/parameters/Cursor"
      responses:
        "200":
          description: A page of ACLs, by resource.
          content:
            application/json:
              schema:
                type: object
                required: [data, next]
                properties:
                  data: { type: array, items: { $ref: "#/components/schemas/SyncEntry" } }
                  next: { $ref: "#/components/schemas/Next" }
              example:
                data:
                  - acl: &acl
                      resourceType: Topic
                      name: pay-
                      patternType: PREFIXED
                      principal: User:ann
                      host: "*"
                      operation: Write
                      permission: ALLOW
                    state: missing
                    onBroker: false
                    owned: false
                    sources:
                      - binding:
                          scope: { clusters: { kafka-cluster: MkU3OEVBNTcwNTJENDM2Qg } }
                          principal: Group:payments
                          role: DeveloperWrite
                          pattern: { resourceType: Topic, name: pay-, patternType: PREFIXED }
                next: null
        default: { $ref: "#/components/responses/Error" }
  /grantline/v1/sync/{name}/adopt:
    post:
      operationId: adoptSyncAcls
      tags: [Kafka sync]
      x-access: admins
      summary: Adopt a cluster's ACLs
      description: |
        Stores the cluster's ACLs from other sources as rules, in one change, and makes them ours to remove. Works in
        every mode, and writes nothing to the brokers.
      parameters: [{ $ref: "#/components/parameters/SyncName" }]
      requestBody:
        required: true
        content:
          application/json:
            schema:
              type: object
              additionalProperties: false
              properties:
                dryRun: { type: boolean, description: Only tell what would be adopted. }
                digest: { type: string, description: "That of a dry run. Gives 409 if the ACLs have changed since." }
            example: { dryRun: true }
      responses:
        "200":
          description: What was adopted, or would be.
          content:
            application/json:
              schema:
                type: object
                required: [clusterId, digest, counts, added, skipped]
                properties:
                  clusterId: { type: string }
                  digest: { type: string }
                  counts:
                    type: object
                    required: [added, claimed, skipped]
                    properties:
                      added: { type: integer, description: ACLs that become rules. }
                      claimed:
                        { type: integer, description: "ACLs that a rule already gives, and that only become ours." }
                      skipped: { type: integer }
                  added: { type: array, description: The first 100., items: { $ref: "#/components/schemas/BrokerAcl" } }
                  skipped:
                    type: array
                    description: The first 100.
                    items:
                      type: object
                      required: [acl, reason]
                      properties:
                        acl: { $ref: "#/components/schemas/BrokerAcl" }
                        reason: { type: string }
                  warnings:
                    type: array
                    description: The first 100 of the added DENYs that shut admins out of the ACLs.
                    items: { $ref: "#/components/schemas/Finding" }
              example:
                clusterId: MkU3OEVBNTcwNTJENDM2Qg
                digest: 9f86d081884c7d65
                counts: { added: 1, claimed: 0, skipped: 0 }
                added: [*acl]
                skipped: []
        default: { $ref: "#/components/responses/Error" }
  /grantline/v1/sync/{name}/confirm:
    post:
      operationId: confirmSyncRemoval
      tags: [Kafka sync]
      x-access: admins
      summary: Let a held removal go ahead
      description: Gives 409 unless the sync holds exactly the removal that `holdId` names.
      parameters: [{ $ref: "#/components/parameters/SyncName" }]
      requestBody:
        required: true
        content:
          application/json:
            schema:
              type: object
              required: [holdId]
              additionalProperties: false
              properties:
                holdId: { type: string, description: The `hold.id` of the sync's status. }
            example: { holdId: 9f86d081884c7d65 }
      responses:
        "200":
          description: The removal, which the sync makes next.
          content:
            application/json:
              schema: { $ref: "#/components/schemas/SyncHold" }
              example: { id: 9f86d081884c7d65, removals: 120, reason: the user store lists nobody }
        default: { $ref: "#/components/responses/Error" }
  /grantline/v1/sync/{name}/recover:
    post:
      operationId: recoverSyncAcls
      tags: [Kafka sync]
      x-access: admins
      summary: Deal with the ALLOWs that a restore left on a cluster
      description: |
        A restored store does not know which ACLs were pushed after its backup. This lists the ALLOWs on the cluster
        that are not ours and that the backup does not know as somebody else's. With an `action`, it also ends the
        warning about them.
      parameters: [{ $ref: "#/components/parameters/SyncName" }]
      requestBody:
        required: true
        content:
          application/json:
            schema:
              type: object
              additionalProperties: false
              properties:
                action:
                  type: string
                  enum: [remove, adopt, keep]
                  description: |
                    `remove` makes them ours, so that the sync removes those that no rule gives. `adopt` makes them
                    rules, with the DENYs of that time. `keep` leaves them as foreign. Without one, nothing changes.
                digest:
                  { type: string, description: "That of an earlier answer. Gives 409 if the ACLs have changed since." }
            example: {}
      responses:
        "200":
          description: The ACLs in question.
          content:
            application/json:
              schema:
                type: object
                required: [clusterId, digest, counts, allows]
                properties:
                  clusterId: { type: string }
                  digest: { type: string }
                  counts:
                    type: object
                    required: [allows, unwanted, denials, notAdoptable]
                    properties:
                      allows: { type: integer }
                      notAdoptable: { type: integer, description: "Those that `adopt` leaves as foreign." }
                      unwanted: { type: integer, description: The ALLOWs that no rule gives. }
                      denials: { type: integer, description: "DENYs that may be as new. Only `adopt` touches them." }
                  allows:
                    { type: array, description: The first 100., items: { $ref: "#/components/schemas/SyncEntry" } }
              example:
                clusterId: MkU3OEVBNTcwNTJENDM2Qg
                digest: 9f86d081884c7d65
                counts: { allows: 1, unwanted: 1, denials: 0, notAdoptable: 0 }
                allows: [{ acl: *acl, state: foreign, onBroker: true, owned: false, stranded: true, sources: [] }]
        default: { $ref: "#/components/responses/Error" }
  /grantline/v1/audit/destination:
    get:
      operationId: getAuditDestination
      tags: [Audit]
      x-access: audit-admins
      summary: Tell how far audit events have reached Kafka
      description: Asks no broker.
      responses:
        "200":
          description: The state of the Kafka destination.
          content:
            application/json:
              schema:
                type: object
                required: [state, servers, waiting, lost]
                properties:
                  state: { type: string, enum: ["off", shipping, failing] }
                  servers: { type: array, items: { type: string } }
                  waiting:
                    { type: integer, description: "Stored events that are not yet on Kafka, counted up to 100,000." }
                  lost:
                    { type: integer, description: Events that were pruned from the store before they reached Kafka. }
                  lastError: { $ref: "#/components/schemas/SyncFailure" }
              example: { state: shipping, servers: ["kafka.example.com:9093"], waiting: 0, lost: 0 }
        default: { $ref: "#/components/responses/Error" }
components:
  parameters:
    SyncName:
      name: name
      in: path
      required: true
      description: The NAME in the sync's settings.
      schema: { type: string }
      example: main
  schemas:
    SyncStatus:
      type: object
      required: [name, mode, state, lagSeconds, warnings]
      additionalProperties: false
      properties:
        name: { type: string }
        mode: { type: string, enum: [observe, manage, exclusive] }
        clusterId: { type: string, description: Absent until the brokers have been reached. }
        state:
          type: string
          enum: [starting, syncing, in-step, differs, held, failing, stopped, unattended]
          description: |
            `differs`: ACLs are missing, withheld or surplus, and the sync can or may do no more. `held`: a removal
            waits for an admin. `failing`: it retries. `stopped`: the brokers are the wrong cluster. `unattended`: no
            node runs it.
        revision:
          { type: integer, description: "The last revision that the brokers were brought to, or compared with." }
        lagSeconds: { type: number, description: How long the oldest change has been waiting. }
        comparedAt: { type: string, description: When all of the cluster's ACLs were last read. }
        drift:
          { type: integer, description: How many ACLs others had added or removed by then since the reading before. }
        counts:
          type: object
          description: ACLs by their state in the diff.
          required: [synced, missing, withheld, surplus, kept, foreign]
          properties:
            synced: { type: integer }
            missing: { type: integer }
            withheld: { type: integer }
            surplus: { type: integer }
            kept: { type: integer }
            foreign: { type: integer }
        progress:
          type: object
          description: While the sync writes, how many ACLs it has written since it was last idle, and of how many.
          required: [done, total]
          properties: { done: { type: integer }, total: { type: integer } }
        foreignAllows: { type: integer, description: Foreign ALLOWs that let in somebody whom Grantline denies. }
        allowEveryone:
          type: string
          enum: ["true", "false", unknown]
          description: The brokers' `allow.everyone.if.no.acl.found`. It is `unknown` where the sync may not read it.
        laggingBrokers:
          { type: array, items: { type: integer }, description: The IDs of brokers that lack the latest writes. }
        budget:
          type: object
          description: How many ACLs the policy may put on the cluster, how many it has, and how many ALLOWs wait for room.
          required: [limit, used, blocked]
          properties: { limit: { type: integer }, used: { type: integer }, blocked: { type: integer } }
        stranded:
          type: object
          description: After a restore, the ALLOWs on the brokers that Grantline may have pushed since the backup.
          required: [backedUpAt, allows, examples]
          properties:
            backedUpAt: { type: string }
            allows: { type: integer }
            examples: { type: array, description: The first 20., items: { $ref: "#/components/schemas/BrokerAcl" } }
        hold: { $ref: "#/components/schemas/SyncHold" }
        lastError: { $ref: "#/components/schemas/SyncFailure" }
        warnings: { type: array, items: { type: string } }
    SyncHold:
      type: object
      required: [id, removals, reason]
      additionalProperties: false
      properties:
        id: { type: string }
        removals: { type: integer }
        reason: { type: string }
    SyncFailure:
      type: object
      required: [time, message]
      additionalProperties: false
      properties:
        time: { type: string }
        message: { type: string }
    BrokerAcl:
      type: object
      required: [resourceType, name, patternType, principal, host, operation, permission]
      additionalProperties: false
      properties:
        resourceType: { type: string }
        name: { type: string }
        patternType: { type: string }
        principal: { type: string }
        host: { type: string }
        operation: { type: string }
        permission: { type: string }
    SyncEntry:
      type: object
      required: [acl, state, onBroker, owned, sources]
      additionalProperties: false
      properties:
        acl: { $ref: "#/components/schemas/BrokerAcl" }
        state:
          type: string
          enum: [synced, missing, withheld, surplus, kept, foreign]
          description: |
            Wanted by the policy: `synced`, `missing`, or `withheld` because it cannot be pushed safely. Not wanted:
            `surplus`, to be removed; `kept`, because it must not be; or `foreign`, not ours to remove.
        onBroker: { type: boolean }
        owned: { type: boolean, description: Whether Grantline created or adopted it. }
        stranded:
          {
            type: boolean,
            description: "Set when Grantline may have pushed it after the backup that the store was restored from.",
          }
        note: { type: string, description: "Why it is withheld or kept, or what else creating it does." }
        sources:
          type: array
          description: The rules from which it is compiled.
          items:
            type: object
            additionalProperties: false
            properties:
              acl: { $ref: "#/components/schemas/Acl" }
              binding: { $ref: "#/components/schemas/RoleBinding" }
