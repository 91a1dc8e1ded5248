"""GDAL's OpenStreetMap driver: through ``osgeo`` where there is one, as in QGIS, else pyogrio."""

from __future__ import annotations

import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path
from typing import Any

import shapely

from ...common.errors import MissingPackageError, TooLargeError
from ...common.progress import Progress
from ...common.text import tr
from ..gdal_mode import without_exceptions
from .osmtags import Tags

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
_BARRIERS, _ROADS = "barrier IS NOT NULL", "highway IS NOT NULL OR route = 'ferry'"
_TAG = re.compile(r'"((?:[^"\\]|\\.)*)"=>"((?:[^"\\]|\\.)*)"')
_INCOMPLETE = re.compile(r"For way (-?\d+), got only (\d+) nodes instead of (\d+)")
_DISCARDED = re.compile(r"Way (-?\d+) with \d+ nodes that could be found")
_NODE = re.compile(rb"""(?s)<node(?:\s[^>]*?)?\sid=["'](-?\d+).*?(?=<node\s|<way\s|</osm)""")


@dataclass
class Scan:
    """What the driver found in a file, by id, and what it had to say."""

    title: str
    ways: dict[int, tuple[bytes, Tags, str]] = field(default_factory=dict)
    """WKB, tags and name."""
    barriers: dict[int, tuple[tuple[float, float], Tags]] = field(default_factory=dict)
    failures: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    incomplete: dict[int, int] = field(default_factory=dict)
    """The number of nodes that each way lacks."""
    discarded: set[int] = field(default_factory=set)
    repeats: int = 0

    def __post_init__(self) -> None:
        self._tags = cache(_tags)

    def add_barrier(self, xy: tuple[float, float], number: str, barrier: str, others: str) -> None:
        self.barriers[int(number)] = xy, self._tags(others, barrier=barrier)

    def add_way(
        self, wkb: bytes, number: str, highway: str, route: str, name: str, ref: str, others: str
    ) -> None:
        way = int(number)
        self.repeats += way in self.ways
        self.ways[way] = wkb, self._tags(others, highway, route), name or ref
        if len(self.ways) > MOST_WAYS:
            raise TooLargeError(
                tr(
                    "'{name}' has more than {most:,} roads and paths, which is the limit. Use an "
                    "extract of your own region."
                ).format(name=self.title, most=MOST_WAYS)
            )


def _tags(others: str, highway: str = "", route: str = "", barrier: str = "") -> Tags:
    found = {key: re.sub(r"\\(.)", r"\1", value) for key, value in _TAG.findall(others)}
    known = {"highway": highway, "route": route, "barrier": barrier}
    return {**found, **{key: value for key, value in known.items() if value}}


def scan(path: Path, title: str, folder: Path, progress: Progress, *, quick: bool) -> Scan | None:
    """None if the driver does not take the file. ``folder`` is for temporary files."""
    settings = folder / "osmconf.ini"
    settings.write_text(_SETTINGS)
    options = {"CONFIG_FILE": str(settings), "USE_CUSTOM_INDEXING": "YES" if quick else "NO"}
    try:
        from osgeo import gdal
    except ImportError:
        return _with_pyogrio(path, options, Scan(title), folder, progress)
    found = _with_osgeo(gdal, path, options, Scan(title), "points,lines", progress)
    if found is not None and found.repeats:
        # Newer GDALs drop a node's later copies, and only one of those may have its tags. Where no
        # way is wanted, no node is indexed, and so none is dropped.
        again = _with_osgeo(gdal, path, options, Scan(title), "points", progress.part(1, 1))
        found.barriers.update({} if again is None else again.barriers)
    return found


