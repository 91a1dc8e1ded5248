"""Real faults of a disk. They need the right to mount, which CI has."""

import os
import subprocess
from contextlib import contextmanager, suppress

import pytest


def mount(*arguments):
    done = subprocess.run(["mount", *map(str, arguments)], capture_output=True, text=True)
    if done.returncode:
        (pytest.fail if os.environ.get("CI") else pytest.skip)(f"cannot mount: {done.stderr}")


@contextmanager
def mounted(path, *arguments):
    mount(*arguments, path)
    try:
        yield path
    finally:
        subprocess.run(["umount", "--lazy", path], check=True)


def small_disk(folder):
    return mounted(folder, "-t", "tmpfs", "-o", "size=8m", "small")


def held(file):
    """It can be neither renamed nor replaced, like a file that is open on Windows."""
    return mounted(file, "--bind", file)


@contextmanager
def read_only(folder):
    with mounted(folder, "--bind", folder):
        mount("-o", "remount,bind,ro", folder)
        yield


@contextmanager
def leaving(disk, free):
    """Fill a ``small_disk``, all but so many bytes."""
    with (disk / "filler").open("wb", buffering=0) as filler:
        with suppress(OSError):
            while True:
                filler.write(bytes(1 << 20))
        filler.truncate(max(filler.tell() - free, 0))
    try:
        yield
    finally:
        (disk / "filler").unlink()


def contents(folder):
    return {
        str(path.relative_to(folder)): path.is_file() and path.read_bytes()
        for path in folder.rglob("*")
    }
