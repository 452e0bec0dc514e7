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
        Trades a password for a token, or renews a token. Renewal ends `token.max.renewal.ms` after the password was
        shown. The token is also set as the cookie `auth_token`, which counts only when no header is sent.
      responses:
        "200":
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
              example: { features: {}, legend: {} }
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
