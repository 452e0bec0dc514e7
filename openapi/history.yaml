tags:
  - name: History
    description: Who changed what and when, and undoing it. An edit is shown to those who may now read what it changed.
paths:
  /grantline/v1/history:
    get:
      operationId: listHistory
      tags: [History]
      x-access: authenticated
      summary: List changes
      description: |
        Lists changes, newest first, each with the first 20 of its edits that match and that the caller may read. A
        restore may have changed any rule, so only `actor` filters it out.
      parameters:
        - {
            name: actor,
            in: query,
            description: "Only changes that this principal made, also as an impersonator.",
            schema: { type: string },
          }
        - $ref: "#/components/parameters/FilterScope"
        - $ref: "#/components/parameters/FilterClusterName"
        - $ref: "#/components/parameters/FilterPrincipal"
        - $ref: "#/components/parameters/FilterResourceType"
        - $ref: "#/components/parameters/FilterResourceName"
        - $ref: "#/components/parameters/FilterPatternType"
        - $ref: "#/components/parameters/Limit"
        - $ref: "#/components/parameters/Cursor"
      responses:
        "200":
          description: A page of changes.
          content:
            application/json:
              schema:
                type: object
                required: [data, next]
                properties:
                  data: { type: array, items: { $ref: "#/components/schemas/HistoryEntry" } }
                  next: { $ref: "#/components/schemas/Next" }
              example:
                data:
                  - &entry
                    revision: 12
                    time: "2026-03-04T05:06:07.000Z"
                    actor: User:admin
                    action: ChangeRules
                    revertible: true
                    edits:
                      - kind: binding
                        change: added
                        binding: &binding
                          scope: { clusters: { kafka-cluster: cluster-1 } }
                          principal: User:ann
                          role: Operator
                    next: null
                next: null
        default: { $ref: "#/components/responses/Error" }
  /grantline/v1/history/{revision}:
    parameters: [{ $ref: "#/components/parameters/HistoryRevision" }]
    get:
      operationId: getHistoryEntry
      tags: [History]
      x-access: authenticated
      summary: Read one change
      description: Gives a change with a page of its edits. Unless it is a restore, it is not found when the caller may read no edit that matches.
      parameters:
        - $ref: "#/components/parameters/FilterScope"
        - $ref: "#/components/parameters/FilterClusterName"
        - $ref: "#/components/parameters/FilterPrincipal"
        - $ref: "#/components/parameters/FilterResourceType"
        - $ref: "#/components/parameters/FilterResourceName"
        - $ref: "#/components/parameters/FilterPatternType"
        - $ref: "#/components/parameters/Limit"
        - $ref: "#/components/parameters/Cursor"
      responses:
        "200":
          description: The change.
          content:
            application/json:
              schema: { $ref: "#/components/schemas/HistoryEntry" }
              example: *entry
        default: { $ref: "#/components/responses/Error" }
  /grantline/v1/history/{revision}/revert:
    parameters: [{ $ref: "#/components/parameters/HistoryRevision" }]
    get:
      operationId: previewRevert
      tags: [History]
      x-access: admins-or-owners
      summary: See what reverting a change would do
      description: |
        Needs the same rights as the revert, and changes nothing. To make exactly this revert, give the preview's
        `revision` as `ifRevision`.
      responses:
        "200":
          description: What would change, or what stands in the way. `preview` is there when the revert is possible.
          content:
            application/json:
              schema:
                type: object
                required: [conflicts, conflictCount, alreadyUndone]
                properties:
                  preview: { $ref: "#/components/schemas/Preview" }
                  conflicts:
                    type: array
                    description: The first 100, each with the edit as the change made it.
                    items:
                      type: object
                      required: [edit, message]
                      properties:
                        edit: { $ref: "#/components/schemas/Edit" }
                        message: { type: string }
                  conflictCount: { type: integer }
                  alreadyUndone: { type: integer, description: How many edits later changes or expiry have undone. }
              example:
                conflicts:
                  - edit: { kind: binding, change: added, binding: *binding }
                    message: Operator for "User:ann" in kafka-cluster "cluster-1" has been changed again since
                conflictCount: 1
                alreadyUndone: 0
        default: { $ref: "#/components/responses/Error" }
    post:
      operationId: revertChange
      tags: [History]
      x-access: admins-or-owners
      summary: Revert a change
      description: |
        Undoes one change as a new change. The caller must be able to read and to make each edit. Edits that are
        undone already are left out. A conflict, or nothing left to undo, answers 409 and changes nothing. Restores, and
        changes to local users, signing keys and the audit configuration, cannot be reverted, and answer 400.
      parameters: [{ $ref: "#/components/parameters/IfRevision" }, { $ref: "#/components/parameters/Confirmed" }]
      responses:
        "200":
          description: What was changed.
          content:
            application/json:
              schema: { $ref: "#/components/schemas/Outcome" }
              example: { revision: 13, added: 0, removed: 1, updated: 0 }
        default: { $ref: "#/components/responses/Error" }
components:
  parameters:
    HistoryRevision:
      name: revision
      in: path
      required: true
      description: The number of a change.
      schema: { type: string, pattern: "^[0-9]{1,15}$" }
      example: "12"
  schemas:
    HistoryEntry:
      type: object
      required: [revision, time, actor, action, revertible, edits, next]
      additionalProperties: false
      properties:
        revision: { type: integer }
        time: { type: string, description: "In ISO 8601, in UTC." }
        actor: { type: string, description: "Who made it, or `System:grantline`." }
        impersonator: { type: string, description: "Who acted in the actor's name, if anybody did." }
        action: { type: string, description: "The use case, such as `CreateAcls`, `Revert` or `ExpireRoleBindings`." }
        restored:
          type: object
          description: Marks a restore, which may have no edits. The changes before it are the backup's.
          required: [backedUpAt, replacedRevision]
          additionalProperties: false
          properties:
            backedUpAt: { type: string, description: "When the backup was made, in ISO 8601, in UTC." }
            replacedRevision:
              { type: integer, description: "The latest revision of the replaced store, and 0 for an empty one." }
        revertible: { type: boolean, description: Whether changes of this kind can be reverted at all. }
        edits: { type: array, items: { $ref: "#/components/schemas/Edit" } }
        next:
          type: string
          nullable: true
          description: The `cursor` for more edits from `/grantline/v1/history/{revision}`, or null after the last.
