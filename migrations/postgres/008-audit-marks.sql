-- How long Grantline had run, by monotonic clocks, when the audit trail had reached an event. Retention counts by it.
CREATE TABLE audit_marks (
  id BIGINT PRIMARY KEY,
  running_ms BIGINT NOT NULL,
  last_event_id BIGINT NOT NULL,
  time BIGINT NOT NULL
);
