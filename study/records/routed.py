"""Recorded arrivals on the streets: the stations nearest to each, and which of them came."""

from __future__ import annotations

from collections import Counter
from dataclasses import dataclass

import numpy as np

from ...common.arrays import Bools, Floats, Ints, Objects
from ...common.errors import InputError
from ...common.progress import Progress
from ...common.text import listing, names, tr
from ...solvers.locate.near_times import check_size
from ...spatial.routing.exits import EXIT_METERS
from ...spatial.routing.memory import prepared
from ...spatial.routing.travel import StreetTravel
from ..building import name_field
from ..layers.layer import Layer
from ..settings import TravelSettings
from ..streets.network import NetworkInput, read_network
from ..times.placing import place
from .arrivals import Arrivals
from .homes import Home, How, by_name, with_places

RANKS = 6
"""A unit from beyond these was on the road, and says nothing of its station."""
_SILENT = 10
"""A station that is nearest to so many incidents, and comes to none, was not in service."""
_MISSED, _SHUT_DAYS = 30, 7
"""The same for a stretch of days, of which any long record has many to try."""


@dataclass(frozen=True, eq=False)
class Routed:
    network: NetworkInput
    names: list[str]
    stations: Floats
    """In metres."""
    in_service: Bools
    runs: Ints
    """The arrivals that the streets reach. The next four have a row for each."""
    xy: Floats
    nearest: Ints
    """Runs × ranks, as is ``minutes``, which are at street speeds."""
    minutes: Floats
    came: Ints
    """The station that came first, or -1."""
    homes: dict[str, Home]
    units: Objects
    """Who came, as each row of the export has it."""


def route(
    arrivals: Arrivals,
    sites: Layer,
    streets: Layer,
    site_id: str,
    who: str,
    settings: TravelSettings,
    progress: Progress,
) -> Routed:
    """``who`` is the export's column for the station or unit that came, if one is chosen."""
    field = name_field(sites, site_id)
    titles = sites.texts(field) if field else sites.ids(None)
    sites.labels = titles = np.where(titles == "", sites.ids(None), titles)
    network = read_network(streets)
    graph, frame = prepared(network.network)[0], network.frame
    travel = StreetTravel(graph, settings.access_speed, settings.max_snap, exit_reach=EXIT_METERS)
    starts = place(sites, sites.geometries(frame), travel, frame, leaving=True)
    spots, spot = np.unique(
        np.nan_to_num(_in_meters(arrivals, network), nan=1e9), axis=0, return_inverse=True
    )
    check_size(len(spots), len(starts))
    times = travel.minutes(starts, travel.join(spots), progress.part(0.3, 1))
    runs = np.flatnonzero(np.isfinite(times).any(axis=1)[spot.ravel()])
    _check_reached(arrivals, runs, settings.max_snap)
    spot = spot.ravel()[runs]

    def ranked() -> Ints:
        """With some to spare, for stations that were shut on the day."""
        return np.argsort(times, axis=1, kind="stable")[:, : 2 * RANKS][spot]

    nearest = ranked()
    units, homes = _homes(
        arrivals, arrivals.rows[runs], who, titles.tolist() if field else [], nearest[:, :RANKS]
    )
    came = np.array([homes[u].station if u in homes else -1 for u in units[arrivals.rows[runs]]])
    due, answers = (
        np.bincount(each[each >= 0], minlength=len(starts)) for each in (nearest[:, 0], came)
    )
    unnamed = np.bincount(nearest[came < 0, 0], minlength=len(starts))
    silent = (answers == 0) & (due - unnamed >= _SILENT) & (unnamed < due / 2)
    if silent.any():
        sites.warn(
            tr(
                "no unit of {rows} comes first to any incident, even nearby. {n:It counts|They "
                "count} as out of service during these records."
            ).format(rows=sites.describe(silent), n=silent.sum())
        )
        times[:, silent] = np.inf
        left = np.isfinite(times).any(axis=1)[spot]
        runs, spot, came = runs[left], spot[left], came[left]
        nearest = ranked()
    minutes = times[spot[:, None], nearest].astype(float)
    shut = _shut_for_a_time(sites, nearest, came, arrivals.days[runs])
    minutes[shut & (np.isfinite(minutes) & ~shut).any(axis=1, keepdims=True)] = np.inf
    order = np.argsort(minutes, axis=1, kind="stable")[:, :RANKS]
    nearest, minutes = (np.take_along_axis(each, order, 1) for each in (nearest, minutes))
    in_service = ~silent & starts.joined
    return Routed(
        network,
        titles.tolist(),
        starts.xy,
        in_service,
        runs,
        spots[spot],
        nearest,
        minutes,
        came,
        homes,
        units,
    )