def _with_osgeo(
    gdal: Any, path: Path, options: dict[str, str], found: Scan, layers: str, progress: Progress
) -> Scan | None:
    def going_on(*_: object) -> bool:
        return not progress.cancelled()

    ways, barriers = found.ways, found.barriers
    with _listening(gdal, found):
        pairs = [f"{key}={value}" for key, value in options.items()]
        source = gdal.OpenEx(str(path), gdal.OF_VECTOR, ["OSM"], pairs)
        if source is None:
            return None
        try:
            source.ExecuteSQL(f"SET interest_layers = {layers}")
            source.GetLayerByName("points").SetAttributeFilter(_BARRIERS)
            source.GetLayerByName("lines").SetAttributeFilter(_ROADS)
            while True:
                feature, _, share = source.GetNextFeature(True, True, going_on)
                if not (len(ways) + len(barriers)) % 2000:
                    # GDAL reads far ahead, so its share of the file says little by itself.
                    progress.step(share * (len(ways) + 5_000) / (len(ways) + 30_000))
                if feature is None:
                    break
                text, shape = feature.GetFieldAsString, feature.GetGeometryRef()
                if feature.GetFieldCount() == 3:
                    found.add_barrier(shape.GetPoint_2D(), *map(text, range(3)))
                else:
                    found.add_way(bytes(shape.ExportToWkb()), *map(text, range(6)))
        finally:
            feature = shape = text = source = None  # Windows cannot delete a file that is open
    return found


@contextmanager
def _listening(gdal: Any, found: Scan) -> Iterator[None]:
    """GDAL reports damage only to its error handler, and missing nodes only as debug messages."""

    def listen(kind: int, _number: int, message: str) -> None:
        if match := _INCOMPLETE.search(message):
            found.incomplete[int(match[1])] = int(match[3]) - int(match[2])
        elif match := _DISCARDED.search(message):
            found.discarded.add(int(match[1]))
        elif "Failed inserting" in message and "constraint" in message.lower():
            found.repeats += 1
        elif kind >= gdal.CE_Failure:
            found.failures.append(message)
        elif kind == gdal.CE_Warning and len(found.warnings) < 3:
            found.warnings.append(message)

    before = gdal.GetThreadLocalConfigOption("CPL_DEBUG", None)
    gdal.SetThreadLocalConfigOption("CPL_DEBUG", "OSM")
    gdal.PushErrorHandler(listen)
    try:
        # QGIS may have switched GDAL's exceptions on, and then a repeated id would end the reading.
        with without_exceptions():
            yield
    except RuntimeError as error:
        found.failures.append(str(error))
    finally:
        gdal.PopErrorHandler()
        gdal.SetThreadLocalConfigOption("CPL_DEBUG", before)


def _with_pyogrio(
    path: Path, options: dict[str, str], found: Scan, folder: Path, progress: Progress
) -> Scan | None:
    """It passes on none of GDAL's debug messages, so missing nodes go uncounted."""
    try:
        import pyogrio
    except ImportError as error:
        raise MissingPackageError(
            tr("An OpenStreetMap file needs the Python package pyogrio. Install it with pip.")
        ) from error

    def rows(file: Path, layer: str, where: str) -> Iterator[Any]:
        with warnings.catch_warnings(record=True) as heard:
            warnings.simplefilter("always", RuntimeWarning)
            _, _, shapes, columns = pyogrio.raw.read(
                file, layer=layer, where=where, encoding="UTF-8", **options
            )
        found.warnings += [str(w.message) for w in heard if w.category is RuntimeWarning][:3]
        return zip(shapes, *([text or "" for text in column] for column in columns))

    try:
        for wkb, *texts in rows(path, "points", _BARRIERS):
            found.add_barrier(shapely.from_wkb(wkb).coords[0], *texts)
        progress.step(0.3)
        try:
            roads = rows(path, "lines", _ROADS)
        except pyogrio.errors.FeatureError as error:
            # GDAL reads on after a repeated node, as Overpass writes them, but pyogrio gives up.
            if "Failed inserting node" not in str(error):
                raise
            found.repeats = _copy_each_node_once(path, folder / "once.osm")
            roads = rows(folder / "once.osm", "lines", _ROADS)
        for row in roads:
            found.add_way(*row)
    except pyogrio.errors.DataSourceError:
        return None
    except pyogrio.errors.DataLayerError as error:
        found.failures.append(str(error))
    return found


def _copy_each_node_once(path: Path, copy: Path) -> int:
    """Returns the number of repeats, which it finds only in XML."""
    seen: set[bytes] = set()

    def first(node: re.Match[bytes]) -> bytes:
        known = node[1] in seen
        seen.add(node[1])
        return b"" if known else node[0]

    text, count = _NODE.subn(first, path.read_bytes())
    copy.write_bytes(text)
    return count - len(seen)
