export const FORMAT = 1;

export const READ_FORMAT = "SELECT format FROM offshoot_storage_format";

/** One query, so one transaction. The lock keeps hosts that start together from colliding. */
export const CREATE = `
SELECT pg_advisory_xact_lock(hashtext('offshoot_storage'));

CREATE TABLE IF NOT EXISTS offshoot_storage_format AS SELECT ${FORMAT} AS format;

CREATE TABLE IF NOT EXISTS offshoot_storage_spaces (
  tenant text NOT NULL,
  plugin text NOT NULL,
  bytes bigint NOT NULL DEFAULT 0,
  keys bigint NOT NULL DEFAULT 0,
  PRIMARY KEY (tenant, plugin)
);

-- A key is in UTF-16LE, since text cannot hold NUL or a lone surrogate. It may be too long for an index.
CREATE TABLE IF NOT EXISTS offshoot_storage_entries (
  tenant text NOT NULL,
  plugin text NOT NULL,
  key_hash text NOT NULL,
  key bytea NOT NULL,
  version text NOT NULL,
  entry bytea NOT NULL,
  PRIMARY KEY (tenant, plugin, key_hash),
  FOREIGN KEY (tenant, plugin) REFERENCES offshoot_storage_spaces ON DELETE CASCADE
);

-- A change is one statement, so no lock waits on a host that has stalled.
CREATE OR REPLACE FUNCTION offshoot_storage_swap(
  the_tenant text, the_plugin text, the_hash text, the_key bytea, expected text,
  new_version text, new_entry bytea, most_bytes bigint, most_keys bigint
) RETURNS text LANGUAGE plpgsql SET lock_timeout = '10s' AS $$
DECLARE
  used_bytes bigint;
  used_keys bigint;
  old_version text;
  old_bytes bigint;
  more_bytes bigint;
  more_keys bigint;
BEGIN
  -- This locks the space's row.
  INSERT INTO offshoot_storage_spaces AS s (tenant, plugin) VALUES (the_tenant, the_plugin)
    ON CONFLICT (tenant, plugin) DO UPDATE SET keys = s.keys RETURNING bytes, keys INTO used_bytes, used_keys;
  SELECT version, octet_length(entry) INTO old_version, old_bytes FROM offshoot_storage_entries
    WHERE tenant = the_tenant AND plugin = the_plugin AND key_hash = the_hash;
  IF old_version IS DISTINCT FROM expected THEN RETURN 'conflict'; END IF;

  more_bytes := coalesce(octet_length(new_entry), 0) - coalesce(old_bytes, 0);
  more_keys := (new_entry IS NOT NULL)::int - (old_version IS NOT NULL)::int;
  IF more_bytes > 0 AND (used_bytes + more_bytes > most_bytes OR used_keys + more_keys > most_keys) THEN
    -- Rows may have been deleted by hand.
    SELECT coalesce(sum(octet_length(entry)), 0), count(*) INTO used_bytes, used_keys
      FROM offshoot_storage_entries WHERE tenant = the_tenant AND plugin = the_plugin;
    IF used_bytes + more_bytes > most_bytes THEN RETURN 'too many bytes'; END IF;
    IF more_keys > 0 AND used_keys + more_keys > most_keys THEN RETURN 'too many keys'; END IF;
  END IF;

  IF new_entry IS NULL THEN
    DELETE FROM offshoot_storage_entries WHERE tenant = the_tenant AND plugin = the_plugin AND key_hash = the_hash;
  ELSE
    INSERT INTO offshoot_storage_entries VALUES (the_tenant, the_plugin, the_hash, the_key, new_version, new_entry)
      ON CONFLICT (tenant, plugin, key_hash) DO UPDATE SET version = new_version, entry = new_entry;
  END IF;
  UPDATE offshoot_storage_spaces SET bytes = used_bytes + more_bytes, keys = used_keys + more_keys
    WHERE tenant = the_tenant AND plugin = the_plugin;
  RETURN 'done';
END
$$`;

export const READ =
  "SELECT entry, version FROM offshoot_storage_entries WHERE tenant = $1 AND plugin = $2 AND key_hash = $3";
export const KEYS = "SELECT key FROM offshoot_storage_entries WHERE tenant = $1 AND plugin = $2";
export const SWAP = "SELECT offshoot_storage_swap($1, $2, $3, $4, $5, $6, $7, $8, $9) AS outcome";
export const CLEAR =
  "DELETE FROM offshoot_storage_spaces WHERE tenant = $1 AND plugin = coalesce($2, plugin)";
