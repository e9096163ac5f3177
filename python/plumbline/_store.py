"""A read-only connection to a dataset's public views."""

import sqlite3
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from plumbline._types import Error

Row = dict[str, Any]

_BUSY_TIMEOUT_S = 60

# Format versions 1 and 2 have no views of the video. Their tables can no longer change.
_VIDEO_VIEWS = """
CREATE TEMP VIEW video_info AS
SELECT s.name AS sequence, v.* FROM sequence s CROSS JOIN video v USING (sequence_id);
CREATE TEMP VIEW video_packet AS
SELECT s.name AS sequence, p.packet, p.pts, p.keyframe, p.shown,
  (SELECT data FROM packet_data WHERE sequence_id = p.sequence_id AND packet = p.packet) AS data
FROM sequence s CROSS JOIN packet p USING (sequence_id);
"""


def _refuse_foreign_file(path: Path) -> None:
    try:
        with path.open("rb") as file:
            header = file.read(72)
    except OSError as error:
        raise Error(
            f"{path}: {error.strerror}; give the path of a dataset that `plumbline build` made"
        ) from None
    if not header.startswith(b"SQLite format 3") or header[68:] != b"PLMB":
        raise Error(f"{path}: is not a plumbline dataset; make one with `plumbline build`")


class Store:
    def __init__(self, path: Path) -> None:
        self.path = path
        _refuse_foreign_file(path)
        with self._explained():
            self._connection = sqlite3.connect(
                f"{path.as_uri()}?mode=ro", _BUSY_TIMEOUT_S, uri=True, check_same_thread=False
            )
            self._connection.execute("PRAGMA trusted_schema = OFF")
            if not self.tuples("SELECT 1 FROM sqlite_schema WHERE name = 'video_info'"):
                self._connection.executescript(_VIDEO_VIEWS)

    def __del__(self) -> None:
        if hasattr(self, "_connection"):
            self._connection.close()

    def tuples(self, sql: str, *parameters: object) -> list[tuple[Any, ...]]:
        with self._explained():
            return self._connection.execute(sql, parameters).fetchall()

    def rows(self, sql: str, *parameters: object) -> list[Row]:
        """An older file lacks the newer columns, so read those with `get`."""
        with self._explained():
            cursor = self._connection.execute(sql, parameters)
            names = [column[0] for column in cursor.description]
            return [dict(zip(names, row)) for row in cursor]

    @contextmanager
    def _explained(self) -> Iterator[None]:
        try:
            yield
        except sqlite3.DatabaseError as error:
            if sqlite3.sqlite_version_info < (3, 37):
                remedy = f"use a Python with SQLite 3.37 or later, not {sqlite3.sqlite_version}"
            else:
                remedy = "let any writer finish, then check the file with `plumbline info`"
            raise Error(f"{self.path}: {error}; {remedy}") from error
