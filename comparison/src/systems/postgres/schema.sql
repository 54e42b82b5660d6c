-- Each key covers its table, so that a check reads indexes alone.
CREATE TABLE members (member int, of_group int, PRIMARY KEY (member, of_group));
CREATE TABLE resources (id int, parent int, owner int NOT NULL, PRIMARY KEY (id) INCLUDE (parent, owner));
CREATE TABLE grants (resource int, subject int, level int NOT NULL, PRIMARY KEY (resource, subject) INCLUDE (level));

-- pgbench can't read a list of questions, so it draws the number of one.
CREATE TABLE checks (
    id int, asker int NOT NULL, level int NOT NULL, resource int NOT NULL, allowed bool NOT NULL,
    PRIMARY KEY (id) INCLUDE (asker, level, resource)
);
