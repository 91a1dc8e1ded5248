"""Warns where a study's inputs are valid, and yet can hardly be what was meant."""

from __future__ import annotations

import numpy as np
from scipy.spatial import cKDTree

from ..common.arrays import Bools, Floats
from ..common.progress import Progress
from ..common.tables.units import HOURS, SECONDS, unit_in_name
from ..common.text import clock, tr
from ..spatial.routing.travel import StreetTravel
from .layers.layer import Layer
from .response import Response
from .settings import Settings
from .study import Demand, Study

_LONGEST_MINUTES, _LONGEST_TURNOUT = 90.0, 15.0


def check_times(study: Study, nearest: Floats) -> None:
    """``nearest`` is each zone's least time from any site that may be used."""
    settings, zones, sites, turnout = (
        study.settings,
        study.demand,
        study.sites,
        study.dispatch.turnout,
    )
    if not len(sites):
        return
    _warn_of_unreachable(study, np.isinf(nearest))
    if not settings.travel.in_minutes:
        return
    for layer, field in (
        (zones.layer, settings.zones.limit),
        (sites.layer, settings.sites.turnout),
    ):
        if unit_in_name(field) in (SECONDS, HOURS):
            text = tr(
                "field '{field}' is read as minutes, whatever its name says. Convert it first."
            )
            layer.warn(text.format(field=field))
    if turnout.max() > _LONGEST_TURNOUT:
        text = tr("A turnout of {n:,.0f} minutes is given. If that is seconds, divide it by 60.")
        zones.layer.progress.warn(text.format(n=turnout.max()))
    nearest = nearest[np.isfinite(nearest)]
    if len(nearest) and np.median(nearest) > _LONGEST_MINUTES:
        zones.layer.progress.warn(
            tr(
                "The usual zone is {n:,.0f} minutes from its nearest site. Check the unit of the "
                "times or speeds, and the layers' CRS."
            ).format(n=np.median(nearest))
        )


def _warn_of_unreachable(study: Study, lost: Bools) -> None:
    """Apart from the zones that were named when they were placed."""
    layer, places = study.demand.layer, study.demand.places
    if study.travel is not None:
        lost = lost & places.joined
    if isinstance(study.travel, StreetTravel):
        lost &= ~study.travel.streets.joiner.barred[places.link]
    if lost.any():
        layer.warn(
            tr(
                "{n:,} {n:zone has|zones have} no route from any site, and {n:counts|count} as "
                'unreached: {rows}. Look for barriers, borders and gaps in the streets ("Check '
                'street network" finds gaps).'
            ).format(n=lost.sum(), rows=layer.describe(lost))
        )


def check_stations(zones: Demand, stations: Floats) -> None:
    """``stations`` are the places of the open ones."""
    here, there = (xy[np.isfinite(xy[:, 0])] for xy in (zones.places.xy, stations))
    if 1 < len(here) <= 1.1 * len(there) and (cKDTree(there).query(here)[0] < 0.5).mean() >= 0.9:
        zones.layer.warn(
            tr(
                "it is both the demand and the stations, so every time comes out as 0. As the "
                "demand, choose the places that they serve, such as census blocks."
            )
        )


def turnout_of_new(
    settings: Settings, response: Response | None, today: Floats, progress: Progress
) -> float:
    """For a site that gives none. At 0 it would seem to beat every station that gives its own."""
    recorded = response is not None and response.calibration.with_turnout
    if recorded or settings.turnout or not today.any():
        return settings.turnout
    usual = float(np.median(today))
    text = tr("A new station is given the median turnout time of today's, {time}.")
    progress.info(text.format(time=clock(usual)))
    return usual


def are_candidates(layer: Layer) -> bool:
    """Whether "Candidate sites" made the layer."""
    return bool(layer.find("origin") and layer.find("existing") and not layer.find("workload"))


def warn_of_candidates(stations: Layer) -> None:
    if not are_candidates(stations):
        return
    if others := sum(t.casefold() in ("false", "0") for t in stations.texts("existing")):
        text = tr(
            "{n:,} of its {rows:,} rows {n:is a candidate site|are candidate sites}, yet all count "
            "as open stations. Choose the layer of today's stations instead."
        )
        stations.warn(text.format(n=others, rows=len(stations)))
