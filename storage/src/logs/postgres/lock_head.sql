SELECT position, key_generation, current_setting('synchronous_standby_names') <> '' AS has_standby
FROM shareledger_head FOR UPDATE
