"""The one way of writing: beside the target, and into place only when all files are whole."""

from __future__ import annotations

import errno
import os
import shutil
import sqlite3
from collections.abc import Callable, Collection, Iterator
from contextlib import ExitStack, closing, contextmanager, suppress
from pathlib import Path

from ..errors import WriteError
from ..progress import Progress
from ..text import tr
from .databases import Database, is_database, tables_in
from .folders import HIDDEN, hidden_folder

_SQLITE = ("{name}-wal", "{name}-shm", "{name}-journal")
_PARTS = {
    ".shp": ("shx", "dbf", "prj", "qpj", "cpg", "qix", "sbn", "sbx"),
    ".tab": ("dat", "id", "map", "ind"),
    ".mif": ("mid",),
    ".gml": ("xsd", "gfs"),
    ".csv": ("csvt",),
}


def companions(path: Path) -> list[Path]:
    """The files that belong with this one, and would mislead if they outlived it."""
    parts = (f"{path.stem}.{ending}" for ending in _PARTS.get(path.suffix.lower(), ()))
    others = (form.format(name=path.name) for form in (*_SQLITE, "{name}.aux.xml", "{name}.ovr"))
    return [path.with_name(name) for name in (*parts, *others)]


def cannot_write(path: Path, cause: object) -> WriteError:
    """The error for a file, named as the user knows it even while it is staged."""
    if len(path.parts) > 2 and path.parts[-3].startswith(HIDDEN):
        path = path.parents[2] / path.name
    return WriteError(
        tr(
            "'{path}' could not be written: {cause}. No earlier file was changed. Check that the "
            "disk has room, that you may write there, and that no other program has the file "
            "open. Choose another file if need be."
        ).format(path=path, cause=str(getattr(cause, "strerror", "") or cause).rstrip(".\n "))
    )


@contextmanager
def writing(path: Path) -> Iterator[None]:
    try:
        yield
    except (OSError, sqlite3.Error) as error:
        raise cannot_write(path, error) from None


@contextmanager
def replacing(path: str | os.PathLike[str]) -> Iterator[Path]:
    """Where to write a single file. It takes the place of ``path`` if the block succeeds."""
    with Staging() as staging, writing(Path(path)):
        yield staging.stage(Path(path))
        staging.commit(Progress())


def save_text(path: str | os.PathLike[str], text: str) -> None:
    save_bytes(path, text.encode("utf-8", errors="replace"))


def save_bytes(path: str | os.PathLike[str], data: bytes) -> None:
    with replacing(path) as staged:
        staged.write_bytes(data)
        if staged.read_bytes() != data:
            raise OSError(errno.EIO, tr("it does not read back whole"))


