"""Each recorded incident's first-due station, and the station that each unit belongs to."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.stats import theilslopes

from ...common.arrays import Bools, Floats, Ints, Objects
from ...common.errors import InputError
from ...common.progress import Progress
from ...common.text import tr
from ...solvers.evaluation.recorded import Times
from ...solvers.evaluation.standards import TRAVEL
from ...solvers.expected.model import TYPICAL
from ...solvers.locate.near_times import check_size
from ...spatial.routing.exits import EXIT_METERS
from ..building import name_field
from ..layers.frame import Frame
from ..layers.layer import Layer
from ..records.homes import by_name, with_places
from ..records.places import no_coordinates
from ..records.reading import Records
from ..records.routed import RANKS
from ..settings import TravelSettings
from ..streets.network import NetworkInput, read_network
from ..times.placing import place, warn_of_strays
from ..times.timing import Timing

_FEWEST_TO_FIT, _MOST_TO_FIT = 20, 1500


@dataclass(frozen=True, eq=False)
class Districts:
    frame: Frame
    network: NetworkInput | None
    names: list[str]
    stations: Floats
    xy: Floats
    """Of each incident. Like the stations, in metres."""
    first_due: Ints
    """-1 where no station reaches it."""
    homes: dict[str, int]
    """Each unit's station, where it is known."""
    came: Ints
    """The station whose unit arrived first, or -1."""
    nearest_minutes: Floats
    """The usual travel time from the first-due station."""
    came_minutes: Floats
    """Likewise from the station that came; inf if the first-due one sent no unit in its place."""


def find_districts(
    records: Records,
    first: Times,
    units: Objects,
    sites: Layer,
    site_id: str,
    streets: Layer | None,
    progress: Progress,
) -> Districts:
    """``units`` has the name of each run's unit."""
    export = records.export.layer
    if records.xy is None or records.crs is None:
        raise no_coordinates(export)
    field, frame = name_field(sites, site_id), sites.frame()
    ids, given = sites.ids(None), sites.texts(field) if field else np.full(len(sites), "")
    names = [name or tr("Station {n}").format(n=n) for name, n in zip(given, ids)]
    sites.labels = np.array(names, dtype=object)
    network = None if streets is None else read_network(streets, frame)
    timing = Timing(TravelSettings(), False, network is not None)
    timing.warn_of_unused(progress)
    travel = timing.travel(network, EXIT_METERS)
    starts = place(sites, sites.geometries(frame), travel, frame, leaving=True)
    try:
        xy = frame.xy_from(records.xy, records.crs)
    except InputError as error:
        raise export.error(str(error)) from None
    spots, spot = np.unique(xy, axis=0, return_inverse=True)
    check_size(len(spots), len(starts))
    targets, spot = travel.join(spots), spot.ravel()
    times = travel.minutes(starts, targets, progress)
    if network is None:
        warn_of_strays(sites, starts, targets, frame)
    else:
        times = TYPICAL.pace.minutes(times)
    nearest = np.argsort(times, axis=1, kind="stable")[:, :RANKS][spot]
    first_due = np.where(np.isfinite(times[spot, nearest[:, 0]]), nearest[:, 0], -1)
    _check_reached(export, first_due < 0)

    leading, told = np.append(units, "")[first.run], (first.run >= 0) & (first_due >= 0)
    named = by_name(sorted(set(units) - {""}), names if field else [])
    found = with_places(named, leading[told], nearest[told]) if told.any() else named
    homes = {unit: home.station for unit, home in found.items()}
    if not homes:
        export.warn(
            tr(
                "nothing tells which station each unit belongs to, so it is not known who came "
                'first. Check "Unit name" and "Station name or id".'
            )
        )
    home = np.array([homes.get(unit, -1) for unit in units])
    came, incident = np.append(home, -1)[first.run], records.runs.incident
    sent = np.bincount(incident, home == first_due[incident]) > 0
    usual = np.where(first_due >= 0, times[spot, first_due], np.nan)
    housed = np.isin(first_due, list(homes.values()))
    other = np.where(came >= 0, times[spot, came], np.where(sent | ~housed, usual, np.inf))
    own = ((came == first_due) | (not homes)) & (first.minutes[TRAVEL] > 0) & (first_due >= 0)
    start, factor = _own_pace(usual[own], first.minutes[TRAVEL][own])
    usual, other = start + factor * usual, start + factor * other
    return Districts(frame, network, names, starts.xy, xy, first_due, homes, came, usual, other)


def _own_pace(typical: Floats, recorded: Floats) -> tuple[float, float]:
    """The line through the median trips. A bare ratio would take far calls for slow ones."""
    if len(typical) < _FEWEST_TO_FIT:
        return 0.0, 1.0
    some = np.argsort(typical, kind="stable")[:: len(typical) // _MOST_TO_FIT + 1]
    factor = theilslopes(recorded[some], typical[some])[0] if np.ptp(typical[some]) > 0.5 else 0
    if not factor > 0.2:  # the calls are too alike, or their times say nothing of distance
        return 0.0, float(np.median(recorded / np.maximum(typical, 0.1)))
    return float(np.median(recorded - factor * typical)), float(factor)


def _check_reached(export: Layer, lost: Bools) -> None:
    text = tr(
        "{n:,} of {total:,} incidents {n:lies|lie} where the streets lead no station, and so in no "
        "district."
    ).format(n=lost.sum(), total=len(lost))
    if lost.all():
        cure = tr('Check "CRS of the coordinates", and that the streets cover the area.')
        raise export.error(f"{text} {cure}")
    if lost.any():
        export.warn(text)
