-- 1 where a person agreed to what the change takes away, so that no sync holds it back.
ALTER TABLE changes ADD COLUMN confirmed BIGINT NOT NULL DEFAULT 0;

-- A fencing token. The node that takes a sync on stores a new one, and an earlier node's writes then fail.
ALTER TABLE syncs ADD COLUMN fence TEXT COLLATE "C";

-- One row for each request to a cluster whose answer is outstanding, or whose effect a list may not show yet.
CREATE TABLE sync_writes (
  id TEXT COLLATE "C" PRIMARY KEY,
  cluster_id TEXT COLLATE "C" NOT NULL,
  kind TEXT COLLATE "C" NOT NULL,
  time BIGINT NOT NULL,
  acls TEXT COLLATE "C" NOT NULL
);

-- Where a cluster differs from the policy, as a few lists in JSON.
CREATE TABLE sync_differences (
  name TEXT COLLATE "C" NOT NULL,
  list TEXT COLLATE "C" NOT NULL,
  version TEXT COLLATE "C" NOT NULL,
  content TEXT COLLATE "C" NOT NULL,
  PRIMARY KEY (name, list)
);

-- What a restore leaves each sync to review. The row with the empty name holds for the syncs that have none.
CREATE TABLE sync_restores (
  name TEXT COLLATE "C" PRIMARY KEY,
  backed_up_at BIGINT NOT NULL,
  known_acls TEXT COLLATE "C" NOT NULL,
  reviewed BIGINT NOT NULL
);
