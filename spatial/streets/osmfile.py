"""Reading the roads and barrier nodes of an OpenStreetMap file, through GDAL.

GDAL reports damage only through its error handler, and missing nodes only as debug messages, so
both are listened to.
"""

from __future__ import annotations

import bz2
import gzip
import re
import shutil
import tempfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path
from typing import IO, Any

import numpy as np
import shapely

from ...common.errors import InputError, TooLargeError
from ...common.progress import Progress
from ...common.text import listing, tr
from ..gdal_mode import without_exceptions
from .osm import OsmRoads

MOST_WAYS = 2_000_000
"""About 6 GB of memory."""

_SETTINGS = """closed_ways_are_polygons=none_at_all
[points]
osm_id=yes
attributes=barrier
[lines]
osm_id=yes
attributes=highway,route,name,ref
ignore=created_by,source,note,fixme,surface,lit,lanes,tiger:,name:,addr:,turn:,wikidata,wikipedia
[multipolygons]
[multilinestrings]
[other_relations]
"""
_TAG = re.compile(r'"((?:[^"\\]|\\.)*)"=>"((?:[^"\\]|\\.)*)"')
_INCOMPLETE = re.compile(r"For way (-?\d+), got only (\d+) nodes instead of (\d+)")
_DISCARDED = re.compile(r"Way (-?\d+) with \d+ nodes that could be found")
_ELEMENT = re.compile(rb"(?=<(?:node|way|relation)\s|</osm\s*>)")
_DELETED = re.compile(rb"""[^>]*\s(?:action=["']delete|visible=["']false)""")
_BLOCK = 1 << 20


@dataclass
class _Heard:
    failures: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    incomplete: dict[int, int] = field(default_factory=dict)
    """The number of nodes that each way lacks."""
    discarded: set[int] = field(default_factory=set)
    repeats: int = 0


def read_osm(path: Path, progress: Progress) -> OsmRoads:
    """Every way with a ``highway`` tag, every ferry, and every barrier node."""
    with tempfile.TemporaryDirectory(prefix="firecover-") as folder:
        settings = Path(folder) / "osmconf.ini"
        settings.write_text(_SETTINGS)
        try:
            with path.open("rb") as file:
                start = file.read(64)
            if b"OSMHeader" in start:
                # GDAL's quick index gives up on ids that are not sorted, and its other takes any.
                with suppress(_Damaged):
                    return _read(path, path.name, settings, progress, quick=True)
                return _read(path, path.name, settings, progress)
            tidy = Path(folder) / "tidy.osm"
            _tidy_xml(path, start, tidy, progress.part(0, 0.4))
        except (FileNotFoundError, IsADirectoryError, PermissionError) as error:
            raise InputError(
                tr("The file '{path}' cannot be opened. Check its name and folder.").format(
                    path=path
                )
            ) from error
        return _read(tidy, path.name, settings, progress.part(0.4, 1))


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


@contextmanager
def _listening(gdal: Any) -> Iterator[_Heard]:
    heard = _Heard()

    def listen(kind: int, _number: int, message: str) -> None:
        if match := _INCOMPLETE.search(message):
            heard.incomplete[int(match[1])] = int(match[3]) - int(match[2])
        elif match := _DISCARDED.search(message):
            heard.discarded.add(int(match[1]))
        elif "Failed inserting" in message and "constraint" in message.lower():
            heard.repeats += 1
        elif kind >= gdal.CE_Failure:
            heard.failures.append(message)
        elif kind == gdal.CE_Warning and len(heard.warnings) < 3:
            heard.warnings.append(message)

    before = gdal.GetThreadLocalConfigOption("CPL_DEBUG", None)
    gdal.SetThreadLocalConfigOption("CPL_DEBUG", "OSM")
    gdal.PushErrorHandler(listen)
    try:
        # QGIS may have switched GDAL's exceptions on, and then a repeated id would end the reading.
        with without_exceptions():
            yield heard
    except RuntimeError as error:
        heard.failures.append(str(error))
    finally:
        gdal.PopErrorHandler()
        gdal.SetThreadLocalConfigOption("CPL_DEBUG", before)


