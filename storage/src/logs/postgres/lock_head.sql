WITH head AS MATERIALIZED (SELECT position, key_generation FROM shareledger_head FOR UPDATE)
SELECT position, key_generation,
    current_setting('synchronous_standby_names') <> '' AS has_standby,
    -- Only the holder of the head asks, so it is refused only for a node that shares it while it drafts.
    NOT pg_try_advisory_xact_lock(hashtext(current_schema()), hashtext('draft')) AS knows_of_draft
FROM head
