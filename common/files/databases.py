"""GeoPackage and SQLite files, which others may have open while they are written."""

from __future__ import annotations

import errno
import hashlib
import re
import sqlite3
from collections.abc import Collection
from contextlib import closing, suppress
from pathlib import Path

from ..progress import Progress
from ..text import tr

PATIENCE = 5.0
"""Seconds to wait for another program's lock."""

_BUSY, _DONE = (5, 6), 101
_OWN = re.compile(r"(gpkg|sqlite)_|(geometry_columns|spatial_ref_sys)$")
_INDEX_PARTS = ("", "_node", "_parent", "_rowid")


def tables_in(path: Path) -> list[str]:
    """Layers, rasters, stored styles and projects. Any other kind of file has none."""
    found = _all_tables(path)
    indexes = (name for name in found if name.startswith("rtree_") and f"{name}_node" in found)
    parts = {name + part for name in indexes for part in _INDEX_PARTS}
    return [name for name in found if not _OWN.match(name) and name not in parts]


def is_database(path: Path) -> bool:
    return bool(_all_tables(path))


def _all_tables(path: Path) -> list[str]:
    if not path.is_file() or path.suffix.lower() not in (".gpkg", ".sqlite"):
        return []
    listed = "select name from sqlite_master where type in ('table', 'view')"
    try:
        with closing(sqlite3.connect(path, timeout=PATIENCE)) as connection:
            return [name for (name,) in connection.execute(listed)]
    except sqlite3.DatabaseError as error:
        if "not a database" in str(error):
            return []
        raise


def quoted(name: str) -> str:
    return '"' + name.replace('"', '""') + '"'


def count_rows(path: Path, table: str) -> int:
    with closing(sqlite3.connect(path)) as connection:
        return connection.execute(f"select count(*) from {quoted(table)}").fetchone()[0]  # nosec B608


class Database:
    """An existing file. It is changed in a copy, whose pages go back in one transaction.

    Renaming the copy over it would leave QGIS reading, and saving edits to, a file that is gone.
    """

    def __init__(self, path: Path) -> None:
        self.path = path
        self._connection = sqlite3.connect(path, timeout=PATIENCE, isolation_level=None)
        try:
            self._connection.executescript("begin immediate; rollback")  # or it is locked
        except sqlite3.Error:
            self.close()
            raise
        self._version = self._current_version()

    def _current_version(self) -> int:
        return self._connection.execute("pragma data_version").fetchone()[0]

    def copy_to(self, path: Path, progress: Progress) -> None:
        with closing(sqlite3.connect(path)) as copy:
            _copy_pages(self._connection, copy, progress)
            copy.execute("pragma journal_mode = delete")

    def take_from(self, path: Path, progress: Progress) -> None:
        if self._current_version() != self._version:
            raise OSError(errno.EBUSY, tr("something else changed it during the run"))
        with closing(sqlite3.connect(path)) as copy:
            copy.execute("pragma journal_mode = delete")
            _copy_pages(copy, self._connection, progress)
        self._version = self._current_version()
        with suppress(sqlite3.Error):  # so that the file is whole without its log
            self._connection.execute("pragma wal_checkpoint(passive)")

    def close(self) -> None:
        self._connection.close()


def _copy_pages(source: sqlite3.Connection, into: sqlite3.Connection, progress: Progress) -> None:
    def stepped(status: int, *_: int) -> None:
        if status in _BUSY:
            raise sqlite3.OperationalError("database is locked")
        if status != _DONE:
            progress.check()

    source.backup(into, pages=4096, progress=stepped)


def read_entries(path: Path, table: str) -> dict[str, str]:
    """A table of ``key`` and ``value``. Empty if the file has no such table."""
    if table not in _all_tables(path):
        return {}
    with closing(sqlite3.connect(path, timeout=PATIENCE)) as connection:
        return dict(connection.execute(f'select key, value from "{table}"'))  # nosec B608


def digests(path: Path, tables: Collection[str]) -> dict[str, str]:
    """For each of the tables that the file has, a text that changes when its rows do."""
    found = {table: hashlib.sha256() for table in set(tables).intersection(_all_tables(path))}
    for table, digest in found.items():
        with closing(sqlite3.connect(path, timeout=PATIENCE)) as connection:
            for row in connection.execute(f'select * from "{table}"'):  # nosec B608
                digest.update(repr(row).encode())
    return {table: digest.hexdigest()[:16] for table, digest in found.items()}
