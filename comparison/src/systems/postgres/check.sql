-- Walks up from the resource and stops at the first hit. OFFSET 0 keeps each step an index look-up.
SELECT EXISTS (
    WITH RECURSIVE chain AS (
        SELECT id, parent, owner FROM resources WHERE id = asked.resource
        UNION ALL
        SELECT above.* FROM chain,
            LATERAL (SELECT id, parent, owner FROM resources WHERE id = chain.parent OFFSET 0) above
    ), mine (id) AS (
        SELECT asked.asker
        UNION ALL
        SELECT of_group FROM mine,
            LATERAL (SELECT of_group FROM members WHERE member = mine.id OFFSET 0) above
    )
    SELECT FROM chain WHERE owner = asked.asker OR EXISTS (
        SELECT FROM grants WHERE resource = chain.id AND level >= asked.level
            -- The sum keeps the planner from probing the index once for each group.
            AND subject + 0 = ANY (ARRAY(SELECT id FROM mine))
        OFFSET 0
    )
)
FROM checks asked WHERE asked.id = :check
