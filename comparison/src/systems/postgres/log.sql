-- In a schema of its own, as Shareledger keeps its log in the same database.
CREATE SCHEMA peer;
CREATE TABLE peer.grant_log (
    position bigint GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
    time timestamptz NOT NULL DEFAULT now(),
    resource int NOT NULL,
    subject int NOT NULL,
    level int NOT NULL
);
