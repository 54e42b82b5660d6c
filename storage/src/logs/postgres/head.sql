-- Not a join: until the tables are analysed, the planner would read every event for that.
SELECT position, key_generation,
    (SELECT root FROM shareledger_events WHERE position = head.position) AS root,
    current_setting('synchronous_standby_names') <> '' AS has_standby,
    current_setting('transaction_read_only')::boolean AS is_read_only
FROM shareledger_head AS head
