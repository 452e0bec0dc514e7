-- The id of a rule is a hash of its values, because names can be longer than an index allows.
CREATE TABLE acls (
  id TEXT COLLATE "C" PRIMARY KEY,
  scope TEXT COLLATE "C" NOT NULL,
  resource_type TEXT COLLATE "C" NOT NULL,
  resource_name TEXT COLLATE "C" NOT NULL,
  pattern_type TEXT COLLATE "C" NOT NULL,
  principal TEXT COLLATE "C" NOT NULL,
  host TEXT COLLATE "C" NOT NULL,
  operation TEXT COLLATE "C" NOT NULL,
  permission TEXT COLLATE "C" NOT NULL
);

CREATE TABLE role_bindings (
  id TEXT COLLATE "C" PRIMARY KEY,
  scope TEXT COLLATE "C" NOT NULL,
  principal TEXT COLLATE "C" NOT NULL,
  role TEXT COLLATE "C" NOT NULL,
  resource_type TEXT COLLATE "C",
  resource_name TEXT COLLATE "C",
  pattern_type TEXT COLLATE "C",
  expires_at BIGINT
);

CREATE TABLE clusters (id TEXT COLLATE "C" PRIMARY KEY, document TEXT COLLATE "C" NOT NULL);
CREATE TABLE custom_roles (id TEXT COLLATE "C" PRIMARY KEY, document TEXT COLLATE "C" NOT NULL);
CREATE TABLE local_users (id TEXT COLLATE "C" PRIMARY KEY, document TEXT COLLATE "C" NOT NULL);
CREATE TABLE audit_config (id TEXT COLLATE "C" PRIMARY KEY, document TEXT COLLATE "C" NOT NULL);
CREATE TABLE signing_keys (id TEXT COLLATE "C" PRIMARY KEY, document TEXT COLLATE "C" NOT NULL);

CREATE TABLE changes (
  revision BIGINT PRIMARY KEY,
  id TEXT COLLATE "C" NOT NULL,
  time BIGINT NOT NULL,
  actor TEXT COLLATE "C" NOT NULL,
  action TEXT COLLATE "C" NOT NULL
);

CREATE TABLE change_edits (
  revision BIGINT NOT NULL,
  position BIGINT NOT NULL,
  kind TEXT COLLATE "C" NOT NULL,
  old_value TEXT COLLATE "C",
  new_value TEXT COLLATE "C",
  PRIMARY KEY (revision, position)
);
