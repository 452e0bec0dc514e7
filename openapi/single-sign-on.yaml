tags:
  - name: Single sign-on
paths:
  /security/1.0/oidc/device/authenticate:
    post:
      operationId: startDeviceSignIn
      tags: [Single sign-on]
      x-access: anyone
      security: []
      summary: Start a sign-in from a command line
      description: Starts the provider's device flow. Answers 404 unless the feature `oidc.login.device.1.enabled` is on.
      responses:
        "200":
          description: Where the user signs in, and what `check-auth` needs.
          content:
            application/json:
              schema:
                type: object
                required: [user_code, verification_uri, key, interval, expires_in]
                additionalProperties: false
                properties:
                  user_code: { type: string }
                  verification_uri: { type: string, description: It holds the user code. }
                  key: { type: string, description: A secret of this caller's. Whoever has it gets the token. }
                  interval: { type: integer, minimum: 1, description: Seconds between two checks. }
                  expires_in: { type: integer, description: Seconds. }
              example:
                user_code: WDJB-MJHT
                verification_uri: https://id.example.com/device?user_code=WDJB-MJHT
                key: bmV3.c2VhbGVk
                interval: 5
                expires_in: 600
        default: { $ref: "#/components/responses/Error" }
  /security/1.0/oidc/device/check-auth:
    post:
      operationId: checkDeviceSignIn
      tags: [Single sign-on]
      x-access: anyone
      security: []
      summary: Check whether the user has signed in
      description: "`complete` is true only on success, and only once. A key that does not belong to the code gets 403."
      requestBody:
        required: true
        content:
          application/json:
            schema:
              type: object
              required: [user_code, key]
              properties:
                user_code: { type: string }
                key: { type: string }
            example: { user_code: WDJB-MJHT, key: bmV3.c2VhbGVk }
      responses:
        "200":
          description: How far the sign-in has come.
          content:
            application/json:
              schema:
                type: object
                required: [user_code, complete, status, description]
                additionalProperties: false
                properties:
                  user_code: { type: string }
                  complete: { type: boolean }
                  status:
                    type: string
                    enum: [authorization_pending, slow_down, expired_token, access_denied, success]
                  description:
                    { type: string, description: "In words, with the provider's own reason where it refused." }
                  error: { type: string, description: Set when checking again is of no use. }
                  auth_token: { type: string }
                  refresh_token: { type: string, description: For `extend-auth`. It is not the provider's own. }
                  expires_in: { type: integer, description: Seconds. }
              example:
                user_code: WDJB-MJHT
                complete: true
                status: success
                description: Signed in
                auth_token: eyJhbGciOi.eyJzdWIiOi.c2lnbmF0dXJl
                refresh_token: aGFuZGxl
                expires_in: 900
        default: { $ref: "#/components/responses/Error" }
  /security/1.0/oidc/device/extend-auth:
    post:
      operationId: extendSignIn
      tags: [Single sign-on]
      x-access: anyone
      security: []
      summary: Extend a sign-in
      description: |
        The body is the credential. With a `refresh_token`, the provider is asked again and gives the groups anew. With
        a valid `access_token` alone, that token is renewed, also after a sign-in by password. Neither passes `mex`.
      requestBody:
        required: true
        content:
          application/json:
            schema:
              type: object
              properties:
                access_token: { type: string, nullable: true }
                refresh_token: { type: string, nullable: true }
            example: { access_token: eyJhbGciOi.eyJzdWIiOi.c2lnbmF0dXJl, refresh_token: aGFuZGxl }
      responses:
        "200":
          description: A new token.
          content:
            application/json:
              schema:
                type: object
                required: [auth_token, expires_in]
                additionalProperties: false
                properties:
                  auth_token: { type: string }
                  expires_in: { type: integer, description: Seconds. }
              example: { auth_token: eyJhbGciOi.eyJzdWIiOi.c2lnbmF0dXJl, expires_in: 900 }
        default: { $ref: "#/components/responses/Error" }
  /security/1.0/oidc/authenticate:
    get:
      operationId: startBrowserSignIn
      tags: [Single sign-on]
      x-access: anyone
      security: []
      summary: Start a sign-in in a browser
      description: A page to navigate to. Answers 404 unless the feature `oidc.login.browser.1.enabled` is on.
      parameters:
        - name: caller
          in: query
          description: The page to return to, of this service or of `cors.allowed.origins`. The default is `/console/`.
          schema: { type: string }
          example: /console/
      responses:
        "302": { description: On to the identity provider. }
        default: { $ref: "#/components/responses/Error" }
  /security/1.0/oidc/authorization-code/callback:
    get:
      operationId: finishBrowserSignIn
      tags: [Single sign-on]
      x-access: anyone
      security: []
      summary: Finish a sign-in in a browser
      description: Where the identity provider sends the browser back. Register it there as the redirect URI.
      parameters:
        - name: response
          in: query
          description: The provider's `code` and `state`, or its `error`, and whatever else it adds.
          style: form
          explode: true
          schema: { type: object, additionalProperties: true }
      responses:
        "302": { description: "Back to the page that started the sign-in, with the cookie `auth_token`." }
        default: { $ref: "#/components/responses/Error" }
