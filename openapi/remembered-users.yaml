tags:
  - name: Remembered groups
    description: >-
      The groups that each user was last known to have. They count for DENYs and never for a grant, so that losing an
      account, a group or a claim gives no access.
paths:
  /grantline/v1/remembered-users:
    get:
      operationId: listRememberedUsers
      tags: [Remembered groups]
      x-access: admins
      summary: List the remembered users
      description: Lists by name the users of whom one source matches every filter, with all that is remembered of them.
      parameters:
        - { name: user, in: query, description: "A user name, without `User:`.", schema: { type: string } }
        - { name: group, in: query, description: "A group name, without `Group:`.", schema: { type: string } }
        - {
            name: source,
            in: query,
            description: Where the groups are from.,
            schema: { $ref: "#/components/schemas/GroupSource" },
          }
        - {
            name: removed,
            in: query,
            description: Whether the account was removed and its name not released.,
            schema: { type: boolean },
          }
        - {
            name: held,
            in: query,
            description: Whether something of a suspect read waits for an admin.,
            schema: { type: boolean },
          }
        - $ref: "#/components/parameters/Limit"
        - $ref: "#/components/parameters/Cursor"
      responses:
        "200":
          description: A page of users.
          content:
            application/json:
              schema:
                type: object
                required: [data, next]
                properties:
                  data: { type: array, items: { $ref: "#/components/schemas/RememberedUser" } }
                  next: { $ref: "#/components/schemas/Next" }
              example:
                data:
                  - name: ann
                    sources:
                      - source: local
                        state: removed
                        removedAt: "2026-03-02T09:30:00.000Z"
                        groups: [{ name: contractors, lastSeenAt: "2026-03-02T09:30:00.000Z", missing: false }]
                next: null
        default: { $ref: "#/components/responses/Error" }
  /grantline/v1/remembered-users:forget:
    post:
      operationId: forgetGroups
      tags: [Remembered groups]
      x-access: admins
      summary: Forget remembered groups
      description: |
        Ends the remembered groups that match all of `users`, `group` and `seenBefore`, of which at least one is
        required. Their DENYs then no longer hold for those users. A group in which the directory lists the user now is
        left alone. It takes the rights that changing a local user of that name with those groups would take, and
        nobody but a super user can do it for itself.
      requestBody:
        required: true
        content:
          application/json:
            schema:
              type: object
              additionalProperties: false
              properties:
                users: &users
                  type: array
                  minItems: 1
                  maxItems: 1000
                  items: { type: string }
                  description: User names, without `User:`.
                group: { type: string, description: "A group name, without `Group:`." }
                seenBefore: { type: string, description: Only groups that were last seen before this ISO 8601 time. }
                dryRun: &dryRun { type: boolean, description: "Show who would gain what, and change nothing." }
                previewId: &previewId
                  type: string
                  description: From a dry run. The answer is 409 if the change would now be another one.
            example: { users: [ann], group: contractors, dryRun: true }
      responses:
        "200": &changed
          description: What changed, or would change.
          content:
            application/json:
              schema: { $ref: "#/components/schemas/RememberedChange" }
              example:
                previewId: 9f86d081884c7d65
                applied: false
                count: 1
                users: [{ name: ann, endedGroups: [contractors], newGroups: [], unlocked: false, released: false }]
                gains: []
                omissions: []
        default: { $ref: "#/components/responses/Error" }
  /grantline/v1/remembered-users:release:
    post:
      operationId: releaseNames
      tags: [Remembered groups]
      x-access: admins
      summary: Release the names of removed users
      description: |
        Lets tokens and certificates sign in under these names again, with every rule that still names them. The
        remembered groups stay. Give `users`, `removedBefore` or both. It takes the same rights as forgetting.
      requestBody:
        required: true
        content:
          application/json:
            schema:
              type: object
              additionalProperties: false
              properties:
                users: *users
                removedBefore: { type: string, description: Only accounts that were removed before this ISO 8601 time. }
                dryRun: *dryRun
                previewId: *previewId
            example: { users: [ann], dryRun: true }
      responses:
        "200": *changed
        default: { $ref: "#/components/responses/Error" }
  /grantline/v1/directory:
    get:
      operationId: getDirectoryStatus
      tags: [Remembered groups]
      x-access: admins
      summary: Get the state of the user store
      description: Says when this node last read the directory or the file of users, and what waits for an admin.
      responses:
        "200":
          description: The state.
          content:
            application/json:
              schema: { $ref: "#/components/schemas/DirectoryStatus" }
              example: { state: ok, readAt: "2026-03-02T09:30:00.000Z", warnings: [], rememberedUsers: 5200 }
        default: { $ref: "#/components/responses/Error" }
  /grantline/v1/directory:confirm:
    post:
      operationId: confirmDirectory
      tags: [Remembered groups]
      x-access: admins
      summary: Accept a suspect read of the user store
      description: |
        Takes what the user store now says for true: the groups and locks that vanished end, and the groups that users
        joined in that read begin to grant. It takes the same rights as forgetting.
      requestBody:
        required: true
        content:
          application/json:
            schema:
              type: object
              additionalProperties: false
              properties: { dryRun: *dryRun, previewId: *previewId }
            example: { dryRun: true }
      responses:
        "200": *changed
        default: { $ref: "#/components/responses/Error" }
