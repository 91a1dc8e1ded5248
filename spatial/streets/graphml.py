"""Reading and writing OSMnx's graphs, through NetworkX alone."""

from __future__ import annotations

import ast
import math
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
import shapely

from ...common.arrays import Floats, Ints, Objects, objects
from ...common.errors import InputError, TooLargeError
from ...common.files.staging import replacing
from ...common.packages import require
from ...common.progress import Progress
from ...common.text import tr
from ..network import BRIDGE, NONE, TUNNEL, Network
from .links import end_nodes, loose_links, node_points, with_end_nodes
from .osm.log import report_roads, report_unapplied
from .osm.tags import CLASS, Road, road_of
from .profile import Profile
from .segments import groups
from .speeds import parse_speed

MOST_MEGABYTES = 300
"""NetworkX needs about 17 times a file's size in memory."""

_CREATOR = "Fire Cover"
_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f]")
_ONE_DIRECTION = {"oneway": "no", "oneway:emergency": "no", "oneway:motor_vehicle": "no"}
_OWN_TO_EDGE = ("geometry", "length", "osmid", "name", "travel_time", "speed_kph", "from", "to")


@dataclass(frozen=True, eq=False)
class StreetGraph:
    """One entry for each direction of travel, in the graph's own CRS."""

    title: str
    crs: str
    tail: Ints
    head: Ints
    lines: Objects
    attributes: list[Mapping[str, Any]]
    ours: bool
    """Whether Fire Cover wrote it, so that the profile has been applied already."""
    from_osm: bool

    @property
    def way_ids(self) -> Ints:
        """The first OpenStreetMap way of each edge, or 0."""
        texts = (_values(data.get("osmid", ""))[0] for data in self.attributes)
        return np.array([int(text) if re.fullmatch(r"\d{1,18}", text) else 0 for text in texts])


def read_graphml(path: Path, progress: Progress) -> StreetGraph:
    networkx = require("networkx")
    size = path.stat().st_size
    if size > MOST_MEGABYTES * 1e6:
        raise TooLargeError(
            tr(
                "'{name}' has {size:,.0f} MB, and the most is {most} MB. Save a smaller area, or "
                "build the network from an OpenStreetMap file."
            ).format(name=path.name, size=size / 1e6, most=MOST_MEGABYTES)
        )

    def node_name(text: str) -> str:
        progress.check()  # NetworkX offers no other way in
        return text

    try:
        with path.open("rb") as file:
            watched = _Watched(file, lambda: progress.step(0.5 * file.tell() / max(size, 1)))
            graph = networkx.read_graphml(watched, node_type=node_name, force_multigraph=True)
        return _street_graph(graph, path.name, progress.part(0.5, 1))
    except (
        SyntaxError,
        networkx.NetworkXError,
        KeyError,
        ValueError,
        shapely.errors.GEOSException,
    ) as error:
        raise InputError(
            tr(
                "'{name}' is not a whole GraphML street graph with x and y on every node "
                "({detail}). Save it again with OSMnx's save_graphml."
            ).format(name=path.name, detail=error)
        ) from error


def read_graph(graph: Any, progress: Progress) -> StreetGraph:
    """A NetworkX graph in OSMnx's form. It is not changed."""
    title = str(graph.graph.get("name") or tr("graph"))
    try:
        return _street_graph(graph, title, progress)
    except (TypeError, KeyError, ValueError, shapely.errors.GEOSException) as error:
        raise InputError(
            tr(
                "'{name}' is not a street graph with x and y on every node ({detail}). Give one "
                "that OSMnx has made."
            ).format(name=title, detail=error)
        ) from error


def _street_graph(graph: Any, title: str, progress: Progress) -> StreetGraph:
    """Values count as the text that OSMnx would save, so a graph and its file give one network."""
    number = {node: index for index, node in enumerate(graph)}
    xy = np.array([(float(at["x"]), float(at["y"])) for _, at in graph.nodes(data=True)])
    edges = _directions(graph)
    progress.step(0.6)
    if not edges or not np.isfinite(xy).all():
        raise ValueError(tr("it has no edges, or no coordinates"))
    tail, head = np.array([(number[u], number[v]) for u, v, _ in edges]).T
    shapes = (data.get("geometry") for *_, data in edges)
    lines = shapely.from_wkt(objects(None if shape is None else str(shape) for shape in shapes))
    straight = shapely.get_type_id(lines) != shapely.GeometryType.LINESTRING
    lines[straight] = shapely.linestrings(np.stack([xy[tail], xy[head]], axis=1))[straight]
    progress.step(0.8)
    start, tips = shapely.get_point(lines, 0), shapely.points(xy)
    backwards = shapely.distance(start, tips[tail]) > shapely.distance(start, tips[head])
    lines[backwards] = shapely.reverse(lines[backwards])
    return StreetGraph(
        title,
        str(graph.graph.get("crs", "")),
        tail,
        head,
        shapely.force_2d(lines),
        [data for _, _, data in edges],
        graph.graph.get("created_with") == _CREATOR,
        "osmid" in edges[0][2] and str(graph.graph.get("osm")) != "False",
    )


