-- 1 where a person agreed to what the change takes away, so that no sync holds it back.
ALTER TABLE changes ADD COLUMN confirmed INTEGER NOT NULL DEFAULT 0;

-- A fencing token. The node that takes a sync on stores a new one, and an earlier node's writes then fail.
ALTER TABLE syncs ADD COLUMN fence TEXT;

-- One row for each request to a cluster whose answer is outstanding, or whose effect a list may not show yet.
CREATE TABLE sync_writes (
  id TEXT PRIMARY KEY,
  cluster_id TEXT NOT NULL,
  kind TEXT NOT NULL,
  time INTEGER NOT NULL,
  acls TEXT NOT NULL
) STRICT;

-- Where a cluster differs from the policy, as a few lists in JSON.
CREATE TABLE sync_differences (
  name TEXT NOT NULL,
  list TEXT NOT NULL,
  version TEXT NOT NULL,
  content TEXT NOT NULL,
  PRIMARY KEY (name, list)
) STRICT;

-- What a restore leaves each sync to review. The row with the empty name holds for the syncs that have none.
CREATE TABLE sync_restores (
  name TEXT PRIMARY KEY,
  backed_up_at INTEGER NOT NULL,
  known_acls TEXT NOT NULL,
  reviewed INTEGER NOT NULL
) STRICT;
