-- What each source last said about a name. An empty row tells the other nodes that the name was forgotten.
CREATE TABLE remembered_users (
  id TEXT PRIMARY KEY,
  version INTEGER NOT NULL,
  is_empty INTEGER NOT NULL,
  document TEXT NOT NULL
) STRICT;
CREATE INDEX remembered_users_by_version ON remembered_users (version);
CREATE INDEX remembered_users_empty ON remembered_users (version) WHERE is_empty = 1;

-- One row. A node whose version is below `oldest_version` cannot catch up row by row, and loads afresh.
CREATE TABLE remembered_head (
  version INTEGER NOT NULL,
  oldest_version INTEGER NOT NULL,
  directory_read_at INTEGER NOT NULL
) STRICT;
INSERT INTO remembered_head VALUES (0, 0, 0);
