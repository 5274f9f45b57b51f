-- Replicas that start together take turns.
SELECT pg_advisory_xact_lock(hashtext('platform'));

CREATE TABLE IF NOT EXISTS tenants (
  id uuid PRIMARY KEY DEFAULT gen_random_uuid(),
  token_hash bytea NOT NULL UNIQUE,
  grants json NOT NULL DEFAULT '{}'
);

CREATE TABLE IF NOT EXISTS plugins (
  tenant uuid REFERENCES tenants ON DELETE CASCADE,
  name text,
  hash text NOT NULL,
  bytes bytea NOT NULL,
  config json NOT NULL,
  PRIMARY KEY (tenant, name)
);
