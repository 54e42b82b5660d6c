"""A projection of your own: how many files each user has downloaded.

    downloads.py DATABASE

URL names the server, and TOKEN has the AUDIT role. Each run catches up, and prints the counts.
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
PRAGMA secure_delete = ON;
CREATE TABLE IF NOT EXISTS counts (number INTEGER PRIMARY KEY, user TEXT, downloads INTEGER);
CREATE TABLE IF NOT EXISTS place (resume TEXT);
"""


def fetch(resume: str) -> Any:
    query = urllib.parse.urlencode({"types": "file.downloaded,user.erased", "resume": resume, "limit": 1000})
    headers = {"Authorization": "Bearer " + os.environ["TOKEN"]}
    request = urllib.request.Request(os.environ["URL"] + "/api/events?" + query, headers=headers)
    with urllib.request.urlopen(request) as answer:
        return json.load(answer)


def apply(db: sqlite3.Connection, event: dict[str, Any]) -> None:
    """Rows go by number, since an id can pass to someone else, and is gone after an erasure."""
    if event["type"] == "user.erased":
        user = "user:" + event["data"]["user"]
        db.execute("UPDATE counts SET user = ? WHERE number = ?", [user, event["users"][user]])
    elif event["actor"] in event["users"]:
        db.execute(
            "INSERT INTO counts VALUES (?, ?, 1) ON CONFLICT DO UPDATE SET downloads = downloads + 1",
            [event["users"][event["actor"]], event["actor"]],
        )


def catch_up(db: sqlite3.Connection) -> None:
    while True:
        (resume,) = db.execute("SELECT coalesce(max(resume), '') FROM place").fetchone()
        try:
            page = fetch(resume)
        except urllib.error.HTTPError as error:
            if error.code != 409 or json.load(error)["code"] != "log_diverged":
                raise
            # The ledger has been restored, so some of what was counted is no longer in it.
            db.executescript("BEGIN; DELETE FROM counts; DELETE FROM place; COMMIT;")
            continue
        # The place is stored with the rows, so that a crash counts nothing twice.
        with db:
            for event in page["items"]:
                apply(db, event)
            db.execute("DELETE FROM place")
            db.execute("INSERT INTO place VALUES (?)", [page["resume"]])
        if page["nextCursor"] is None:
            return


def main(path: str) -> None:
    db = sqlite3.connect(path)
    db.executescript(TABLES)
    catch_up(db)
    for user, downloads in db.execute("SELECT user, downloads FROM counts ORDER BY number"):
        print(user, downloads)


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    main(sys.argv[1])
