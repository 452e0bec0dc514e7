-- Audit events of one topic and kind, compressed together. Their ids come from the sequence of audit_events, which
-- keeps the events of earlier releases. `bloom` and `data` are in base64, so that a backup stays text.
CREATE TABLE audit_blocks (
  last_id BIGINT PRIMARY KEY,
  first_id BIGINT NOT NULL,
  topic TEXT COLLATE "C" NOT NULL,
  kind TEXT COLLATE "C" NOT NULL,
  events BIGINT NOT NULL,
  bytes BIGINT NOT NULL,
  characters BIGINT NOT NULL,
  min_time BIGINT NOT NULL,
  max_time BIGINT NOT NULL,
  callers TEXT COLLATE "C" NOT NULL,
  bloom TEXT COLLATE "C" NOT NULL,
  data TEXT COLLATE "C" NOT NULL
);

-- It is compressed already.
ALTER TABLE audit_blocks ALTER COLUMN data SET STORAGE EXTERNAL;

-- During an upgrade, a node of an earlier release may still ship. It sees no blocks, and moves last_event_id past them.
ALTER TABLE audit_shipping ADD COLUMN last_shipped_id BIGINT NOT NULL DEFAULT 0;
UPDATE audit_shipping SET last_shipped_id = last_event_id;
