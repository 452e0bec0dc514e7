# yaml-language-server: $schema=../../docs/policy.schema.json
# A shop with two teams. Try: grantline plan examples/policy/policy.yaml
version: 1

clusters:
  - { name: production, scope: { kafka-cluster: cluster-1 } }

roles:
  # Reads a topic and its settings, as a support engineer needs to.
  - name: TopicInspector
    scopeType: Resource
    allowedOperations:
      - { resourceType: Topic, operations: [Read, DescribeConfigs] }

scopes:
  - scope: production
    bindings:
      - { principal: Group:platform, role: ClusterAdmin }
      - { principal: Group:security, role: SecurityAdmin }

      # Each team owns its prefix, and hands out access to it.
      - { principal: Group:orders, role: ResourceOwner, resource: Topic:orders., patternType: PREFIXED }
      - { principal: Group:orders, role: ResourceOwner, resource: Group:orders., patternType: PREFIXED }
      - { principal: Group:payments, role: ResourceOwner, resource: Topic:payments., patternType: PREFIXED }
      - { principal: Group:payments, role: ResourceOwner, resource: Group:payments., patternType: PREFIXED }

      - { principal: User:checkout, role: DeveloperWrite, resource: Topic:orders.placed }
      - { principal: User:billing, role: DeveloperRead, resource: Topic:orders.placed }
      - { principal: User:billing, role: DeveloperRead, resource: Group:payments.billing }
      - { principal: Group:support, role: TopicInspector, resource: Topic:payments., patternType: PREFIXED }
    acls:
      # A service that signs in with a certificate. Its name holds a comma, so it needs quotes.
      - { principal: "User:CN=ledger,O=Example", operations: [Write], resource: Topic:payments.settled }
      - { principal: "User:CN=ledger,O=Example", operations: [Write], resource: TransactionalId:ledger }

      # A DENY beats every role.
      - { principal: Group:support, operations: [Read], resource: Topic:payments.cards, permission: DENY }

expectations:
  - { principal: User:billing, can: Read, resource: Topic:orders.placed }
  - { principal: User:checkout, cannot: Read, resource: Topic:payments.cards }
  - { principal: Group:support, cannot: Read, resource: Topic:payments.cards }