def _read(
    path: Path, name: str, settings: Path, progress: Progress, quick: bool = False
) -> OsmRoads:
    from osgeo import gdal

    @cache
    def tags(others: str, highway: str = "", route: str = "", barrier: str = "") -> dict[str, str]:
        found = {key: re.sub(r"\\(.)", r"\1", value) for key, value in _TAG.findall(others)}
        known = {"highway": highway, "route": route, "barrier": barrier}
        return {**found, **{key: value for key, value in known.items() if value}}

    def going_on(*_: object) -> bool:
        return not progress.cancelled()

    ways: dict[int, tuple[bytes, dict[str, str], str]] = {}
    barriers: dict[int, tuple[tuple[float, float], dict[str, str]]] = {}
    with _listening(gdal) as heard:
        options = [f"CONFIG_FILE={settings}", "USE_CUSTOM_INDEXING=" + ("YES" if quick else "NO")]
        source = gdal.OpenEx(str(path), gdal.OF_VECTOR, ["OSM"], options)
        if source is None:
            raise _not_osm(name)
        try:
            source.ExecuteSQL("SET interest_layers = points,lines")
            source.GetLayerByName("points").SetAttributeFilter("barrier IS NOT NULL")
            source.GetLayerByName("lines").SetAttributeFilter(
                "highway IS NOT NULL OR route = 'ferry'"
            )

            while True:
                feature, _, share = source.GetNextFeature(True, True, going_on)
                if not (len(ways) + len(barriers)) % 2000:
                    # GDAL reads far ahead, so its share of the file says little by itself.
                    progress.step(share * (len(ways) + 5_000) / (len(ways) + 30_000))
                if feature is None:
                    break
                text, shape = feature.GetFieldAsString, feature.GetGeometryRef()
                number = int(text(0))
                if feature.GetFieldCount() == 3:
                    barriers[number] = shape.GetPoint_2D(), tags(text(2), barrier=text(1))
                    continue
                heard.repeats += number in ways
                road = tags(text(5), text(1), text(2))
                ways[number] = bytes(shape.ExportToWkb()), road, text(3) or text(4)
                if len(ways) > MOST_WAYS:
                    raise TooLargeError(
                        tr(
                            "'{name}' has more than {most:,} roads and paths, which is the limit. "
                            "Use an extract of your own region."
                        ).format(name=name, most=MOST_WAYS)
                    )
        finally:
            feature = shape = text = source = None  # Windows cannot delete a file that is open
    progress.check()
    if heard.failures:
        raise _damaged(name, heard.failures[0].strip().rstrip("."))
    _report(heard, ways, name, progress)
    ids = sorted(ways)
    return OsmRoads(
        title=name,
        ids=np.array(ids, dtype=np.int64),
        lines=shapely.from_wkb(np.array([ways[way][0] for way in ids], dtype=object)),
        tags=[ways[way][1] for way in ids],
        names=[ways[way][2] for way in ids],
        barrier_xy=np.array([xy for xy, _ in barriers.values()]).reshape(-1, 2),
        barrier_tags=[found for _, found in barriers.values()],
    )


def _report(heard: _Heard, ways: dict[int, Any], name: str, progress: Progress) -> None:
    for message in heard.warnings:
        progress.warn(f"'{name}': {message}")
    if heard.repeats:
        progress.warn(
            tr("'{name}' repeats {n:,} {n:node or way|nodes or ways}. Each was used once.").format(
                name=name, n=heard.repeats
            )
        )
    incomplete = sorted(way for way in heard.incomplete if way in ways)
    if incomplete:
        progress.warn(
            tr(
                "'{name}' lacks {nodes:,} {nodes:node|nodes} of {n:,} {n:road or path (way|roads "
                "or paths (ways} {ids}). {n:It runs|They run} through the nodes that are there. "
                "This is usual at the edge of an extract."
            ).format(
                name=name,
                nodes=sum(heard.incomplete[way] for way in incomplete),
                n=len(incomplete),
                ids=listing(incomplete, most=5),
            )
        )
    if heard.discarded:
        progress.warn(
            tr(
                "{n:,} {n:way|ways} in '{name}' {n:was|were} left out because all {n:its|their} "
                "nodes, or all but one, are missing ({n:way|ways} {ids}). Use an extract with "
                "complete ways."
            ).format(
                name=name, n=len(heard.discarded), ids=listing(sorted(heard.discarded), most=5)
            )
        )
