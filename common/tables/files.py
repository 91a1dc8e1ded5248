"""Which files are tables of text, plain or packed."""

from __future__ import annotations

import gzip
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path, PurePosixPath
from typing import IO, Any

from ..errors import InputError, TooLargeError
from ..files.folders import scratch
from ..progress import Progress
from ..text import names, tr

MOST_BYTES = 2_000_000_000
_TEXT = (".csv", ".tsv", ".psv", ".txt")
_MAPS = (".shp", ".gpkg", ".tab", ".geojson", ".gml", ".kml", ".gdbtable", ".fgb", ".sqlite")


def is_text_file(source: Any) -> bool:
    """Whether this is the path of a delimited text file, or of an archive of such files."""
    name = str(source).lower() if isinstance(source, (str, Path)) else ""
    if not (name.removesuffix(".gz").endswith(_TEXT) or name.endswith(".zip")):
        return False
    return Path(source).is_file() and (
        not name.endswith(".zip") or bool(tables_in_zip(Path(source)))
    )


def tables_in_zip(path: Path) -> list[str]:
    """Without notes that come beside a table. An archive of map layers has none."""
    try:
        with zipfile.ZipFile(path) as archive:
            members = [m for m in archive.namelist() if not PurePosixPath(m).name.startswith(".")]
    except (OSError, zipfile.BadZipFile):
        return []
    if any(member.lower().endswith(_MAPS) for member in members):
        return []
    tables = [member for member in members if member.lower().endswith(_TEXT)]
    return [member for member in tables if not member.lower().endswith(".txt")] or [
        member for member in tables if len(tables) == 1 or "readme" not in member.lower()
    ]


@contextmanager
def unpacked(path: Path, progress: Progress) -> Iterator[Path]:
    """The table itself, in a temporary folder if it came packed."""
    if path.suffix.lower() not in (".zip", ".gz"):
        _check_size(path, path.stat().st_size)
        yield path
        return
    with scratch() as folder:
        try:
            with ExitStack() as stack, (folder / path.name).open("wb") as copy:
                source = _opened(path, stack)
                while block := source.read(1 << 22):
                    progress.check()
                    _check_size(path, copy.tell() + len(block))
                    copy.write(block)
        except (zipfile.BadZipFile, gzip.BadGzipFile, zlib.error, EOFError, RuntimeError) as error:
            text = tr("'{file}' could not be unpacked: {cause}. Unpack it, and choose the table.")
            raise InputError(text.format(file=path.name, cause=error)) from None
        yield folder / path.name


def _opened(path: Path, stack: ExitStack) -> IO[bytes] | gzip.GzipFile:
    if path.suffix.lower() == ".gz":
        return stack.enter_context(gzip.GzipFile(path))
    tables = tables_in_zip(path)
    if len(tables) != 1:
        text = tr("'{file}' holds several tables: {tables}. Unpack it, and choose one.")
        raise InputError(text.format(file=path.name, tables=names(tables)))
    return stack.enter_context(stack.enter_context(zipfile.ZipFile(path)).open(tables[0]))


def _check_size(path: Path, size: int) -> None:
    if size > MOST_BYTES:
        raise TooLargeError(
            tr("'{file}' is larger than {most:,} MB. Export fewer rows or fewer columns.").format(
                file=path.name, most=MOST_BYTES // 1_000_000
            )
        )
