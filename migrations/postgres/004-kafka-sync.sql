-- The node that runs a sync writes its report here, and any node leaves requests for it.
CREATE TABLE syncs (
  name TEXT COLLATE "C" PRIMARY KEY,
  cluster_id TEXT COLLATE "C",
  report TEXT COLLATE "C",
  reported_at BIGINT,
  confirmed_hold TEXT COLLATE "C",
  adoptions BIGINT NOT NULL
);

-- The ACLs on a cluster that are ours. A row is written before its ACL is created, and removed after it is deleted.
CREATE TABLE owned_acls (
  id TEXT COLLATE "C" PRIMARY KEY,
  cluster_id TEXT COLLATE "C" NOT NULL,
  acl TEXT COLLATE "C" NOT NULL
);

-- One row, once audit events have had a Kafka destination.
CREATE TABLE audit_shipping (
  id TEXT COLLATE "C" PRIMARY KEY,
  last_event_id BIGINT NOT NULL,
  lost BIGINT NOT NULL,
  applied_config TEXT COLLATE "C",
  last_error TEXT COLLATE "C"
);

-- Gaps in the ids cannot tell a loss, because a transaction that is undone leaves one too.
CREATE FUNCTION count_unshipped_events() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
  UPDATE audit_shipping SET lost = lost + (SELECT count(*) FROM removed WHERE removed.id > last_event_id);
  RETURN NULL;
END
$$;

CREATE TRIGGER count_unshipped_events AFTER DELETE ON audit_events
  REFERENCING OLD TABLE AS removed FOR EACH STATEMENT EXECUTE FUNCTION count_unshipped_events();
