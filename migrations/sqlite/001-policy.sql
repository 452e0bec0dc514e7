-- The id of a rule is a hash of its values, because names can be longer than an index allows.
CREATE TABLE acls (
  id TEXT PRIMARY KEY,
  scope TEXT NOT NULL,
  resource_type TEXT NOT NULL,
  resource_name TEXT NOT NULL,
  pattern_type TEXT NOT NULL,
  principal TEXT NOT NULL,
  host TEXT NOT NULL,
  operation TEXT NOT NULL,
  permission TEXT NOT NULL
) STRICT;

CREATE TABLE role_bindings (
  id TEXT PRIMARY KEY,
  scope TEXT NOT NULL,
  principal TEXT NOT NULL,
  role TEXT NOT NULL,
  resource_type TEXT,
  resource_name TEXT,
  pattern_type TEXT,
  expires_at INTEGER
) STRICT;

CREATE TABLE clusters (id TEXT PRIMARY KEY, document TEXT NOT NULL) STRICT;
CREATE TABLE custom_roles (id TEXT PRIMARY KEY, document TEXT NOT NULL) STRICT;
CREATE TABLE local_users (id TEXT PRIMARY KEY, document TEXT NOT NULL) STRICT;
CREATE TABLE audit_config (id TEXT PRIMARY KEY, document TEXT NOT NULL) STRICT;
CREATE TABLE signing_keys (id TEXT PRIMARY KEY, document TEXT NOT NULL) STRICT;

CREATE TABLE changes (
  revision INTEGER PRIMARY KEY,
  id TEXT NOT NULL,
  time INTEGER NOT NULL,
  actor TEXT NOT NULL,
  action TEXT NOT NULL
) STRICT;

CREATE TABLE change_edits (
  revision INTEGER NOT NULL,
  position INTEGER NOT NULL,
  kind TEXT NOT NULL,
  old_value TEXT,
  new_value TEXT,
  PRIMARY KEY (revision, position)
) STRICT;