def _shut_for_a_time(sites: Layer, nearest: Ints, came: Ints, days: Floats) -> Bools:
    """Runs × ranks: whether the run falls in a long stretch in which that station never came."""
    shut, stations = np.zeros(nearest.shape, dtype=bool), []
    told, first = (came >= 0) & np.isfinite(days), nearest[:, 0].copy()
    for station in np.unique(came[told]):
        active, due = np.unique(days[told & (came == station)]), days[told & (first == station)]
        missed = due[~np.isin(due, active)]
        stretch = np.searchsorted(active, missed)
        for long in np.flatnonzero(np.bincount(stretch) >= _MISSED):
            if np.ptp(missed[stretch == long]) >= _SHUT_DAYS:
                after, before = np.r_[-np.inf, active, np.inf][long : long + 2]
                shut |= (nearest == station) & ((days > after) & (days < before))[:, None]
                stations.append(station)
    if stations:
        sites.warn(
            tr(
                "for a week or more, no unit of {rows} comes first to any incident, even nearby. "
                "{n:It counts|They count} as out of service for that time."
            ).format(rows=sites.describe(np.unique(stations)), n=len(set(stations)))
        )
    return shut


def _in_meters(arrivals: Arrivals, network: NetworkInput) -> Floats:
    try:
        return network.frame.xy_from(arrivals.xy, arrivals.crs)
    except InputError:
        text = tr('some coordinates make no sense in {crs}. Check "CRS of the coordinates".')
        raise arrivals.export.layer.error(text.format(crs=arrivals.crs.name)) from None


def _check_reached(arrivals: Arrivals, runs: Ints, reach: float) -> None:
    lost = np.delete(arrivals.rows, runs)
    if not len(lost):
        return
    text = tr(
        "{n:,} of {total:,} incidents {n:has|have} no place within {reach:,.0f} m of a street that "
        "a station reaches, and {n:is|are} not in the fit: {rows}."
    ).format(n=len(lost), total=len(arrivals.rows), reach=reach, rows=arrivals.export.where(lost))
    if len(lost) > len(runs):
        text += " " + tr(
            'Check "CRS of the coordinates", that x and y are not swapped, and that the streets '
            "cover the area."
        )
    if not len(runs):
        raise arrivals.export.layer.error(text)
    arrivals.export.layer.warn(text)


def _homes(
    arrivals: Arrivals, rows: Ints, who: str, stations: list[str], nearest: Ints
) -> tuple[Objects, dict[str, Home]]:
    """Of the columns that may say who came, the first that tells for most of the runs."""
    layer, best = arrivals.export.layer, 0
    units, homes = np.full(len(layer), "", dtype=object), {}
    for texts in arrivals.responders(who):
        counts = Counter(texts[rows])
        found = with_places(by_name(sorted(counts), stations), texts[rows], nearest)
        told = sum(counts[text] for text in found)
        if told > best and best < 0.8 * len(rows):
            units, homes, best = texts, found, told
    if not best:
        layer.warn(
            tr(
                "nothing tells which station came to each incident, so how often another answers "
                'is judged from the times alone. Check "Station or unit that came" and "Station '
                'name or id".'
            )
        )
        return units, homes
    if placed := [unit for unit, home in homes.items() if home.how == How.PLACE]:
        text = tr("these units were matched to stations by where they come first: {units}.")
        layer.warn(text.format(units=names(placed)))
    if strangers := Counter(text for text in units[rows] if text not in homes):
        layer.warn(
            tr(
                "{n:,} {n:run is|runs are} by units of no known station: {units}. Their times "
                "count, but they say nothing of who answers. If their stations are missing from "
                "the stations layer, add them, or the engines will seem quicker than they are."
            ).format(
                n=sum(strangers.values()),
                units=listing(f"'{unit}' ({n:,})" for unit, n in strangers.most_common()),
            )
        )
    return units, homes
