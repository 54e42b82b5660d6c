BEGIN;
SELECT position, current_setting('synchronous_standby_names') <> '', key_generation
FROM shareledger_head FOR UPDATE;
-- Only the holder of the head asks, so it is refused only for a node that shares it while it drafts.
SELECT NOT pg_try_advisory_xact_lock(hashtext(current_schema()), hashtext('draft'))
