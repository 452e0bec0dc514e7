paths:
  /metrics:
    get:
      operationId: getMetrics
      tags: [Nodes]
      x-access: anyone
      security: []
      summary: Get this node's metrics
      description: Gives metrics for Prometheus. No label holds the name of a user or a resource.
      responses:
        "200":
          description: Metrics in the text format.
          content:
            text/plain:
              schema: { type: string }
              example: |
                grantline_decisions_total{outcome="allowed"} 42
        default: { $ref: "#/components/responses/Error" }
