BEGIN;
-- Nodes that start together take turns.
SELECT pg_advisory_xact_lock(hashtext('shareledger schema'));
CREATE TABLE IF NOT EXISTS shareledger_migrations (version integer PRIMARY KEY);