@dataclass
class _Watched:
    """A file that reports each read and write."""

    file: Any
    on_use: Callable[[], None]

    def write(self, data: bytes) -> int:
        self.on_use()
        return self.file.write(data)

    def read(self, size: int = -1) -> bytes:
        self.on_use()
        return self.file.read(size)

    def seek(self, position: int) -> None:
        self.file.seek(position)


def _directions(graph: Any) -> list[tuple[Any, Any, Mapping[str, Any]]]:
    """An undirected graph, or one saved with ``all_oneway``, holds a two-way street once."""
    edges = []
    for u, v, data in graph.edges(data=True):
        oneway = str(data.get("oneway", "")).lower()
        if graph.is_directed():
            unpaired = oneway in ("false", "no") and not graph.has_edge(v, u)
        else:
            unpaired = oneway not in ("true", "yes")
            if str(data.get("from")) == str(v):
                u, v = v, u
        edges += [(u, v, data), (v, u, data)] if unpaired else [(u, v, data)]
    return edges


def _values(value: object) -> list[str]:
    """OSMnx writes the tags of merged ways as a Python list."""
    text = str(value)
    if text.startswith("[") and "," in text and len(text) < 10_000:
        try:
            return [str(item) for item in ast.literal_eval(text)] or [""]
        except (ValueError, SyntaxError, TypeError):
            pass
    return [text]


def _road(attributes: tuple[tuple[str, str], ...], profile: Profile, uniform: float | None) -> Road:
    lists = {key: _values(value) for key, value in attributes}
    tags = {
        key: ";".join(each) if key.startswith("max") else each[0] for key, each in lists.items()
    }
    classes = lists.get("highway", ["road"])
    tags["highway"] = min(classes, key=lambda kind: profile.speeds.get(kind) or math.inf)
    road = road_of({**tags, **_ONE_DIRECTION}, profile, uniform)
    return replace(road, kmh_fwd=road.kmh_back) if tags.get("reversed") == "True" else road


def _positive(value: object) -> float:
    try:
        number = float(str(value))
    except ValueError:
        return math.nan
    return number if 0 < number < math.inf else math.nan


def network_from_graph(
    graph: StreetGraph,
    project: Callable[[Floats], Floats],
    progress: Progress,
    *,
    profile: Profile | None = None,
    uniform_kmh: float | None = None,
    saved_times: bool = True,
) -> Network:
    """Opposite edges of one shape become one link. ``source`` is the row of the forward edge.

    With ``saved_times`` an edge's ``travel_time`` (s) or ``speed_kph`` overrides its tags.
    """
    profile = profile or Profile()
    rules = profile
    if graph.ours:
        classes = {str(data.get("highway", "road")) for data in graph.attributes}
        speeds = {kind: profile.speeds.get(kind) or profile.emergency_path_kmh for kind in classes}
        rules = replace(profile, speeds=speeds)
    keys = [
        tuple((key, str(value)) for key, value in data.items() if key not in _OWN_TO_EDGE)
        for data in graph.attributes
    ]
    progress.step(0.2)
    by_key = {key: _road(key, rules, uniform_kmh) for key in set(keys)}
    roads = [by_key[key] for key in keys]
    lines = shapely.transform(graph.lines, project)
    progress.step(0.4)
    meters = shapely.length(lines)
    kmh = np.array([road.kmh_fwd for road in roads])
    used = np.flatnonzero([road.left_out != CLASS for road in roads])
    if not meters[kmh > 0].any():
        raise InputError(
            tr(
                "'{title}' has no roads that the apparatus can use. Save a driving network, or "
                "open its classes of road in the apparatus profile."
            ).format(title=graph.title)
        )
    saved = np.full(len(kmh), np.nan)
    if saved_times and not uniform_kmh:
        seconds = np.array([_positive(data.get("travel_time")) for data in graph.attributes])
        speed = np.array([parse_speed(data.get("speed_kph")) for data in graph.attributes], float)
        saved = np.where(np.isnan(seconds), speed, meters * 3.6 / seconds)
    timed = np.isfinite(saved) & (saved > 0) & (kmh > 0)
    kmh = np.where(timed, saved, kmh)
    if timed[used].any():
        progress.info(tr("{n:,} edges keep the file's own times.").format(n=timed[used].sum()))
    untimed = [row for row, road in enumerate(roads) if road.left_out or not timed[row]]
    ids = [graph.attributes[row].get("osmid", row) for row in untimed]
    report_roads(ids, [roads[row] for row in untimed], profile, uniform_kmh, progress)
    open_tags = {key: {k: v for k, v in key if k != "oneway"} for key in by_key}
    report_unapplied([open_tags[key] for key, ok in zip(keys, kmh) if ok], [], profile, progress)
    progress.step(0.6)

    forward, back = _opposites(graph, used)
    progress.step(0.8)
    is_open = kmh > 0
    is_open[forward] |= (back >= 0) & is_open[back]
    loose = loose_links(
        lines[forward],
        kmh[forward],
        np.where(back >= 0, kmh[back], 0.0),
        road_class=[
            roads[row].road_class * ("highway" in graph.attributes[row]) for row in forward
        ],
        name=["; ".join(_values(graph.attributes[row].get("name", ""))) for row in forward],
        level=[roads[row].level for row in forward],
        structure=[roads[row].structure for row in forward],
        source=forward,
        frontage=[
            roads[row].frontage * (not (is_open[row] and roads[row].left_out)) for row in forward
        ],
    )
    nodes = np.concatenate([graph.tail[forward], graph.head[forward]])
    flat = loose.meters == 0  # its two nodes are one junction
    merged = groups(nodes.max() + 1, *nodes.reshape(2, -1)[:, flat])[nodes]
    return profile.applied_to(with_end_nodes(loose, merged).take(~flat))


