tags:
  - name: Sign-in
paths:
  /security/1.0/authenticate:
    get:
      operationId: authenticate
      tags: [Sign-in]
      x-access: authenticated
      summary: Get a token
      description: |
        Trades a password or a client certificate for a token, or renews a token. Renewal ends `token.max.renewal.ms`
        after the sign-in, or at the token's `mex`. The token is also set as the cookie `auth_token`, which counts only
        when no header is sent.
      responses:
        "200": &token
          description: A signed token.
          content:
            application/json:
              schema: { $ref: "#/components/schemas/Token" }
              example: { auth_token: eyJhbGciOi.eyJzdWIiOi.c2lnbmF0dXJl, token_type: Bearer, expires_in: 3600 }
        default: { $ref: "#/components/responses/Error" }
  /security/1.0/features:
    get:
      operationId: getFeatures
      tags: [Sign-in]
      x-access: anyone
      security: []
      summary: List optional features
      description: Says which optional features are on. Clients read it before they choose how to sign in.
      responses:
        "200":
          description: Flags, each with a description.
          content:
            application/json:
              schema:
                type: object
                required: [features, legend]
                properties:
                  features: { type: object, additionalProperties: { type: boolean } }
                  legend: { type: object, additionalProperties: { type: string } }
              example:
                features: { oidc.login.device.1.enabled: false, oidc.login.browser.1.enabled: true }
                legend:
                  {
                    oidc.login.device.1.enabled: Single sign-on from a command line,
                    oidc.login.browser.1.enabled: Single sign-on in a browser,
                  }
        default: { $ref: "#/components/responses/Error" }
  /security/1.0/impersonate:
    post:
      operationId: impersonate
      tags: [Sign-in]
      x-access: impersonators
      summary: Get a token in another user's name
      description: |
        For the users of `impersonation.super.users`, such as a proxy that has checked its own caller. The token names
        the impersonator in `cp_proxy`, also after renewal. `admin` and the users of `impersonation.protected.users`
        cannot be impersonated, and only a local account can impersonate a local account.
      requestBody:
        required: true
        content:
          application/json:
            schema:
              type: object
              required: [targetPrincipalType, targetPrincipalName]
              properties:
                targetPrincipalType: { type: string, description: "`User`, in any letter case." }
                targetPrincipalName: { type: string, description: Without `User:`. }
            example: { targetPrincipalType: User, targetPrincipalName: ann }
      responses:
        "200": *token
        default: { $ref: "#/components/responses/Error" }
  /security/1.0/token/sanitize:
    post:
      operationId: sanitizeToken
      tags: [Sign-in]
      x-access: authenticated
      summary: Take claims out of a token
      description: |
        Signs a valid token again, with the same expiry and without the named claims. Only `jti`, `azp`, `iat` and `nbf`
        can go; every other claim limits the token or says who is behind it. Claims that it lacks are passed over.
      requestBody:
        required: true
        content:
          application/json:
            schema:
              type: object
              required: [accessToken, sanitizeClaims]
              properties:
                accessToken: { type: string }
                sanitizeClaims: { type: array, maxItems: 1000, items: { type: string } }
            example: { accessToken: eyJhbGciOi.eyJzdWIiOi.c2lnbmF0dXJl, sanitizeClaims: [jti, azp] }
      responses:
        "200": *token
        default: { $ref: "#/components/responses/Error" }
  /grantline/v1/me:
    get:
      operationId: getMe
      tags: [Sign-in]
      x-access: authenticated
      summary: Say who is calling
      description: The caller's principal and groups as they count now.
      responses:
        "200":
          description: The caller.
          content:
            application/json:
              schema:
                type: object
                required: [principal, groups, superUser]
                additionalProperties: false
                properties:
                  principal: { type: string }
                  groups: { type: array, items: { type: string }, description: Each as `Group:name`. }
                  superUser: { type: boolean }
                  expiresAt:
                    { type: string, format: date-time, description: When the token expires. Absent without one. }
                  impersonator: { type: string, description: Who acts in this name. Absent if nobody does. }
              example:
                {
                  principal: "User:ann",
                  groups: ["Group:payments"],
                  superUser: false,
                  expiresAt: "2027-01-02T03:04:05.000Z",
                }
        default: { $ref: "#/components/responses/Error" }
  /grantline/v1/logout:
    post:
      operationId: logout
      tags: [Sign-in]
      x-access: anyone
      security: []
      summary: Clear the cookie
      description: Removes `auth_token` from the browser. A copy of the token stays valid until it expires.
      responses:
        "204": { description: The cookie is cleared. }
        default: { $ref: "#/components/responses/Error" }
  /grantline/v1/principals:map:
    post:
      operationId: mapPrincipal
      tags: [Sign-in]
      x-access: admins
      summary: Find the principal that a broker would see
      description: |
        Applies the brokers' `ssl.principal.mapping.rules` to a certificate's subject, or their
        `sasl.kerberos.principal.to.local.rules` to a Kerberos name. A name that a broker would turn away gets 400.
        For admins of the home cluster.
      requestBody:
        required: true
        content:
          application/json:
            schema:
              type: object
              required: [kind, name]
              additionalProperties: false
              properties:
                kind: { type: string, enum: [certificate, kerberos] }
                name: { type: string }
            example: { kind: certificate, name: "CN=pay, OU=Services, O=Acme" }
      responses:
        "200":
          description: The principal.
          content:
            application/json:
              schema:
                type: object
                required: [principal]
                additionalProperties: false
                properties:
                  principal: { type: string }
              example: { principal: "User:CN=pay,OU=Services,O=Acme" }
        default: { $ref: "#/components/responses/Error" }
  /grantline/v1/signing-keys:rotate:
    post:
      operationId: rotateSigningKey
      tags: [Sign-in]
      x-access: super-users
      summary: Replace the key that signs tokens
      description: |
        Publishes a new key, and signs with it after a delay in which brokers fetch it. The old key is trusted until its
        tokens have expired. Answers 409 when the key comes from `token.key.path`.
      requestBody:
        content:
          application/json:
            schema:
              type: object
              additionalProperties: false
              properties:
                delaySeconds: { type: integer, minimum: 0, maximum: 2592000, description: The default is 3900. }
                revoke: { type: boolean, description: Signs with the new key at once and ends every token. }
            example: { delaySeconds: 3900 }
      responses:
        "200":
          description: The keys that are trusted now, the new one last.
          content:
            application/json:
              schema:
                type: object
                required: [keys]
                additionalProperties: false
                properties:
                  keys:
                    type: array
                    items:
                      type: object
                      required: [id, activeFrom]
                      additionalProperties: false
                      properties:
                        id: { type: string, description: The `kid` of its tokens. }
                        activeFrom: { type: string, format: date-time, description: When it starts to sign. }
                        retiresAt: { type: string, format: date-time, description: When it stops being trusted. }
              example:
                keys:
                  - { id: b2xk, activeFrom: "2026-01-01T00:00:00.000Z", retiresAt: "2027-01-02T05:05:00.000Z" }
                  - { id: bmV3, activeFrom: "2027-01-02T04:05:00.000Z" }
        default: { $ref: "#/components/responses/Error" }
components:
  schemas:
    Token:
      type: object
      required: [auth_token, token_type, expires_in]
      additionalProperties: false
      properties:
        auth_token: { type: string, description: A JWT signed with RS256. }
        token_type: { type: string, enum: [Bearer] }
        expires_in: { type: integer, description: Seconds. }
