-- How long Grantline had run, by monotonic clocks, when the audit trail had reached an event. Retention counts by it.
CREATE TABLE audit_marks (
  id INTEGER PRIMARY KEY,
  running_ms INTEGER NOT NULL,
  last_event_id INTEGER NOT NULL,
  time INTEGER NOT NULL
) STRICT;