class Staging(ExitStack):
    """The files of one run. Leaving the block without ``commit`` changes nothing."""

    def __init__(self) -> None:
        super().__init__()
        self._folders: dict[Path, Path] = {}
        self._databases: dict[Path, Database] = {}

    def stage(self, target: Path) -> Path:
        """Where to write in its stead. Files that are written beside that go along."""
        target = target.resolve()
        if target not in self._folders:
            with writing(target):
                _check_writable(target)
                self._make_folder(target.parent)
                self._folders[target] = self.enter_context(hidden_folder(target.parent))
                (self._folders[target] / "new").mkdir()
        return self._folders[target] / "new" / target.name

    def stage_layers(self, target: Path, replaced: Collection[str], progress: Progress) -> Path:
        """Likewise for a file of many layers. Any but the ``replaced`` are already in it."""
        target, staged = target.resolve(), self.stage(target)
        if staged.exists():
            return staged
        with writing(target):
            if target.is_dir():
                shutil.copytree(target, staged, ignore=shutil.ignore_patterns("*.lock"))
            elif is_database(target):
                kept = {*map(str.casefold, tables_in(target))} - {*map(str.casefold, replaced)}
                with closing(Database(target)):  # or it is locked
                    pass
                if kept or _is_open(target):
                    self._databases[target] = self.enter_context(closing(Database(target)))
                    self._databases[target].copy_to(staged, progress)
        return staged

    def _make_folder(self, folder: Path) -> None:
        if not folder.is_dir() and folder != folder.parent:
            self._make_folder(folder.parent)
            folder.mkdir(exist_ok=True)
            self.callback(_remove_if_empty, folder)

    def changes(self, target: Path) -> dict[Path, Path | None]:
        """Each file that ``commit`` will replace, with its successor. None means it only goes."""
        target = target.resolve()
        new = self._folders[target] / "new"
        if target in self._databases:
            return {}
        made = [new / target.name] if (new / target.name).is_dir() else new.rglob("*")
        found = {target.parent / p.relative_to(new): p for p in made if not _is_mere_folder(p)}
        stale = [other for path in found for other in companions(path) if other.exists()]
        return {**dict.fromkeys(stale), **found}

    def commit(self, progress: Progress) -> None:
        """Put everything in place, or else put everything back."""
        swaps = {target: self.changes(target) for target in self._folders}
        for changes in swaps.values():
            for path, successor in changes.items():
                with writing(path):
                    _check_writable(path)
                    _flush(successor)
        progress.check()
        undo: list[Callable[[], object]] = []
        try:
            # These take longer than a rename, so a kill would otherwise fall between the two.
            for place, (target, database) in enumerate(self._databases.items(), 1):
                with writing(target):
                    last = place == len(self._databases) and not any(swaps.values())
                    self._update(database, progress, None if last else undo)
            for target, changes in swaps.items():
                for number, (path, successor) in enumerate(changes.items()):
                    with writing(path):
                        kept = self._folders[target] / "old" / f"{number}-{path.name}"
                        _swap(path, successor, kept, undo)
        except BaseException:
            self._put_back(undo)
            raise
        self._forget_old()

    def _update(
        self, database: Database, progress: Progress, undo: list[Callable[[], object]] | None
    ) -> None:
        folder, name = self._folders[database.path], database.path.name
        if undo is not None:
            (folder / "old").mkdir()
            database.copy_to(folder / "old" / name, progress)
        database.take_from(folder / "new" / name, progress)
        if undo is not None:
            undo.append(lambda: database.take_from(folder / "old" / name, Progress()))

    def _put_back(self, undo: list[Callable[[], object]]) -> None:
        for folder in self._folders.values():  # to make room
            shutil.rmtree(folder / "new", ignore_errors=True)
        try:
            for step in reversed(undo):
                step()
        except (OSError, sqlite3.Error) as error:
            kept = [str(f / "old") for f in self._folders.values() if (f / "old").exists()]
            raise WriteError(
                tr(
                    "The results could not be written, nor all earlier files put back: {cause}. "
                    "Copy them from {folders}."
                ).format(cause=error, folders=", ".join(kept))
            ) from None
        self._forget_old()

    def _forget_old(self) -> None:
        for folder in self._folders.values():
            shutil.rmtree(folder / "old", ignore_errors=True)


def _swap(path: Path, successor: Path | None, kept: Path, undo: list[Callable[[], object]]) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    if path.exists():
        kept.parent.mkdir(exist_ok=True)
        if successor is not None and _linked(path, kept):  # the name never stands for no file
            with suppress(OSError):
                shutil.copymode(path, successor)
            successor.replace(path)
            undo.append(lambda: kept.replace(path))
            return
        path.rename(kept)
        undo.append(lambda: kept.replace(path))
    if successor is not None:
        successor.replace(path)
        undo.append(lambda: shutil.rmtree(path) if path.is_dir() else path.unlink())


def _linked(path: Path, other: Path) -> bool:
    try:
        os.link(path, other)
    except OSError:  # a folder, a memory stick or a network share
        return False
    return True


def _is_mere_folder(path: Path) -> bool:
    return path.is_dir() and path.suffix.lower() != ".gdb"


def _check_writable(path: Path) -> None:
    if path.exists() and not os.access(path, os.W_OK):
        raise OSError(errno.EACCES, tr("it is read-only"))
    if path.exists() and not (path.is_file() or path.suffix.lower() == ".gdb"):
        raise OSError(errno.EISDIR, tr("it is a folder or a device"))


def _is_open(database: Path) -> bool:
    """SQLite keeps a log beside an open file, and Windows will not rename one."""
    try:
        database.rename(database)
    except OSError:
        return True
    return any(database.with_name(form.format(name=database.name)).exists() for form in _SQLITE)


def _flush(path: Path | None) -> None:
    """Some disks tell that they are full only now, and a power cut must not leave an empty file."""
    if path is not None and path.is_file():
        with path.open("r+b") as file:
            os.fsync(file.fileno())


def _remove_if_empty(folder: Path) -> None:
    with suppress(OSError):
        folder.rmdir()
