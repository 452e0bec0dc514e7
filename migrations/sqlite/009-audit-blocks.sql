-- Audit events of one topic and kind, compressed together. Their ids come from the sequence of audit_events, which
-- keeps the events of earlier releases. `bloom` and `data` are in base64, so that a backup stays text.
CREATE TABLE audit_blocks (
  last_id INTEGER PRIMARY KEY,
  first_id INTEGER NOT NULL,
  topic TEXT NOT NULL,
  kind TEXT NOT NULL,
  events INTEGER NOT NULL,
  bytes INTEGER NOT NULL,
  characters INTEGER NOT NULL,
  min_time INTEGER NOT NULL,
  max_time INTEGER NOT NULL,
  callers TEXT NOT NULL,
  bloom TEXT NOT NULL,
  data TEXT NOT NULL
) STRICT;

-- SQLite makes this row only with a table's first insert.
INSERT INTO sqlite_sequence (name, seq)
  SELECT 'audit_events', 0 WHERE NOT EXISTS (SELECT 1 FROM sqlite_sequence WHERE name = 'audit_events');
