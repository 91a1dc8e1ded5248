"""What is read from a file of either format: its roads or buildings, and their nodes."""

from __future__ import annotations

import re
from dataclasses import dataclass, field
from functools import lru_cache

from ....common.arrays import Floats, Ints
from ....common.errors import InputError, TooLargeError
from ....common.text import tr
from .tags import ACCESS_KEYS, Tags

MOST_WAYS = 2_000_000
"""About 6 GB of memory."""
ROAD, BUILDING = "highway", "building"

_MATTERS = re.compile(
    r"(highway|route|ferry|area|service|junction|layer|bridge|tunnel|motorroad|barrier|bollard"
    r"|locked|smoothness|surface|impassable|status|construction|disused|abandoned|seasonal|ford"
    r"|flood_prone|ice_road|winter_road|4wd_only|opening_hours|traffic_calming|width|bus|psv"
    r"|tidal|winter_service|tracktype|est_width|width:carriageway|temporary:.*)$"
    r"|(access|vehicle|motor_vehicle|motorcar|hgv|emergency|oneway|max\w+)(:|$)"
)


@lru_cache(maxsize=4096)
def matters(key: str) -> bool:
    """Whether a tag could open, close or slow a road."""
    return bool(_MATTERS.match(key))


def marks_a_node(key: str) -> bool:
    return key in ("barrier", "ford", "traffic_calming", *ACCESS_KEYS) or key.startswith("max")


@dataclass
class Ways:
    key: str = ROAD
    """The tag of the ways that are wanted."""
    ids: list[int] = field(default_factory=list)
    tags: list[Tags] = field(default_factory=list)
    """Those that matter. Ways with equal tags share one object."""
    names: list[str] = field(default_factory=list)
    _shared: dict[tuple[tuple[str, str], ...], Tags] = field(default_factory=dict)

    def keeps(self, key: str) -> bool:
        return key in ("name", "ref") or matters(key) if self.key == ROAD else key == self.key

    def add(self, number: int, tags: dict[str, str]) -> None:
        self.ids.append(number)
        name, ref = tags.pop("name", ""), tags.pop("ref", "")
        self.names.append(name or ref)
        self.tags.append(self._shared.setdefault(tuple(tags.items()), tags))

    def check_size(self, title: str) -> None:
        if len(self.ids) > MOST_WAYS:
            raise TooLargeError(
                tr(
                    "'{name}' has more than {most:,} roads and paths, which is the limit. Use an "
                    "extract of your own region."
                ).format(name=title, most=MOST_WAYS)
            )


@dataclass(frozen=True, eq=False)
class Elements:
    """In the file's order, repeats and all."""

    ways: Ways
    sizes: Ints
    """The number of nodes in each way."""
    refs: Ints
    """Their ids, way after way."""
    node_ids: Ints
    node_xy: Floats
    node_tags: dict[int, Tags]


def damaged(name: str, detail: object) -> InputError:
    return InputError(
        tr(
            "The OpenStreetMap file '{name}' is cut short or damaged ({detail}). Download it again."
        ).format(name=name, detail=detail)
    )


def not_osm(name: str) -> InputError:
    return InputError(
        tr(
            "'{name}' is not an OpenStreetMap file. Choose a .osm.pbf, .osm, .osm.gz or .osm.bz2 "
            "file, or build the network from a line layer."
        ).format(name=name)
    )
