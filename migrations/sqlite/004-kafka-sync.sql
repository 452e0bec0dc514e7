-- The node that runs a sync writes its report here, and any node leaves requests for it.
CREATE TABLE syncs (
  name TEXT PRIMARY KEY,
  cluster_id TEXT,
  report TEXT,
  reported_at INTEGER,
  confirmed_hold TEXT,
  adoptions INTEGER NOT NULL
) STRICT;

-- The ACLs on a cluster that are ours. A row is written before its ACL is created, and removed after it is deleted.
CREATE TABLE owned_acls (id TEXT PRIMARY KEY, cluster_id TEXT NOT NULL, acl TEXT NOT NULL) STRICT, WITHOUT ROWID;

-- One row, once audit events have had a Kafka destination.
CREATE TABLE audit_shipping (
  id TEXT PRIMARY KEY,
  last_event_id INTEGER NOT NULL,
  lost INTEGER NOT NULL,
  applied_config TEXT,
  last_error TEXT
) STRICT;

CREATE TRIGGER count_unshipped_events AFTER DELETE ON audit_events
BEGIN
  UPDATE audit_shipping SET lost = lost + 1 WHERE last_event_id < OLD.id;
END;
