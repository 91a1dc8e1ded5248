"""Reading the roads and barrier nodes of an OpenStreetMap file."""

from __future__ import annotations

import bz2
import gzip
import re
import shutil
import tempfile
import zlib
from contextlib import suppress
from pathlib import Path
from typing import IO, Any

import numpy as np
import shapely

from ...common.errors import InputError
from ...common.files.folders import scratch
from ...common.progress import Progress
from ...common.text import listing, tr
from .osm import OsmRoads
from .osmdriver import Scan, scan

_ELEMENT = re.compile(rb"(?=<(?:node|way|relation)\s|</osm\s*>)")
_DELETED = re.compile(rb"""[^>]*\s(?:action=["']delete|visible=["']false)""")
_BLOCK = 1 << 20


def read_osm(path: Path, progress: Progress) -> OsmRoads:
    """Every way with a ``highway`` tag, every ferry, and every barrier node."""
    with scratch() as temporary:
        folder = temporary
        try:
            with path.open("rb") as file:
                start = file.read(64)
            if b"OSMHeader" in start:
                # GDAL's quick index gives up on ids that are not sorted, and its other takes any.
                with suppress(_Damaged):
                    return _read(path, path.name, folder, progress, quick=True)
                return _read(path, path.name, folder, progress)
            tidy = folder / "tidy.osm"
            _tidy_xml(path, start, tidy, progress.part(0, 0.4))
        except (FileNotFoundError, IsADirectoryError, PermissionError) as error:
            raise InputError(
                tr("The file '{path}' cannot be opened. Check its name and folder.").format(
                    path=path
                )
            ) from error
        return _read(tidy, path.name, folder, progress.part(0.4, 1))


class _Damaged(InputError):
    pass


def _damaged(name: str, detail: str) -> InputError:
    return _Damaged(
        tr(
            "The OpenStreetMap file '{name}' is cut short or damaged ({detail}). Download it again."
        ).format(name=name, detail=detail)
    )


def _not_osm(name: str) -> InputError:
    return InputError(
        tr(
            "'{name}' is not an OpenStreetMap file. Choose a .osm.pbf, .osm, .osm.gz or .osm.bz2 "
            "file, or build the network from a line layer."
        ).format(name=name)
    )


def _tidy_xml(path: Path, start: bytes, tidy: Path, progress: Progress) -> None:
    """Unpack XML and put its nodes before its ways, as GDAL needs and Overpass does not do.

    Relations are not needed, and what an editor has marked as deleted is not there.
    """
    size = max(path.stat().st_size, 1)
    with path.open("rb") as raw, tidy.open("wb") as nodes, tempfile.TemporaryFile() as ways:
        source: Any = raw
        if start.startswith((b"\x1f\x8b", b"BZh")):
            source = bz2.open(raw) if start.startswith(b"BZh") else gzip.open(raw)  # noqa: SIM115
        pending = _block(source, path.name)
        if not re.search(rb"<osm[\s>]", pending):
            raise _not_osm(path.name)
        pending = re.sub(rb"(?s)<!--.*?-->", b"", pending)
        header = _ELEMENT.split(pending, 1)[0]
        nodes.write(header)
        pending = pending[len(header) :]
        while True:
            *elements, pending = _ELEMENT.split(pending)
            text = b"".join(elements)
            if b"<remark> runtime error" in header + text:
                raise _damaged(path.name, tr("the server that made it gave up part-way"))
            if b"action=" in text or b"visible=" in text:
                elements = [element for element in elements if not _DELETED.match(element)]
            nodes.writelines(element for element in elements if element.startswith(b"<node"))
            ways.writelines(element for element in elements if element.startswith(b"<way"))
            progress.step(raw.tell() / size)
            block = _block(source, path.name)
            if not block:
                break
            pending += block
        if not pending.startswith(b"</osm") and not re.search(rb"<osm[^>]*/>", header):
            raise _damaged(path.name, tr("it stops before its closing tag"))
        ways.seek(0)
        shutil.copyfileobj(ways, nodes)
        nodes.write(pending)


def _block(source: IO[bytes], name: str) -> bytes:
    try:
        return source.read(_BLOCK)
    except (EOFError, OSError, zlib.error) as error:
        raise _damaged(name, str(error)) from error


def _read(path: Path, name: str, folder: Path, progress: Progress, quick: bool = False) -> OsmRoads:
    found = scan(path, name, folder, progress, quick=quick)
    if found is None:
        raise _not_osm(name)
    progress.check()
    if found.failures:
        raise _damaged(name, found.failures[0].strip().rstrip("."))
    ways, barriers = found.ways, found.barriers
    _report(found, name, progress)
    ids = sorted(ways)
    return OsmRoads(
        title=name,
        ids=np.array(ids, dtype=np.int64),
        lines=shapely.from_wkb(np.array([ways[way][0] for way in ids], dtype=object)),
        tags=[ways[way][1] for way in ids],
        names=[ways[way][2] for way in ids],
        barrier_xy=np.array([xy for xy, _ in barriers.values()]).reshape(-1, 2),
        barrier_tags=[tags for _, tags in barriers.values()],
    )


def _report(found: Scan, name: str, progress: Progress) -> None:
    for message in found.warnings:
        progress.warn(f"'{name}': {message}")
    if found.repeats:
        progress.warn(
            tr("'{name}' repeats {n:,} {n:node or way|nodes or ways}. Each was used once.").format(
                name=name, n=found.repeats
            )
        )
    incomplete = sorted(way for way in found.incomplete if way in found.ways)
    if incomplete:
        progress.warn(
            tr(
                "'{name}' lacks {nodes:,} {nodes:node|nodes} of {n:,} {n:road or path (way|roads "
                "or paths (ways} {ids}). {n:It runs|They run} through the nodes that are there. "
                "This is usual at the edge of an extract."
            ).format(
                name=name,
                nodes=sum(found.incomplete[way] for way in incomplete),
                n=len(incomplete),
                ids=listing(incomplete, most=5),
            )
        )
    if found.discarded:
        progress.warn(
            tr(
                "{n:,} {n:way|ways} in '{name}' {n:was|were} left out because all {n:its|their} "
                "nodes, or all but one, are missing ({n:way|ways} {ids}). Use an extract with "
                "complete ways."
            ).format(
                name=name, n=len(found.discarded), ids=listing(sorted(found.discarded), most=5)
            )
        )
