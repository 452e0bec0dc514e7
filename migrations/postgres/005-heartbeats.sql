-- `urls` is a JSON array. `expires_at` is by the database's clock, so that the nodes' clocks need not agree.
CREATE TABLE heartbeats (
  node TEXT COLLATE "C" PRIMARY KEY,
  urls TEXT COLLATE "C" NOT NULL,
  expires_at TIMESTAMPTZ NOT NULL
);
