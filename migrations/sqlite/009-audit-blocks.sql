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

-- During an upgrade, a node of an earlier release may still ship. It sees no blocks, and moves last_event_id past them.
ALTER TABLE audit_shipping ADD COLUMN last_shipped_id INTEGER NOT NULL DEFAULT 0;
UPDATE audit_shipping SET last_shipped_id = last_event_id;
