-- The id is a hash of the handle that the client holds, and only that handle opens the sealed refresh token.
CREATE TABLE sso_sessions (
  id TEXT PRIMARY KEY,
  ends_at INTEGER NOT NULL,
  sealed TEXT NOT NULL
) STRICT;
