-- What each source last said about a name. An empty row tells the other nodes that the name was forgotten.
CREATE TABLE remembered_users (
  id TEXT COLLATE "C" PRIMARY KEY,
  version BIGINT NOT NULL,
  is_empty BIGINT NOT NULL,
  document TEXT COLLATE "C" NOT NULL
);
CREATE INDEX remembered_users_by_version ON remembered_users (version);
CREATE INDEX remembered_users_empty ON remembered_users (version) WHERE is_empty = 1;

-- One row. A node whose version is below `oldest_version` cannot catch up row by row, and loads afresh.
CREATE TABLE remembered_head (
  version BIGINT NOT NULL,
  oldest_version BIGINT NOT NULL,
  directory_read_at BIGINT NOT NULL
);
INSERT INTO remembered_head VALUES (0, 0, 0);