def _opposites(graph: StreetGraph, used: Ints) -> tuple[Ints, Ints]:
    """Edges, and for each the edge that runs back along the same line, or -1."""
    shapes = shapely.to_wkb(graph.lines, output_dimension=2)
    turned = shapely.to_wkb(shapely.reverse(graph.lines), output_dimension=2)
    waiting: dict[tuple[int, int, bytes], list[int]] = {}
    back: dict[int, int] = {}
    for row, tail, head in zip(used.tolist(), graph.tail[used].tolist(), graph.head[used].tolist()):
        if partners := waiting.get((head, tail, turned[row])):
            back[partners.pop(0)] = row
        else:
            waiting.setdefault((tail, head, shapes[row]), []).append(row)
            back[row] = -1
    return np.array(list(back)), np.array(list(back.values()))


def write_graphml(
    network: Network, degrees: Objects, path: Path, progress: Progress, osm_ids: Any = None
) -> None:
    """Write a graph that OSMnx's ``load_graphml`` reads.

    ``degrees`` is the network's lines in longitude and latitude. A closed direction has no edge.
    """
    networkx = require("networkx")
    graph = networkx.MultiDiGraph(crs="epsg:4326", created_with=_CREATOR, simplified="True")
    graph.graph["osm"] = str(osm_ids is not None)
    xy = node_points(replace(network, lines=degrees)).tolist()
    for node, count in enumerate(np.bincount(end_nodes(network)).tolist()):
        if count:
            graph.add_node(node, x=repr(xy[node][0]), y=repr(xy[node][1]), street_count=str(count))
    oneway = np.isinf(network.min_fwd) | np.isinf(network.min_back)
    for backwards, tails, heads, minutes, lines in (
        (False, network.from_node, network.to_node, network.min_fwd, degrees),
        (True, network.to_node, network.from_node, network.min_back, shapely.reverse(degrees)),
    ):
        shapes = shapely.to_wkt(lines, rounding_precision=-1, output_dimension=2)
        for link in np.flatnonzero(np.isfinite(minutes)).tolist():
            if not link % 5000:
                progress.step(0.2 * (backwards + link / len(network)))
            attributes = {
                "osmid": link if osm_ids is None else osm_ids[link],
                "highway": network.road_class[link],
                "name": network.name[link],
                "oneway": oneway[link],
                "reversed": backwards,
                "length": network.meters[link],
                "travel_time": minutes[link] * 60,
                "speed_kph": network.meters[link] * 0.06 / max(minutes[link], 1e-9),
                "layer": network.level[link] or "",
                "bridge": "yes" * (network.structure[link] == BRIDGE),
                "tunnel": "yes" * (network.structure[link] == TUNNEL),
                "motorroad": "yes" * (network.frontage[link] == NONE),
                "geometry": shapes[link],
            }
            texts = {key: _NOT_IN_XML.sub("", str(value)) for key, value in attributes.items()}
            filled = {key: text for key, text in texts.items() if text}
            graph.add_edge(int(tails[link]), int(heads[link]), **filled)
    progress.step(0.4)

    class Writer(networkx.GraphMLWriter):  # type: ignore[name-defined]
        def add_attributes(self, *args: Any) -> None:
            progress.check()
            super().add_attributes(*args)

        def add_data(self, *args: Any) -> Any:
            progress.check()
            return super().add_data(*args)

    writer = Writer(graph, prettyprint=False)
    progress.step(0.7)
    with replacing(path) as new, new.open("wb") as file:
        writer.dump(_Watched(file, progress.check))