components:
  schemas:
    GroupSource: { type: string, enum: [local, directory, file, token] }
    LastSeen:
      description: When a source last showed the user in a group that is now only remembered.
      type: object
      required: [source, time, message]
      additionalProperties: false
      properties:
        source: { $ref: "#/components/schemas/GroupSource" }
        time: { type: string, format: date-time }
        message: { type: string, example: last seen in this group on 2026-03-02 (directory) }
    RememberedUser:
      type: object
      required: [name, sources]
      additionalProperties: false
      properties:
        name: { type: string }
        sources: { type: array, items: { $ref: "#/components/schemas/RememberedSource" } }
    RememberedSource:
      description: What one source last said about a user.
      type: object
      required: [source, state, groups]
      additionalProperties: false
      properties:
        source: { $ref: "#/components/schemas/GroupSource" }
        issuer: { type: string, description: Of the tokens. }
        state:
          type: string
          enum: [active, disabled, removed, released]
          description: A `removed` account keeps others from signing in under its name, and a `released` one does not.
        removedAt: { type: string, format: date-time }
        groups:
          type: array
          items:
            type: object
            required: [name, lastSeenAt, missing]
            additionalProperties: false
            properties:
              name: { type: string }
              lastSeenAt: { type: string, format: date-time }
              missing:
                {
                  type: boolean,
                  description: "The source shows the user without it, in an answer that proves nothing.",
                }
        held:
          description: What a suspect read would have given the user.
          type: object
          required: [since, reason, lostGroups, newGroups, lostLock, lostAccount, newAccount]
          additionalProperties: false
          properties:
            since: { type: string, format: date-time }
            reason: { type: string }
            lostGroups: { $ref: "#/components/schemas/Names" }
            newGroups: { $ref: "#/components/schemas/Names" }
            lostLock: { type: boolean }
            lostAccount: { type: boolean }
            newAccount: { type: boolean, description: "A removed account is back, and stays disabled." }
    RememberedChange:
      type: object
      required: [previewId, applied, count, users, gains, omissions]
      additionalProperties: false
      properties:
        previewId: { type: string }
        applied: { type: boolean, description: "False for a dry run, and when nothing matched." }
        count: { type: integer, description: "How many users change, listed or not." }
        users:
          type: array
          description: The first 1,000 by name.
          items:
            type: object
            required: [name, endedGroups, newGroups, unlocked, released]
            additionalProperties: false
            properties:
              name: { type: string }
              endedGroups: { $ref: "#/components/schemas/Names" }
              newGroups: { $ref: "#/components/schemas/Names" }
              unlocked: { type: boolean }
              released: { type: boolean }
        gains: { type: array, items: { $ref: "#/components/schemas/AccessChange" } }
        omissions: { type: array, items: { type: string }, description: "What the lists leave out, in sentences." }
    DirectoryStatus:
      type: object
      required: [state, warnings, rememberedUsers]
      additionalProperties: false
      properties:
        state: { type: string, enum: [none, ok, suspect, unavailable], description: "`none` without a user store." }
        readAt: { type: string, format: date-time }
        warnings: { type: array, items: { type: string } }
        rememberedUsers: { type: integer }
        hold:
          description: What waits for an admin. The counts are of users, of memberships, and of accounts.
          type: object
          required: [since, reason, users, lostGroups, newGroups, lostLocks, lostAccounts]
          additionalProperties: false
          properties:
            since: { type: string, format: date-time }
            reason: { type: string }
            users: { type: integer }
            lostGroups: { type: integer }
            newGroups: { type: integer }
            lostLocks: { type: integer }
            lostAccounts: { type: integer }
