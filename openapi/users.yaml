tags:
  - name: Local users
    description: Accounts that Grantline keeps itself. Admins of the home cluster manage them.
paths:
  /grantline/v1/users:
    get:
      operationId: listUsers
      tags: [Local users]
      x-access: admins
      summary: List the local users
      description: Lists the local users by name, with their groups.
      parameters: [{ $ref: "#/components/parameters/Limit" }, { $ref: "#/components/parameters/Cursor" }]
      responses:
        "200":
          description: A page of users.
          content:
            application/json:
              schema:
                type: object
                required: [data, next]
                properties:
                  data: { type: array, items: { $ref: "#/components/schemas/User" } }
                  next: { $ref: "#/components/schemas/Next" }
              example: { data: [&user { name: ann, groups: [payments] }], next: null }
        default: { $ref: "#/components/responses/Error" }
  /grantline/v1/users/{name}:
    parameters:
      - name: name
        in: path
        required: true
        description: The user name, without `User:`.
        schema: { type: string }
        example: ann
    get:
      operationId: getUser
      tags: [Local users]
      x-access: admins-or-self
      summary: Get a local user
      description: Gives the user's name and groups. The password cannot be read.
      responses:
        "200":
          description: The user.
          content: &one
            application/json:
              schema: { $ref: "#/components/schemas/User" }
              example: *user
        default: { $ref: "#/components/responses/Error" }
    put:
      operationId: putUser
      tags: [Local users]
      x-access: admins
      summary: Create or change a local user
      description: |
        A new password ends the user's tokens. Since whoever sets a password can act as that user, the caller must
        also administer every scope in which the user or its groups have rules, by roles that do not expire. Only a
        super user may make or change a super user or an impersonator, and a name that the audit trail excludes also
        needs the right to configure the trail. An impersonated caller cannot set a password. A user without an admin
        role changes its own with `PUT /grantline/v1/me/password`. Only a super user may create an account under the
        name of a known user of the directory or the identity provider, and that name keeps its DENYs.
      parameters: [{ $ref: "#/components/parameters/Confirmed" }]
      requestBody:
        required: true
        content:
          application/json:
            schema:
              type: object
              additionalProperties: false
              properties:
                password:
                  { type: string, format: password, description: Required for a new user; otherwise kept if absent. }
                groups:
                  type: array
                  maxItems: 1000
                  items: { type: string }
                  description: Group names, without `Group:`. Kept if absent.
            example: { password: choose-a-long-one, groups: [payments] }
      responses:
        "200":
          description: The user.
          headers: &put
            Grantline-Change: &change
              description: The revision of this very change. Absent when there was nothing to change.
              schema: { type: integer }
            Grantline-Warnings: &warnings
              description: >-
                A JSON array of `{code, message}`, such as `short-password` for one of under 12 characters, or
                `rule-names-user` for each rule that a new account inherits or a deleted one leaves behind.
              schema: { type: string }
          content: *one
        "201": { description: The new user., headers: *put, content: *one }
        default: { $ref: "#/components/responses/Error" }
    delete:
      operationId: deleteUser
      tags: [Local users]
      x-access: admins
      summary: Delete a local user
      description: >-
        Deletes the account and ends its tokens. Its role bindings and ACLs stay, and so do the DENYs of its groups. No
        token or certificate signs in under its name until an account has it again, or an admin releases it.
      parameters: [{ $ref: "#/components/parameters/Confirmed" }]
      responses:
        "204": { description: Deleted., headers: *put }
        default: { $ref: "#/components/responses/Error" }
  /grantline/v1/me/password:
    put:
      operationId: changeOwnPassword
      tags: [Local users]
      x-access: authenticated
      summary: Change your own password
      description: |
        For a local user, and never under impersonation. It ends all of the user's tokens, and answers with a new one,
        which is also set as the cookie `auth_token`. A wrong `currentPassword` gets 403 and counts as a failed sign-in.
        A node takes ten changes a day from one user. It answers 409 to a user from a directory or an identity
        provider, and to `admin` while `admin.password` is set.
      requestBody:
        required: true
        content:
          application/json:
            schema: { $ref: "#/components/schemas/PasswordChange" }
            example: { currentPassword: choose-a-long-one, newPassword: choose-a-longer-one }
      responses:
        "200":
          description: A token for the new password.
          headers: { Grantline-Warnings: *warnings }
          content:
            application/json:
              schema: { $ref: "#/components/schemas/Token" }
              example: { auth_token: eyJhbGciOi.eyJzdWIiOi.c2lnbmF0dXJl, token_type: Bearer, expires_in: 3600 }
        default: { $ref: "#/components/responses/Error" }
components:
  schemas:
    PasswordChange:
      type: object
      required: [currentPassword, newPassword]
      additionalProperties: false
      properties:
        currentPassword: { type: string, format: password }
        newPassword: { type: string, format: password }
    User:
      type: object
      required: [name, groups]
      additionalProperties: false
      properties:
        name: { type: string }
        groups: { $ref: "#/components/schemas/Names" }
