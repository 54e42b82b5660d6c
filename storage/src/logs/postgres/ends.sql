-- Where the head row says that the log ends, and where its last whole commit does.
SELECT position,
    coalesce(
        (SELECT position FROM shareledger_events WHERE root IS NOT NULL ORDER BY position DESC LIMIT 1),
        0
    ) AS whole_to
FROM shareledger_head
