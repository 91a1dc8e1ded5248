"""From a city's centre lines and their attributes to a network."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ....common.arrays import Bools, Objects, objects
from ....common.errors import InputError
from ....common.progress import Progress
from ....common.text import names, tr
from ...network import BARRED, NONE, Network
from ..classes import CODED, is_ferry, is_motorway, is_path
from ..junctions import join_lines
from ..links import loose_links
from ..profile import Profile
from ..segments import SAME_SPOT, simple_lines
from .columns import CentreLines
from .directions import AGAINST, ALONG, CLOSED, ON_FOOT, read_directions
from .levels import read_levels
from .times import read_speeds


def network_from_lines(
    streets: CentreLines,
    progress: Progress,
    *,
    default_speed: float = 40.0,
    unit_kmh: float = 1.0,
    tolerance: float = 0.1,
    join_crossings: bool = False,
    profile: Profile | None = None,
    direction_codes: str = "",
) -> Network:
    """Join centre lines into a network. Each link's ``source`` is its feature's row.

    The default speed, and bare numbers in the speed columns, count in units of ``unit_kmh``. A line
    without a speed takes the profile's speed for its class, if it has one.
    """
    profile = profile or Profile(speeds={})
    lines, row = simple_lines(streets.geometries)
    count = len(streets.geometries)
    if not len(lines):
        raise InputError(
            tr(
                "'{layer}' has no lines with a length. Choose a layer of street centre lines."
            ).format(layer=streets.title)
        )
    empty = np.bincount(row, minlength=count) == 0
    if empty.any():
        progress.warn(
            tr(
                "{n:,} {n:feature|features} of '{layer}' {n:has|have} no line, or one of no "
                "length, and {n:was|were} left out ({n:feature|features} {ids})."
            ).format(n=empty.sum(), layer=streets.title, ids=streets.features(empty))
        )
    road_class, kind = _classes(streets)
    by_class = {key.casefold(): kmh for key, kmh in profile.speeds.items()}
    usual = np.array([by_class.get(text.casefold(), np.nan) for text in road_class], float)
    direction = read_directions(streets, direction_codes, progress)
    on_foot = is_path(kind) | (direction == ON_FOOT)
    paths = tr(
        "{n:,} {n:line|lines} of '{layer}' {n:seems to be a path|seem to be paths} ({values}), "
        "but {n:counts as a street (feature|count as streets (features} {ids}). Filter "
        "{n:it|them} out, or give speed:CLASS the value 'closed' in the apparatus profile."
    )
    streets.warn(
        paths, streets.road_class, on_foot & np.isnan(usual) & (direction < CLOSED), progress
    )
    shut = (usual == 0) | (direction == ON_FOOT)
    named = np.array([text.lower() in profile.no_frontage for text in road_class])
    apart = named | (shut & on_foot) | ((is_motorway(kind) | is_ferry(kind)) & (kind != road_class))
    _log_frontage(road_class, named | is_motorway(kind) | is_ferry(kind), progress)
    level, structure, end_levels = read_levels(streets, row, progress)
    links = loose_links(
        lines,
        1.0,
        1.0,
        road_class=road_class[row],
        name=streets.texts(streets.name)[row],
        level=level,
        structure=structure,
        frontage=np.select([apart, shut], [NONE, BARRED], "")[row],
        source=row,
    )
    meters = np.bincount(row, links.meters, count).astype(float)
    fallback = np.where(usual > 0, usual, default_speed * unit_kmh)
    forward, back = read_speeds(
        streets, meters, fallback, unit_kmh, profile.top_speed_kmh, progress
    )
    forward[shut | np.isin(direction, (AGAINST, CLOSED))] = 0
    back[shut | np.isin(direction, (ALONG, CLOSED))] = 0
    with np.errstate(divide="ignore"):
        links = replace(
            links, min_fwd=links.min_fwd / forward[row], min_back=links.min_back / back[row]
        )
    network = join_lines(
        links,
        progress.part(0.2, 1),
        tolerance=max(tolerance, SAME_SPOT),
        join_crossings=join_crossings,
        end_levels=end_levels,
    )
    return profile.applied_to(network)


def _classes(streets: CentreLines) -> tuple[Objects, Objects]:
    """As written, and with known codes in words."""
    written = streets.texts(streets.road_class)
    codes = CODED.get(streets.field_key("road_class"), {})
    return written, objects(codes.get(code, code) for code in written)


def _log_frontage(road_class: Objects, apart: Bools, progress: Progress) -> None:
    if apart.any():
        text = tr("No zone or site joins a street of the {n:class|classes} {classes}.")
        found = sorted(set(road_class[apart]))
        progress.info(text.format(n=len(found), classes=names(found)))
