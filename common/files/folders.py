"""Folders for work in progress, and locks that end with their process."""

from __future__ import annotations

import secrets
import shutil
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO

HIDDEN = ".firecover-"


@contextmanager
def scratch() -> Iterator[Path]:
    """A private temporary folder. Where Windows will not let it go, the work still counts."""
    folder = tempfile.mkdtemp(prefix="firecover-")
    try:
        yield Path(folder)
    finally:
        shutil.rmtree(folder, ignore_errors=True)


@contextmanager
def hidden_folder(parent: Path) -> Iterator[Path]:
    """For files that will be renamed into ``parent``. What killed runs left there is cleared.

    It is not one of ``tempfile``'s, whose files stay their owner's alone on Windows.
    """
    for left in parent.glob(f"{HIDDEN}*/lock"):
        with suppress(OSError):
            with left.open("r+b") as file:
                abandoned = try_lock(file) and bool(file.read())
            # One that was killed while swapping files may hold the only copy of the old ones.
            if abandoned and not left.with_name("old").exists():
                shutil.rmtree(left.parent)
    folder = parent / f"{HIDDEN}{secrets.token_hex(4)}"
    folder.mkdir()
    try:
        with (folder / "lock").open("wb", buffering=0) as file:
            if try_lock(file):
                file.write(b"in use")
            yield folder
    finally:
        if not (folder / "old").exists():
            shutil.rmtree(folder, ignore_errors=True)


def try_lock(file: IO[bytes]) -> bool:
    """Lock a file until it is closed, against other threads and processes alike."""
    try:
        if sys.platform == "win32":
            import msvcrt

            msvcrt.locking(file.fileno(), msvcrt.LK_NBLCK, 1)
        else:
            import fcntl

            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except OSError:
        return False
    return True
