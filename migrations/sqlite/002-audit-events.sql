-- AUTOINCREMENT never hands out an id again, so a reader's position survives the removal of the newest events.
CREATE TABLE audit_events (
  id INTEGER PRIMARY KEY AUTOINCREMENT,
  time INTEGER NOT NULL,
  topic TEXT NOT NULL,
  kind TEXT NOT NULL,
  category TEXT NOT NULL,
  outcome TEXT NOT NULL,
  caller TEXT NOT NULL,
  principal TEXT NOT NULL,
  resource TEXT NOT NULL,
  event TEXT NOT NULL
) STRICT;

CREATE INDEX audit_events_by_topic ON audit_events (topic, kind, id);
