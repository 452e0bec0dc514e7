tags:
  - name: Enforcement
    description: Whether the brokers have a change yet. Any node answers, from what the syncs last stored.
paths:
  /grantline/v1/history/{revision}/enforcement:
    parameters: [{ $ref: "#/components/parameters/HistoryRevision" }]
    get:
      operationId: getEnforcement
      tags: [Enforcement]
      x-access: authenticated
      summary: Say whether the brokers have one change
      description: |
        Looks only at the ACLs that this change bears on, so other work of the sync does not count. It is for the
        change's author, and for admins about the edits that they may read; anybody else gets 404. It may be polled.
      responses:
        "200": &enforcement
          description: One entry for each sync that is concerned.
          content:
            application/json:
              schema: { $ref: "#/components/schemas/Enforcement" }
              example:
                revision: 12
                syncs:
                  - sync: main
                    clusterId: cluster-1
                    state: held
                    syncState: held
                    holdId: 5f1d0c6e9a3b7d42
                    notices:
                      - sync: main
                        cause: held
                        message: The brokers still have ALLOW "User:ann" Read on Topic LITERAL "orders" from "*". Its removal waits for an admin.
                        next: grantline sync confirm main
                unsynced: []
        default: { $ref: "#/components/responses/Error" }
  /grantline/v1/enforcement:check:
    post:
      operationId: checkEnforcement
      tags: [Enforcement]
      x-access: admins-or-owners
      summary: Say whether the brokers have a part of today's policy
      description: |
        For when the revision is not known, as after a change that turned out to be in place already. A foreign ALLOW
        is told of and does not make the state `undercut`, since no revocation is named. The caller must be able to
        read the rules, or some rules of each scope. Asking about a user needs an admin of the home cluster.
      requestBody:
        required: true
        content:
          application/json:
            schema:
              type: object
              description: Exactly one of `rules`, `scopes` and `user`.
              additionalProperties: false
              properties:
                rules: { $ref: "#/components/schemas/Rules" }
                scopes:
                  type: array
                  maxItems: 1000
                  items: { $ref: "#/components/schemas/ScopeRef" }
                  description: All that the caller may read in these scopes.
                user: { type: string, description: "All of this user's ACLs on every cluster, as `User:name`." }
            example: { scopes: [{ clusters: { kafka-cluster: cluster-1 } }] }
      responses:
        "200": *enforcement
        default: { $ref: "#/components/responses/Error" }
components:
  schemas:
    BrokerNotices:
      type: array
      description: Where Grantline denies and the brokers do or may allow. Absent when there is nothing to say.
      items: { $ref: "#/components/schemas/BrokerNotice" }
    BrokerNotice:
      type: object
      required: [sync, cause, message]
      additionalProperties: false
      properties:
        sync: { type: string, description: The NAME in the sync's settings. }
        cause:
          type: string
          enum: [pending, held, blocked, foreign, open, observing, unknown]
          description: |
            `pending`: the sync will write it. `held`: a removal waits for an admin. `blocked`: the sync cannot write
            it. `foreign`: an ACL that is not the sync's to remove. `open`: `allow.everyone.if.no.acl.found`.
            `observing`: the sync writes nothing. `unknown`: the sync cannot tell.
        message: { type: string, description: In whole sentences. }
        next: { type: string, description: "The command to run next, such as `grantline sync confirm main`." }
        acl: { $ref: "#/components/schemas/BrokerAcl" }
        more:
          type: integer
          description: |
            A sync lists five ACLs for each cause, and a last notice counts those that it leaves out. Beside an answer
            about access, the count stops at 1,000.
    Enforcement:
      type: object
      required: [revision, syncs, unsynced]
      additionalProperties: false
      properties:
        revision: { type: integer }
        syncs: { type: array, items: { $ref: "#/components/schemas/SyncEnforcement" } }
        unsynced:
          type: array
          items: { type: string }
          description: |
            The IDs of the Kafka clusters that are concerned and that no sync covers. Where there is no sync at all, it
            may name only the first clusters of a long change.
    SyncEnforcement:
      type: object
      required: [sync, state, syncState, notices]
      additionalProperties: false
      properties:
        sync: { type: string }
        clusterId: { type: string, description: Absent until the sync has reached its cluster. }
        state:
          type: string
          enum: [enforced, pending, held, blocked, undercut, failing, observing]
          description: |
            `pending` and `failing` may become `enforced` by themselves. `undercut`: the sync has done its part, and a
            foreign ALLOW or `allow.everyone.if.no.acl.found` still lets in somebody whom the change shuts out.
        syncState: { type: string, description: "The state of the whole sync, as `GET /grantline/v1/sync` gives it." }
        progress:
          type: object
          description: The ACLs that the sync has written and has to write, for this change and any other.
          required: [done, total]
          additionalProperties: false
          properties: { done: { type: integer }, total: { type: integer } }
        holdId: { type: string, description: "What to confirm, when the state is `held`." }
        notices: { type: array, items: { $ref: "#/components/schemas/BrokerNotice" } }
