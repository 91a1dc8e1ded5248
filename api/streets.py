"""Street networks. Each is a GeoDataFrame with the fields of the toolbox's network layers."""

from __future__ import annotations

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from ..common.errors import InputError
from ..common.progress import Progress
from ..common.text import tr
from ..spatial.streets.barriers import Effect
from ..spatial.streets.profile import Profile
from ..study.layers.layer import Layer
from ..study.layers.output import Output
from ..study.streets import barriers as blocking
from ..study.streets import graphs, osm
from ..study.streets import lines as centre_lines
from ..study.streets.network import is_network
from ..study.streets.profile import with_cells
from ..study.streets.summary import network_layer, summarize
from .choices import column, member, number, optional_number
from .frames import Data, crs_named, optional_layer, read_layer, to_frame
from .log import new_progress

_OSM_FILES = (".pbf", ".osm", ".osm.gz", ".osm.bz2")


def streets_from_lines(
    lines: Data,
    *,
    default_speed: float = centre_lines.LineSettings.default_speed,
    mph: bool = False,
    tolerance: float = centre_lines.LineSettings.tolerance,
    join_crossings: bool = False,
    profile: Mapping[str, object] | None = None,
    direction_codes: str = "",
    **columns: str,
) -> Any:
    """From centre lines. Speeds are km/h, unless ``mph``.

    ``columns`` names any of ``speed``, ``back_speed``, ``minutes``, ``back_minutes``,
    ``direction``, ``level``, ``from_level``, ``to_level``, ``road_class`` and ``name``.
    ``direction_codes`` states what codes mean, as in ``"W=along, A=against"``.
    """
    fields, progress = (
        centre_lines.LineFields(**{key: column(name) for key, name in columns.items()}),
        new_progress(),
    )
    rules = _profile(centre_lines.LineSettings.profile, profile)
    settings = centre_lines.LineSettings(
        fields,
        number(default_speed, "default_speed", 0.1),
        mph,
        number(tolerance, "tolerance"),
        join_crossings,
        rules,
        direction_codes,
    )
    layer = read_layer(lines, tr("lines"), progress)
    return _frame(centre_lines.streets_from_lines(layer, settings, progress), progress)


def streets_from_osm(
    path: str | os.PathLike[str],
    *,
    uniform_speed: float | None = None,
    profile: Mapping[str, object] | None = None,
) -> Any:
    """From a .osm.pbf, .osm, .osm.gz or .osm.bz2 file. ``profile`` changes the apparatus's."""
    settings, progress = (
        _osm_settings(uniform_speed, profile),
        new_progress(),
    )
    return _frame(osm.streets_from_osm(Path(path), crs_named(), settings, progress), progress)


def streets_from_graph(
    graph: Any,
    *,
    saved_times: bool = True,
    uniform_speed: float | None = None,
    profile: Mapping[str, object] | None = None,
) -> Any:
    """From an OSMnx graph, or its GraphML file.

    With ``saved_times``, an edge's ``travel_time`` or ``speed_kph`` overrides its tags.
    """
    rules, progress = _osm_settings(uniform_speed, profile), new_progress()
    return _frame(_from_graph(graph, graphs.GraphSettings(rules, saved_times), progress), progress)


def with_barriers(
    streets: Any,
    barriers: Data,
    *,
    effect: str = "block",
    crossings: Data | None = None,
    **settings: Any,
) -> Any:
    """The streets with points, lines or polygons that block or slow them.

    ``settings`` are any of ``value``, ``value_field``, ``crossing_minutes``,
    ``crossing_minutes_field``, ``spare_bridges`` and ``reach``.
    """
    progress = new_progress()
    changed = blocking.streets_with_barriers(
        read_streets(streets, progress),
        read_layer(barriers, tr("barriers"), progress),
        blocking.BarrierSettings(member(Effect, effect, "effect"), **settings),
        progress,
        crossings=optional_layer(crossings, tr("crossings"), progress),
    )
    return to_frame(changed)


def osm_path(streets: Any) -> Path | None:
    is_path = isinstance(streets, (str, os.PathLike))
    return Path(streets) if is_path and os.fspath(streets).lower().endswith(_OSM_FILES) else None


def read_streets(streets: Any, progress: Progress) -> Layer:
    """A network, or anything that one can be built from with the default settings."""
    path = os.fspath(streets).lower() if isinstance(streets, (str, os.PathLike)) else ""
    if osm_path(streets) is not None:
        built = osm.streets_from_osm(Path(streets), crs_named(), osm.OsmSettings(), progress)
    elif path.endswith(".graphml") or hasattr(streets, "adjacency"):
        built = _from_graph(streets, graphs.GraphSettings(), progress)
    else:
        layer, settings = read_layer(streets, tr("streets"), progress), centre_lines.LineSettings()
        if is_network(layer):
            return layer
        text = tr(
            "it is not a built network, so every line counts as a two-way street at {kmh:g} km/h. "
            "Give speeds and one-ways to streets_from_lines."
        )
        layer.warn(text.format(kmh=settings.default_speed))
        built = centre_lines.streets_from_lines(layer, settings, progress)
    return network_layer(built, progress)


def _from_graph(graph: Any, settings: graphs.GraphSettings, progress: Progress) -> Output:
    if isinstance(graph, (str, os.PathLike)) and Path(graph).is_file():
        return graphs.streets_from_graphml(Path(graph), crs_named(), settings, progress)
    if not hasattr(graph, "adjacency"):
        raise InputError(tr("Give an OSMnx graph, or the path of a GraphML file that exists."))
    return graphs.streets_from_graph(graph, crs_named(), settings, progress)


def _osm_settings(speed: float | None, profile: Mapping[str, object] | None) -> osm.OsmSettings:
    return osm.OsmSettings(
        optional_number(speed, "uniform_speed", 0.1), _profile(Profile(), profile)
    )


def _profile(usual: Profile, changes: Mapping[str, object] | None) -> Profile:
    return with_cells(usual, [cell for pair in (changes or {}).items() for cell in pair])


def _frame(streets: Output, progress: Progress) -> Any:
    summarize(streets, progress)
    return to_frame(streets)
