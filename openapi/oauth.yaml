tags:
  - name: Tokens for Kafka
paths:
  /oauth/kafka/token:
    post:
      operationId: issueKafkaToken
      tags: [Tokens for Kafka]
      x-access: anyone
      security: []
      summary: Get a token for brokers alone
      description: |
        OAuth's client credentials grant, as Kafka's clients send it for SASL/OAUTHBEARER. The client ID and secret are
        the name and password of a local or directory account, in a Basic header or in the form. The token has the
        audience `token.audience`. Grantline itself refuses it, so a broker that sees it cannot act as its user here.
      requestBody:
        content:
          application/x-www-form-urlencoded:
            schema: { $ref: "#/components/schemas/ClientCredentials" }
            example: { grant_type: client_credentials, client_id: ann, client_secret: her-password }
      responses:
        "200": { $ref: "#/components/responses/OAuthToken" }
        "400": { $ref: "#/components/responses/OAuthError" }
        "401": { $ref: "#/components/responses/OAuthError" }
        "429": { $ref: "#/components/responses/OAuthError" }
        "503": { $ref: "#/components/responses/OAuthError" }
        default: { $ref: "#/components/responses/Error" }
  /oauth/token:
    post:
      operationId: issueOAuthToken
      tags: [Tokens for Kafka]
      x-access: anyone
      security: []
      summary: Get a token that Grantline and brokers both accept
      description: |
        The same grant as `/oauth/kafka/token`, for OAuth clients of this API or of Grantline's own Kafka listener.
        Whoever sees the token has its user's rights in Grantline, so give brokers the other kind.
      requestBody:
        content:
          application/x-www-form-urlencoded:
            schema: { $ref: "#/components/schemas/ClientCredentials" }
            example: { grant_type: client_credentials, client_id: ann, client_secret: her-password }
      responses:
        "200": { $ref: "#/components/responses/OAuthToken" }
        "400": { $ref: "#/components/responses/OAuthError" }
        "401": { $ref: "#/components/responses/OAuthError" }
        "429": { $ref: "#/components/responses/OAuthError" }
        "503": { $ref: "#/components/responses/OAuthError" }
        default: { $ref: "#/components/responses/Error" }
  /.well-known/jwks.json:
    get:
      operationId: getKeySet
      tags: [Tokens for Kafka]
      x-access: anyone
      security: []
      summary: List the keys that verify tokens
      description: For a broker's `sasl.oauthbearer.jwks.endpoint.url`. A new key is listed before it signs.
      responses:
        "200":
          description: A JSON Web Key Set.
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
                      required: [kty, use, alg, kid, "n", e]
                      additionalProperties: false
                      properties:
                        kty: { type: string }
                        use: { type: string }
                        alg: { type: string }
                        kid: { type: string }
                        "n": { type: string }
                        e: { type: string }
              example: { keys: [{ kty: RSA, use: sig, alg: RS256, kid: bmV3, "n": bW9kdWx1cw, e: AQAB }] }
        default: { $ref: "#/components/responses/Error" }
components:
  schemas:
    ClientCredentials:
      type: object
      properties:
        grant_type: { type: string, description: Must be `client_credentials`. }
        client_id: { type: string, description: "The user name, when there is no Basic header." }
        client_secret: { type: string, format: password }
        scope: { type: string, description: Ignored. }
  responses:
    OAuthToken:
      description: A signed token.
      content:
        application/json:
          schema:
            type: object
            required: [access_token, token_type, expires_in]
            additionalProperties: false
            properties:
              access_token: { type: string }
              token_type: { type: string, enum: [Bearer] }
              expires_in: { type: integer, description: Seconds. }
          example: { access_token: eyJhbGciOi.eyJzdWIiOi.c2lnbmF0dXJl, token_type: Bearer, expires_in: 3600 }
    OAuthError:
      description: A refusal in OAuth's own words. A request that cannot be read at all gets the usual error.
      content:
        application/json:
          schema:
            anyOf:
              - type: object
                required: [error, error_description]
                additionalProperties: false
                properties:
                  error:
                    type: string
                    enum: [invalid_request, unsupported_grant_type, invalid_client, temporarily_unavailable]
                  error_description: { type: string }
              - $ref: "#/components/schemas/Error"
