"""Full-text search that shows each user only what they may read.

    search.py DATABASE add RESOURCE TEXT
    search.py DATABASE find USER WORDS

URL names the server, and TOKEN has the CHECK role. The filtering happens inside SQLite.
"""

import json
import os
import sqlite3
import sys
import urllib.error
import urllib.parse
import urllib.request
from typing import Any

TABLES = """
CREATE VIRTUAL TABLE IF NOT EXISTS documents USING fts5(resource UNINDEXED, text);
CREATE TABLE IF NOT EXISTS principals (key TEXT, principal TEXT, PRIMARY KEY (key, principal));
CREATE TABLE IF NOT EXISTS users (key TEXT PRIMARY KEY, number INTEGER UNIQUE);
CREATE TABLE IF NOT EXISTS place (cursor TEXT);
"""

FIND = """
SELECT resource FROM documents WHERE documents MATCH :words AND EXISTS (
    SELECT 1 FROM principals AS opens JOIN principals AS holds USING (principal)
    WHERE opens.key = 'resource ' || resource AND holds.key = 'subject ' || :user
) ORDER BY rank
"""


def fetch(cursor: str) -> Any:
    url = os.environ["URL"] + "/api/access/index?" + urllib.parse.urlencode({"cursor": cursor})
    headers = {"Authorization": "Bearer " + os.environ["TOKEN"]}
    with urllib.request.urlopen(urllib.request.Request(url, headers=headers)) as answer:
        return json.load(answer)


def apply(db: sqlite3.Connection, item: dict[str, Any]) -> None:
    if "resource" in item:
        key = "resource " + item["resource"]
    else:
        key = "subject " + item["subject"]
        # An erased user comes as `user:~N`, and their number leads to the id that must go.
        db.execute("DELETE FROM principals WHERE key IN (SELECT key FROM users WHERE number = ?)", [item["number"]])
        db.execute("REPLACE INTO users VALUES (?, ?)", [key, item["number"]])
    db.execute("DELETE FROM principals WHERE key = ?", [key])
    db.executemany("INSERT INTO principals VALUES (?, ?)", [(key, it) for it in item["principals"]])


def catch_up(db: sqlite3.Connection) -> None:
    """One transaction holds all pages, so that no search meets a copy that is half caught up."""
    with db:
        (cursor,) = db.execute("SELECT coalesce(max(cursor), '') FROM place").fetchone()
        while True:
            try:
                page = fetch(cursor)
            except urllib.error.HTTPError as error:
                if not cursor or error.code not in (400, 409):
                    raise
                # The ledger has been restored, or is another one.
                db.execute("DELETE FROM principals")
                db.execute("DELETE FROM users")
                cursor = ""
                continue
            for item in page["items"]:
                apply(db, item)
            cursor = page["nextCursor"]
            if page["caughtUp"]:
                break
        db.execute("DELETE FROM place")
        db.execute("INSERT INTO place VALUES (?)", [cursor])


def main(path: str, command: str, name: str, text: str) -> None:
    db = sqlite3.connect(path)
    db.executescript(TABLES)
    if command == "add":
        with db:
            db.execute("DELETE FROM documents WHERE resource = ?", [name])
            db.execute("INSERT INTO documents VALUES (?, ?)", [name, text])
        return
    catch_up(db)
    # In quotes, the user's words cannot be taken for FTS5's operators.
    words = " ".join('"' + word.replace('"', '""') + '"' for word in text.split()) or '""'
    for (resource,) in db.execute(FIND, {"user": name, "words": words}):
        print(resource)


if __name__ == "__main__":
    if len(sys.argv) != 5 or sys.argv[2] not in ("add", "find"):
        sys.exit(__doc__)
    main(*sys.argv[1:])
